import numpy as np
import pytest

from masks import build_mask
from monitor.analysis.mask.subbands import MaskSubbands

WIDE = {
    "kind": "terminal",
    "band": {"low_mhz": 703, "high_mhz": 733, "raster_mhz": 5},
    "in_block": {"limit_dbm": 23},
    "range": [{"low_mhz": 733.01, "high_mhz": 30_000, "limit_dbm": -30}],
}


@pytest.mark.parametrize("rules", ["terminal", "base-station", WIDE])
def test_every_window_and_the_block_is_a_run_of_whole_subbands(rules):
    mask = build_mask(rules, "orange")
    subbands = MaskSubbands(mask)
    runs = {(each.low_hz, each.high_hz): subbands.of_window[each] for each in (*mask.windows, *mask.slid)}
    for edges_hz, run in (runs | {(mask.block_low_hz, mask.block_high_hz): subbands.of_block}).items():
        assert (subbands.edges_hz[run.start], subbands.edges_hz[run.stop]) == edges_hz
    assert subbands.edges_hz.size < 20_010


def test_the_built_in_masks_have_subbands_of_125_khz():
    assert set(np.diff(MaskSubbands(build_mask("base-station", "orange")).edges_hz)) == {125e3}
