from dataclasses import replace

import pytest

from masks import build_mask
from monitor.analysis.measure.targets import targets_of
from tests.support.measuring import ROUND_TUNING, grid_of


def targets_at(center_hz, bands=(), masks=(), **options):
    return targets_of(grid_of(replace(ROUND_TUNING, center_hz=center_hz), **options), bands, masks)


@pytest.mark.parametrize(("hop", "high_hz"), [(False, 702.56e6), (True, 702.304e6)])
def test_a_band_reaches_to_the_end_of_the_span_unless_the_tuning_is_a_hop(hop, high_hz):
    bands = targets_at(700e6, [(600e6, 610e6), (701e6, 710e6)], hop=hop).bands
    assert {index: series.part for index, series in bands.items()} == {1: (701e6, high_hz)}


@pytest.mark.parametrize(("center_hz", "channels"), [(695e6, {48: (692.696e6, 693.805e6)}), (695.9e6, {})])
def test_a_channel_is_a_target_unless_only_a_sliver_of_it_is_in_view(center_hz, channels):
    assert targets_at(center_hz, channels=(47, 48)).channels == channels


def test_a_terminals_bursts_are_timed_by_its_block():
    targets = targets_at(702e6, masks=[build_mask("terminal", (703e6, 708e6))])
    assert targets.masks[0].block.part == (703e6, 704.56e6)
    assert targets.gates[targets.masks[0].gate] == (512 + 200, 1024)


def test_with_under_1_mhz_of_its_block_in_view_a_terminal_is_timed_by_the_usable_part():
    targets = targets_at(701e6, masks=[build_mask("terminal", (703e6, 708e6))])
    assert targets.masks[0].block is None
    assert targets.gates[targets.masks[0].gate] == (52, 973)


def test_a_base_station_needs_no_gate_and_a_mask_out_of_view_is_no_target():
    masks = [build_mask("base-station", (768e6, 778e6))]
    assert targets_at(768e6, masks=masks).masks[0].gate is None
    assert targets_at(100e6, masks=masks).masks == {}
