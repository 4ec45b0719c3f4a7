"""One frame's powers in a terminal's sub-bands, against the levels that its signals were built with."""

import math

import pytest

from monitor.analysis.block_activity import block_activities
from monitor.analysis.mask.frame_stats import MaskRow
from tests.support.captures import SyntheticCapture
from tests.support.mask_levels import estimate_of, evaluator_of

EVALUATOR = evaluator_of("terminal", "703-708", in_block_eirp_dbm=23)


def stats_of(capture):
    estimate, target = estimate_of(capture, EVALUATOR.mask)
    return EVALUATOR.frame_stats(estimate, target, block_activities(estimate))


def level_db(stats, row, low_mhz, high_mhz):
    edges_mhz = EVALUATOR.edges_hz[stats.subbands.start : stats.subbands.stop + 1] / 1e6
    inside = (edges_mhz[:-1] >= low_mhz) & (edges_mhz[1:] <= high_mhz)
    power = (stats.values[row] / stats.values[MaskRow.TIME])[inside].sum()
    return 10 * math.log10(power) if power else -math.inf


def noise(folder, floor_db=-70):
    """The usable view is 693-711 MHz."""
    return SyntheticCapture(folder, 702, 20, 0.05, floor_db)


def test_noise_is_all_noise_floor_and_no_excess(tmp_path):
    stats = stats_of(noise(tmp_path))
    assert list(EVALUATOR.edges_hz[[stats.subbands.start, stats.subbands.stop]]) == [693e6, 711e6]
    in_5_mhz_db = -70 + 10 * math.log10(5 / 20)
    assert level_db(stats, MaskRow.TOTAL, 703, 708) == pytest.approx(in_5_mhz_db, abs=0.05)
    assert level_db(stats, MaskRow.FLOOR, 703, 708) == pytest.approx(in_5_mhz_db, abs=0.3)
    assert (stats.on, stats.block_in_view, stats.values[MaskRow.EXCESS].any()) == (False, True, False)


@pytest.mark.parametrize("on_ms", [1, 4])
def test_levels_are_means_over_the_on_time(tmp_path, on_ms):
    capture = noise(tmp_path)
    bursts = capture.bursts(on_ms, 20)
    stats = stats_of(capture.band(703.25, 707.75, -20, bursts).band(694, 696, -45, bursts))
    assert level_db(stats, MaskRow.TOTAL, 703, 708) == pytest.approx(-20, abs=0.4)
    assert level_db(stats, MaskRow.EXCESS, 693.5, 696.125) == pytest.approx(-45, abs=0.5)
    assert (stats.values[MaskRow.TIME, 0], stats.seen_s) == pytest.approx((2e-3 * on_ms, 0.05), rel=0.1)
    assert (stats.start_s, stats.end_s) == pytest.approx((0.0103, 0.0303 + on_ms / 1e3), abs=1.1e-3)


@pytest.mark.parametrize("together", [True, False])
def test_only_what_rises_and_falls_with_the_block_is_correlated(tmp_path, together):
    capture = noise(tmp_path)
    bursts = capture.bursts(4, 20)
    stats = stats_of(capture.band(703.25, 707.75, -20, bursts).band(694.25, 696, -45, bursts if together else 1))
    assert level_db(stats, MaskRow.EXCESS, 694, 696.125) == pytest.approx(-45, abs=0.3)
    correlated_db = level_db(stats, MaskRow.CORRELATED, 694, 696.125)
    assert correlated_db == (pytest.approx(-45, abs=0.3) if together else -math.inf)


def test_the_blocks_iq_image_is_spurious_and_no_excess(tmp_path):
    stats = stats_of(noise(tmp_path).band(703.25, 707.75, -20).image(-30))
    assert level_db(stats, MaskRow.SPURIOUS, 696, 701) == pytest.approx(-50, abs=0.2)
    assert level_db(stats, MaskRow.EXCESS, 696, 701) == -math.inf


@pytest.mark.parametrize(("over_floor_db", "counts"), [(-3, False), (6, True)])
def test_an_excess_counts_only_above_an_estimated_noise_floors_own_error(tmp_path, over_floor_db, counts):
    floor_db = -70 + 10 * math.log10(2 / 20)
    stats = stats_of(noise(tmp_path).band(694.5, 696.5, floor_db + over_floor_db))
    total_db = floor_db + 10 * math.log10(1 + 10 ** (over_floor_db / 10))
    assert level_db(stats, MaskRow.TOTAL, 694.5, 696.5) == pytest.approx(total_db, abs=0.2)
    expected_db = pytest.approx(floor_db + over_floor_db, abs=0.4) if counts else -math.inf
    assert level_db(stats, MaskRow.EXCESS, 694, 698) == expected_db


def test_what_a_clock_error_spills_over_the_blocks_edge_is_no_excess(tmp_path):
    stats = stats_of(noise(tmp_path).band(702.98, 707.75, -20))
    assert level_db(stats, MaskRow.TOTAL, 702.5, 703) == pytest.approx(-20 + 10 * math.log10(0.02 / 4.77), abs=0.5)
    assert level_db(stats, MaskRow.EXCESS, 702.5, 703) < -70


def test_clipping_is_recorded_as_a_share_of_the_on_time(tmp_path):
    stats = stats_of(SyntheticCapture(tmp_path, 702, 20, 0.05, -40, form="cs8").band(703.25, 707.75, -2))
    assert stats.values[MaskRow.CLIPPED] == pytest.approx(stats.values[MaskRow.TIME])
