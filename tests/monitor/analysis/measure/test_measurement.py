import numpy as np
import pytest
import scipy.signal

from tests.support.measuring import (
    CELLS,
    ROUND_TUNING,
    STEP,
    GivenCalibration,
    decibels,
    measurement_of,
    sample_count,
)
from tests.support.signals import as_complex, gate, noise, quantise, tone

COUNT, RATE_HZ = sample_count(60), ROUND_TUNING.rate_hz


def steps_where(flags):
    return list(np.flatnonzero(flags))


def quiet_dbfs(measurement):
    return decibels(measurement.quiet.sum())


@pytest.mark.parametrize("form", ["cu8", "cs8", "cs16", "cf32"])
def test_a_tone_reads_its_power_in_its_band_and_its_cell(form):
    signal = tone(COUNT, RATE_HZ, 1.0012e6, -10) + noise(COUNT, -40)
    measurement = measurement_of(signal, form=form, bands=[(700.9e6, 701.1e6)])
    assert decibels(measurement.reduced.series[0]) == pytest.approx([-10] * 60, abs=0.03)
    assert decibels(measurement.reduced.cells[:, 44]) == pytest.approx([-10] * 60, abs=0.03)
    assert measurement.good.all()
    assert measurement.seen_s == pytest.approx(0.06)


def test_the_mean_spectrum_agrees_with_scipy_when_the_last_step_is_short():
    signal = noise(COUNT + 2000, -20)
    _, density = scipy.signal.welch(signal, RATE_HZ, "hann", 1024, detrend=False, return_onesided=False)
    measurement = measurement_of(signal)
    np.testing.assert_allclose(measurement.mean, np.fft.fftshift(density) * 5e3, rtol=1e-3)
    assert steps_where(~measurement.good) == [60]


def test_only_the_series_are_calibrated():
    calibration = GivenCalibration(gain_db=-50)
    measurement = measurement_of(noise(COUNT, -20), bands=[(699e6, 700.28e6)], calibration=calibration)
    assert decibels(measurement.reduced.series[0].mean()) == pytest.approx(-20 + decibels(1 / 4) - 50, abs=0.05)
    assert decibels(measurement.mean.sum()) == pytest.approx(-20, abs=0.05)


@pytest.mark.parametrize(("live", "level_dbfs"), [(False, -10), (True, -40 + decibels(1 / 4))])
def test_the_dc_spike_is_left_out_of_a_band_only_on_a_live_radio(live, level_dbfs):
    measurement = measurement_of(noise(COUNT, -40) + 10**-0.5, bands=[(699.36e6, 700.64e6)], live=live)
    assert decibels(measurement.reduced.series[0].mean()) == pytest.approx(level_dbfs, abs=0.1)
    assert quiet_dbfs(measurement) == pytest.approx(-40, abs=0.1)


def test_the_quiet_level_is_the_noise_between_bursts():
    bursts = noise(COUNT, -10, seed=2) * gate(COUNT, RATE_HZ, 6e-3, 10e-3)
    quiet = measurement_of(noise(COUNT, -40) + bursts).quiet
    assert decibels(quiet * CELLS) == pytest.approx([-40] * CELLS, abs=0.4)


@pytest.mark.parametrize(("samples", "clipped"), [(5, []), (6, [19, 20, 21])])
def test_a_step_with_over_a_thousandth_at_full_scale_is_clipped_and_so_are_its_neighbours(samples, clipped):
    signal = noise(COUNT, -30)
    signal[20 * STEP + 100 :][:samples] = 2j
    measurement = measurement_of(signal, form="cs8")
    assert measurement.steps.clipped[20] == samples / STEP
    assert steps_where(measurement.clipped) == steps_where(~measurement.good) == clipped


def test_clipping_at_the_limit_adds_about_as_much_as_rounding_to_8_bits():
    # I and Q each exceed 3.48 standard deviations in 0.05 % of the samples.
    signal = noise(10 * COUNT, decibels(2 / 3.48**2))
    assert measurement_of(signal, form="cs16").steps.clipped.mean() == pytest.approx(1e-3, rel=0.1)
    assert decibels(np.var(as_complex(quantise(signal, "cs16")) - signal)) == pytest.approx(-49.9, abs=1.5)


def test_a_frame_that_clips_throughout_has_no_good_step_and_still_a_level():
    measurement = measurement_of(noise(COUNT, -6), form="cs8")
    assert measurement.clipped.all()
    assert not measurement.good.any()
    assert quiet_dbfs(measurement) == pytest.approx(-6, abs=0.2)


def test_the_quantisation_noise_is_that_of_rounding():
    signal = noise(COUNT, -20)
    error = np.var(as_complex(quantise(signal, "cs8")) - signal)
    assert measurement_of(signal, form="cs8").rounding_noise * CELLS == pytest.approx(error, rel=0.01)
    assert measurement_of(signal).rounding_noise == 0


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_step_that_is_not_finite_is_left_out_of_the_levels_and_the_time(value):
    signal = noise(COUNT, -30)
    signal[20 * STEP + 2000] = value
    measurement = measurement_of(signal)
    assert steps_where(~measurement.good) == [20]
    assert measurement.seen_s == pytest.approx(0.059)
    assert (decibels(measurement.mean.sum()), quiet_dbfs(measurement)) == pytest.approx((-30, -30), abs=0.05)


@pytest.mark.parametrize(("value", "seen_s"), [(0, 0.06), (np.nan, 0)])
def test_a_frame_of_zeros_or_of_nan_has_no_power(value, seen_s):
    measurement = measurement_of(np.full(COUNT, value, np.complex64))
    assert measurement.seen_s == pytest.approx(seen_s)
    assert not measurement.mean.any()
    assert not measurement.quiet.any()


def test_a_frame_shorter_than_a_segment_has_no_steps():
    measurement = measurement_of(noise(1023, -30))
    assert (measurement.good.size, measurement.seen_s) == (0, 0)


def test_a_dropout_of_zeros_is_not_the_noise_floor():
    signal = noise(COUNT, -30)
    signal[10 * STEP + 2000 : 40 * STEP + 2000] = 0
    assert quiet_dbfs(measurement_of(signal)) == pytest.approx(-30, abs=0.1)


@pytest.mark.parametrize(("form", "floor_dbfs"), [("cs8", decibels(2 / 12 / 128**2)), ("cf32", -10 - 90 + 18.06)])
def test_zeros_between_bursts_give_the_noise_floor_of_the_format(form, floor_dbfs):
    bursts = tone(COUNT, RATE_HZ, 1e6, -10) * gate(COUNT, RATE_HZ, 4e-3, 10e-3)
    assert quiet_dbfs(measurement_of(bursts, form=form)) == pytest.approx(floor_dbfs, abs=0.05)


@pytest.mark.parametrize(("start_s", "floor_dbfs"), [(0.0, -30), (1.0, -50)])
def test_the_first_10_ms_of_a_source_set_no_noise_floor(start_s, floor_dbfs):
    signal = noise(COUNT, -30)
    signal[: 9 * STEP] /= 10
    assert quiet_dbfs(measurement_of(signal, start_s=start_s)) == pytest.approx(floor_dbfs, abs=0.2)
