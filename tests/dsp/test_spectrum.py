import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from dsp import welch
from tests.support.signals import as_complex, band_noise, noise, quantise, tone

RATE = 2.4e6


def scipy_spectrum(samples, rate, length):
    _, density = scipy.signal.welch(samples, rate, "hann", length, detrend=False, return_onesided=False)
    return np.fft.fftshift(density) * rate / length


@pytest.mark.parametrize("form", ["cu8", "cs8", "cs16", "cf32"])
@pytest.mark.parametrize(("rate", "length"), [(2.4e6, 512), (20e6, 4096)])
def test_every_bin_agrees_with_scipy(form, rate, length):
    raw = quantise(noise(300_001, -20) + tone(300_001, rate, rate / 7, -12), form)
    error_db = 10 * np.log10(welch(raw, rate).mean / scipy_spectrum(as_complex(raw), rate, length))
    assert np.abs(error_db).max() < 0.01


@given(st.lists(st.integers(0, 700_000), max_size=8), st.booleans())
def test_buffer_sizes_change_nothing(cuts, copied):
    raw = np.random.default_rng(1).integers(-100, 100, 1_400_000, dtype=np.int8)
    buffers = [buffer.copy() if copied else buffer for buffer in np.split(raw, 2 * np.array(sorted(cuts), int))]
    whole, pieces = welch(raw, RATE), welch(buffers, RATE)
    assert np.array_equal(whole.mean, pieces.mean)
    assert np.array_equal(whole.max_hold, pieces.max_hold)


def test_a_full_scale_tone_is_0_dbfs():
    assert welch(tone(50_000, RATE, 123_456, 0), RATE).band_power(100e3, 150e3) == pytest.approx(1, rel=1e-4)


@given(st.floats(-1.2e6, 1.2e6))
def test_two_bands_that_meet_add_up_to_the_whole(edge_hz):
    spectrum = welch(noise(5000, -10), RATE)
    both = spectrum.band_power(-RATE / 2, edge_hz) + spectrum.band_power(edge_hz, RATE / 2)
    assert both == pytest.approx(spectrum.mean.sum())


def test_a_band_70_db_under_a_neighbour_9_mhz_away_is_read():
    count = 1 << 20
    both = band_noise(count, 20e6, 2e6, 7e6, -5) + band_noise(count, 20e6, -7e6, -2e6, -75, seed=2)
    assert 10 * np.log10(welch(both, 20e6).band_power(-7e6, -2e6)) == pytest.approx(-75, abs=0.1)


def test_max_hold_keeps_a_burst_that_the_mean_dilutes():
    samples = tone(240_000, RATE, 300e3, -10)
    samples[24_000:] = 0
    spectrum = welch(samples, RATE)
    assert spectrum.max_hold.max() / spectrum.mean.max() == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize("form", ["cu8", "cs8", "cs16"])
def test_samples_at_either_end_of_adc_full_scale_are_counted(form):
    samples = np.zeros(256 * 401, np.complex64)
    samples[:100], samples[5000:5100], samples[9000:9056] = 2, -2j, 2 + 2j
    assert welch(quantise(samples, form), RATE).clipped == pytest.approx(1 / 400)


def test_floats_may_exceed_one():
    assert welch(tone(5000, RATE, 1e5, 20), RATE).clipped == 0


def test_steps_with_nan_are_left_out():
    samples = tone(100_000, RATE, 1e5, -20)
    samples[[5000, 60_000]] = np.nan, np.inf
    assert welch(samples, RATE).mean.sum() == pytest.approx(0.01, rel=1e-4)


def test_too_few_samples_are_refused():
    with pytest.raises(ValueError, match="at least 512"):
        welch(noise(100, 0), RATE)
