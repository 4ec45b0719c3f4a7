import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.bands import Bands, reduce_steps
from dsp.iq_image import cancel_image
from dsp.spectrogram import WelchLayout, spectrogram
from tests.support import signals

RATE_HZ, STEPS = 5.12e6, 20
LAYOUT = WelchLayout.for_rate(RATE_HZ)
COUNT = STEPS * LAYOUT.step + LAYOUT.hop
WEAK = np.s_[8:24]
"""The cells from -1.92 to -0.64 MHz, on which the image of the strong signal falls."""


def cells_of(signal):
    samples = signals.quantise(signal, "cf32")
    return samples, reduce_steps(spectrogram(samples, LAYOUT), Bands.pack([])).cells


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.floats(-45, -22), st.floats(0, 6.28), st.floats(-0.01, 0.01))
def test_an_image_that_varies_with_frequency_is_cancelled_and_what_lay_under_it_is_kept(dbc, angle, skew):
    air = signals.band_noise(COUNT, RATE_HZ, 0.5e6, 2e6, -10) + signals.noise(COUNT, -55)
    coefficients = 10 ** (dbc / 20) * np.exp(1j * angle) + 2j * np.pi * skew * np.fft.fftfreq(COUNT)
    samples, cells = cells_of(air + np.fft.ifft(coefficients * np.fft.fft(air.conj())))
    found = cancel_image(samples, LAYOUT, np.arange(STEPS), cells)
    assert found.cells[:, WEAK].sum() == pytest.approx(cells_of(air)[1][:, WEAK].sum(), rel=0.1)
    assert found.coefficients[16] == pytest.approx(coefficients[round(-15.5 / 64 * COUNT)], abs=1e-3)
    assert np.array_equal(found.cells[:, 32:], cells[:, 32:])


def test_a_signal_that_is_symmetric_about_the_centre_is_no_image():
    samples, cells = cells_of(signals.band_noise(COUNT, RATE_HZ, 0.5e6, 2e6, -10).real.astype(np.complex64))
    assert np.array_equal(cancel_image(samples, LAYOUT, np.arange(STEPS), cells).cells[:, WEAK], cells[:, WEAK])
