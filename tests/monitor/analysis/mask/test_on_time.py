"""On-time gating, on one frame of bursts whose timing is known from their construction."""

import numpy as np
import pytest

from masks import build_mask
from monitor.analysis.block_activity import block_activities
from monitor.analysis.mask.on_time import find_on_time
from tests.support.captures import SyntheticCapture
from tests.support.mask_levels import estimate_of

TERMINAL, BASE_STATION = build_mask("terminal", "digi"), build_mask("base-station", "telenet")


def gated(capture, mask, conducted=True):
    """Return the on-time, and its length in ms."""
    estimate, target = estimate_of(capture, mask)
    others = [each for each in block_activities(estimate) if each.carrier and each.block.low_hz != mask.block_low_hz]
    on_time = find_on_time(estimate, target, mask, estimate.measurement.good, None if conducted else others)
    return on_time, on_time.share.sum() * estimate.grid.layout.step_s * 1e3


@pytest.mark.parametrize("on_ms", [0.5, 1, 4])
@pytest.mark.parametrize("conducted", [True, False])
def test_a_terminals_bursts_are_timed_to_a_tenth_of_a_millisecond(tmp_path, on_ms, conducted):
    capture = SyntheticCapture(tmp_path, 702, 20, 0.05, -70)
    on_time, total_ms = gated(capture.band(703.25, 707.75, -20, capture.bursts(on_ms, 20)), TERMINAL, conducted)
    assert (on_time.on, total_ms / 2) == (True, pytest.approx(on_ms, abs=0.1))
    assert on_time.touched[on_time.share > 0].all()
    assert not (on_time.touched & on_time.off).any()
    assert on_time.off.sum() >= 48 - 2 * (on_ms + 3)


def test_a_base_station_whose_load_varies_is_on_throughout(tmp_path):
    capture = SyntheticCapture(tmp_path, 762, 20, 0.05, -70).band(763.25, 767.75, -35)
    on_time, _ = gated(capture.band(763.25, 767.75, -20, capture.bursts(5, 10)), BASE_STATION)
    assert (on_time.share[:-1] == 1).all()
    assert not on_time.off.any()


def test_the_steps_at_the_ends_of_a_base_stations_burst_count_in_part(tmp_path):
    capture = SyntheticCapture(tmp_path, 762, 20, 0.05, -70)
    _, total_ms = gated(capture.band(763.25, 767.75, -20, capture.bursts(10.5, 100)), BASE_STATION)
    assert total_ms == pytest.approx(10.5, abs=0.15)


def test_noise_alone_is_never_on_and_the_whole_frame_is_averaged(tmp_path):
    on_time, total_ms = gated(SyntheticCapture(tmp_path, 702, 20, 0.05, -70), TERMINAL)
    assert (on_time.on, on_time.off.any(), total_ms) == (False, False, pytest.approx(50, abs=1))


@pytest.mark.parametrize(("steady", "on", "expected_ms"), [(False, True, 4), (True, False, 50)])
def test_with_the_block_out_of_view_only_bursts_show_the_on_time(tmp_path, steady, on, expected_ms):
    capture = SyntheticCapture(tmp_path, 690, 10, 0.05, -70)
    on_time, total_ms = gated(capture.band(687, 690, -40, 1 if steady else capture.bursts(2, 20)), TERMINAL)
    assert (on_time.on, total_ms) == (on, pytest.approx(expected_ms, rel=0.05))


@pytest.mark.parametrize(("conducted", "on"), [(True, True), (False, False)])
def test_over_the_air_a_neighbours_skirt_in_the_block_is_not_on_time(tmp_path, conducted, on):
    capture = SyntheticCapture(tmp_path, 706, 20, 0.05, -80)
    bursts = capture.bursts(2, 20)
    capture.band(708.25, 712.75, -15, bursts).band(698, 708.25, -35, bursts, slope=1)
    on_time, total_ms = gated(capture, TERMINAL, conducted)
    assert (on_time.on, total_ms) == (on, pytest.approx(4 if on else 50, rel=0.05))


def test_over_the_air_only_its_own_bursts_count_between_a_neighbours(tmp_path):
    capture = SyntheticCapture(tmp_path, 706, 20, 0.05, -80)
    theirs, ours = capture.bursts(2, 20), capture.bursts(3, 20, start_s=0.0203)
    capture.band(708.25, 712.75, -15, theirs).band(698, 708.25, -35, theirs, slope=1).band(703.25, 707.75, -20, ours)
    on_time, total_ms = gated(capture, TERMINAL, conducted=False)
    assert total_ms == pytest.approx(2 * 3, abs=0.2)
    assert not np.any((on_time.touched | on_time.off)[[10, 11, 30]])
