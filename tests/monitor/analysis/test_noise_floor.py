from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.noise_floor import NoiseFloorTracker, forgetting
from tests.support.measuring import CELLS, ROUND_TUNING, GivenCalibration, decibels, measurement_of, sample_count
from tests.support.signals import band_noise, gate, noise, tone

COUNT, RATE_HZ = sample_count(49), ROUND_TUNING.rate_hz
TUNING = replace(ROUND_TUNING, gain_db=20, radio="hackrf:1")


def estimate(signal, tracker=None, tuning=TUNING, **options):
    return (tracker or NoiseFloorTracker()).estimate(measurement_of(signal, tuning, **options))


def tracker_after(*levels_dbfs, count=COUNT):
    tracker = NoiseFloorTracker()
    for level_dbfs in levels_dbfs:
        estimate(noise(count, level_dbfs), tracker)
    return tracker


def floor_dbfs(floor_estimate):
    return decibels(floor_estimate.floor.sum())


def test_white_noise_is_its_own_noise_floor_but_could_be_a_flat_signal():
    found = estimate(noise(COUNT, -40))
    assert floor_dbfs(found) == pytest.approx(-40, abs=0.05)
    assert (found.fills_view, found.sloped) == (True, False)


def test_the_noise_floor_runs_on_under_a_steady_signal():
    found = estimate(noise(COUNT, -40) + band_noise(COUNT, RATE_HZ, 0.5e6, 2e6, -20))
    assert decibels(found.floor * CELLS) == pytest.approx([-40] * CELLS, abs=0.4)
    assert decibels(found.above(found.measurement.good).mean(axis=0).sum()) == pytest.approx(-20, abs=0.05)
    assert (found.fills_view, found.sloped) == (False, False)


def test_a_sloping_level_leaves_the_noise_floor_unknown_until_a_lower_one_was_seen():
    leakage = band_noise(COUNT, RATE_HZ, -RATE_HZ, RATE_HZ, -20, slope_db_per_mhz=1)
    assert estimate(leakage).sloped
    found = estimate(leakage, tracker_after(-40))
    assert (floor_dbfs(found), found.sloped) == (pytest.approx(-40, abs=0.3), False)


def test_a_calibrated_noise_floor_shows_a_flat_signal_in_the_first_frame():
    calibration = GivenCalibration(floor_dbfs_hz=-40 - decibels(RATE_HZ))
    found = estimate(noise(COUNT, -30), calibration=calibration)
    assert (floor_dbfs(found), found.fills_view) == (pytest.approx(-40), False)
    assert floor_dbfs(estimate(noise(COUNT, -39.5), calibration=calibration)) == pytest.approx(-39.5, abs=0.05)


@pytest.mark.parametrize(("hours", "expected_dbfs"), [(0, -40), (4, -36), (24, -30)])
def test_a_remembered_noise_floor_creeps_up_by_1_db_an_hour(hours, expected_dbfs):
    found = estimate(noise(COUNT, -30), tracker_after(-40), start_s=1 + 3600 * hours)
    assert floor_dbfs(found) == pytest.approx(expected_dbfs, abs=0.3)
    assert found.fills_view == (hours == 24)


@pytest.mark.parametrize(("elapsed_s", "factor"), [(-5, 1), (36_000, 10), (1e12, 1e6)])
def test_forgetting_never_lowers_a_level_and_never_overflows(elapsed_s, factor):
    assert forgetting(elapsed_s) == pytest.approx(factor)


@pytest.mark.parametrize(("level_dbfs", "steps"), [(-40, 7), (-np.inf, 49)], ids=["too short", "zeros"])
def test_a_frame_that_shows_no_noise_floor_is_not_remembered(level_dbfs, steps):
    tracker = tracker_after(level_dbfs, count=sample_count(steps))
    assert floor_dbfs(estimate(noise(COUNT, -30), tracker)) == pytest.approx(-30, abs=0.05)


@pytest.mark.parametrize(
    ("change", "expected_dbfs"),
    [
        ({"center_hz": 760e6}, -40 + 2),
        ({"gain_db": 26}, -40 + 6 + 2),
        ({"gain_db": 10}, -40 - 10 / 2 + 2),
        ({"center_hz": 770e6}, -20),
        ({"radio": "hackrf:2"}, -20),
        ({"rate_hz": 5e6}, -20),
        ({"gain_db": None}, -20),
    ],
    ids=str,
)
def test_only_a_nearby_tuning_of_the_same_radio_bounds_the_noise_floor(change, expected_dbfs):
    found = estimate(noise(COUNT, -20), tracker_after(-40), replace(TUNING, **change))
    assert floor_dbfs(found) == pytest.approx(expected_dbfs, abs=0.3)


@pytest.mark.parametrize(("levels_dbfs", "dropped"), [((-36, -40), True), ((-38, -40), False), ((-40, -30), False)])
def test_a_second_pass_is_needed_once_the_noise_floor_proves_3_db_lower(levels_dbfs, dropped):
    tracker = tracker_after(*levels_dbfs)
    assert tracker.dropped() == dropped
    assert floor_dbfs(estimate(noise(COUNT, -20), tracker)) == pytest.approx(-40, abs=0.3)


def test_a_second_pass_knows_the_lowest_noise_floor_from_its_first_frame():
    second = tracker_after(-30, -40).for_second_pass()
    assert floor_dbfs(estimate(noise(COUNT, -30), second, start_s=0.0)) == pytest.approx(-40, abs=0.3)
    assert not second.dropped()


def test_a_learnt_spur_masks_three_cells_at_any_gain_but_only_at_that_centre():
    tracker = NoiseFloorTracker()
    tracker.learn_spur(TUNING, 700.84e6)
    assert list(np.flatnonzero(estimate(noise(COUNT, -40), tracker, replace(TUNING, gain_db=8)).spurs)) == [41, 42, 43]
    assert not estimate(noise(COUNT, -40), tracker, replace(TUNING, center_hz=701e6)).spurs.any()


def test_the_noise_under_a_signal_is_at_least_the_quantisation_noise():
    found = estimate(noise(COUNT, -52), form="cs8")
    assert floor_dbfs(found) < -53
    assert decibels(found.noise.sum()) == pytest.approx(decibels(2 / 12 / 128**2))


@pytest.mark.parametrize(("spurs_hz", "signal_share"), [((), 0), ((701e6,), 1)])
def test_an_iq_image_and_a_spur_could_be_spurious_and_a_signal_could_not(spurs_hz, signal_share):
    signal = tone(COUNT, RATE_HZ, 1e6, -10) * gate(COUNT, RATE_HZ, 0.02, 1)
    found = estimate(
        signal + signal.conj() / 10**1.5 + noise(COUNT, -70), calibration=GivenCalibration(spurs_hz=spurs_hz)
    )
    steps = (np.arange(49) > 0) & (np.arange(49) < 19)
    above = found.above(steps).mean(axis=0)
    assert decibels(above[[44, 19]]) == pytest.approx([-10, -40], abs=0.05)
    assert (found.spurious(above, steps) / above)[[44, 19]] == pytest.approx([signal_share, 1], abs=1e-4)
