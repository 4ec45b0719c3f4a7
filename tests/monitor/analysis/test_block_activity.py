from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.block_activity import block_activities
from monitor.analysis.noise_floor import NoiseFloorTracker
from tests.support.measuring import ROUND_TUNING, GivenCalibration, decibels, measurement_of, sample_count
from tests.support.signals import band_noise, gate, noise

COUNT, RATE_HZ = sample_count(49), ROUND_TUNING.rate_hz
NOISE_DBFS = -60
BLOCK_NOISE_DBFS = NOISE_DBFS + decibels(2.48 / 5.12)
"""Tuned to 708 MHz, 2.48 MHz of each of the blocks 703-708 and 708-713 MHz is measured."""


def burst(level_dbfs, first_step=10, steps=5, low_hz=0.25e6, high_hz=2e6, slope=0.0):
    """Return noise that is on in these steps alone, by default in the upper block."""
    envelope = gate(COUNT, RATE_HZ, steps * 1e-3 - 0.1e-3, 1, first_step * 1e-3 + 0.1e-3)
    return band_noise(COUNT, RATE_HZ, low_hz, high_hz, level_dbfs, slope_db_per_mhz=slope) * envelope


def activities(signal=0, center_hz=708e6, **options):
    measurement = measurement_of(
        signal + noise(COUNT, NOISE_DBFS), replace(ROUND_TUNING, center_hz=center_hz), **options
    )
    return block_activities(NoiseFloorTracker().estimate(measurement))


def steps_on(activity):
    return list(np.flatnonzero(activity.on))


def test_idle_blocks_are_reported_with_their_noise():
    lower, upper = activities()
    assert (lower.block.low_hz, lower.part) == (703e6, (705.44e6, 707.92e6))
    assert (upper.block.low_hz, upper.part) == (708e6, (708.08e6, 710.56e6))
    assert decibels(upper.power.mean()) == pytest.approx(BLOCK_NOISE_DBFS, abs=0.05)
    assert (steps_on(upper), upper.steps, upper.peak, upper.carrier) == ([], 49, 0, False)


def test_a_sliver_of_a_block_is_not_reported():
    assert [activity.block.low_hz for activity in activities(center_hz=705.8e6)] == [703e6]


def test_a_burst_is_timed_and_its_peak_is_calibrated():
    lower, upper = activities(burst(-35), calibration=GivenCalibration(gain_db=-20))
    assert (steps_on(upper), upper.carrier) == ([10, 11, 12, 13, 14], True)
    assert decibels(upper.power[11:14].mean()) == pytest.approx(-35, abs=0.2)
    assert decibels(upper.peak) == pytest.approx(-55, abs=0.3)
    assert steps_on(lower) == []


@pytest.mark.parametrize(("snr_db", "steps"), [(-2, 0), (2, 5)])
def test_a_block_is_on_once_its_signal_equals_its_noise(snr_db, steps):
    _, upper = activities(burst(BLOCK_NOISE_DBFS + snr_db))
    assert decibels(upper.power[11:14].mean()) == pytest.approx(
        BLOCK_NOISE_DBFS + decibels(1 + 10 ** (snr_db / 10)), abs=0.2
    )
    assert upper.on.sum() == steps


@pytest.mark.parametrize(("weaker_db", "steps"), [(17, 10), (23, 5)])
def test_steps_20_db_under_the_blocks_peak_are_not_its_bursts(weaker_db, steps):
    _, upper = activities(burst(-20) + burst(-20 - weaker_db, first_step=30))
    assert decibels(upper.power[31:34].mean()) == pytest.approx(-20 - weaker_db, abs=0.3)
    assert upper.on.sum() == steps


def test_a_burst_that_clips_is_still_timed():
    _, upper = activities(burst(-3), form="cs16")
    assert (steps_on(upper), upper.steps) == ([10, 11, 12, 13, 14], 49)


@pytest.mark.parametrize(("image_dbc", "carrier"), [(-28, False), (-15, True)])
def test_what_an_iq_image_explains_is_no_carrier(image_dbc, carrier):
    signal = burst(-15)
    lower, upper = activities(signal + signal.conj() * 10 ** (image_dbc / 20))
    assert steps_on(lower) == steps_on(upper) == [10, 11, 12, 13, 14]
    assert (lower.carrier, upper.carrier) == (carrier, True)


@pytest.mark.parametrize("slope", [8, 35])
def test_a_neighbours_skirt_is_no_carrier_however_steep(slope):
    lower, upper = activities(burst(-25) + burst(-30, low_hz=-2.56e6, high_hz=0.25e6, slope=slope))
    assert steps_on(lower) == [10, 11, 12, 13, 14]
    assert (lower.carrier, upper.carrier) == (False, True)


def test_a_broadband_burst_is_a_carrier_only_where_no_edge_is_in_view():
    broadband = burst(-30, low_hz=-RATE_HZ, high_hz=RATE_HZ)
    assert [(activity.on.sum(), activity.carrier) for activity in activities(broadband)] == [(5, False)] * 2
    assert [(activity.on.sum(), activity.carrier) for activity in activities(broadband, 718e6)] == [(5, True)]
