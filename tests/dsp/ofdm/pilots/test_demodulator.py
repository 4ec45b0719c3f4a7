from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.ofdm import OfdmMode
from dsp.ofdm.channel_samples import ChannelSamples, open_frame
from dsp.ofdm.pilots.demodulator import Demodulator, iq_image
from tests.support import signals

MODE = OfdmMode(1024, Fraction(1, 4))
CARRIERS = np.arange(-80, 81)


def symbol(cells, lag, start, frequency, delay=0.0):
    """Return one symbol's samples by the closed form: a sum of carriers whose phases refer to the guard's end."""
    times = np.arange(round(start + 1.5 * lag))
    carriers = np.exp(2j * np.pi * np.outer(times - start - lag / 4 - delay, CARRIERS) / lag)
    return carriers @ cells * np.exp(2j * np.pi * frequency * (times - start - lag * 5 / 8))


def demodulated(signal, lag, start, frequency, taper):
    samples = signal.astype(np.complex64).view(np.float32)
    samples.flags.writeable = False
    frame = ChannelSamples(samples, lag / MODE.useful_s, 0, 0, 1.0)
    demodulator = Demodulator(frame, MODE, lag, np.array([start]), np.array([frequency]), taper)
    return demodulator.cells(np.array([0]), CARRIERS)[0]


def error_db(found, expected):
    return 10 * np.log10(np.sum(np.abs(found - expected) ** 2) / np.sum(np.abs(expected) ** 2))


@settings(max_examples=30)
@given(lag=st.floats(265, 290), start=st.floats(20, 30), frequency=st.floats(-0.1, 0.1), delay=st.floats(-20, 20))
def test_the_cells_come_back_at_any_rate_timing_and_frequency(lag, start, frequency, delay):
    cells = signals.noise(CARRIERS.size, 0, 1)
    found = demodulated(symbol(cells, lag, start, frequency, delay), lag, start, frequency, 14.0)
    assert error_db(found, cells * np.exp(-2j * np.pi * CARRIERS * delay / lag)) < -50


def test_the_windows_edges_keep_out_a_signal_30_db_stronger_beside_the_channel():
    lag, cells = 2240.3, signals.noise(CARRIERS.size, 0, 1)
    signal = symbol(cells, lag, 50.0, 0.0)
    # It is 0.5 MHz above the last carrier, at 20 MS/s.
    signal = signal + 10**1.5 * signal.std() * np.exp(2j * np.pi * 136.5 / lag * np.arange(signal.size))
    assert error_db(demodulated(signal, lag, 50.0, 0.0, 120.0), cells) < -25
    assert error_db(demodulated(signal, lag, 50.0, 0.0, 2.0), cells) > 0


@pytest.mark.parametrize("image", [0, 0.01j, 0.04 - 0.04j])
def test_the_iq_image_is_found_from_the_samples_alone(image):
    signal = signals.band_noise(1_000_000, 10e6, -1e6, 4e6, -15, seed=3)
    frame = open_frame(signals.quantise(signal + image * signal.conj() + 0.1, "cs8"), 10e6, -1e6, 4e6)
    assert iq_image(frame) == pytest.approx(image, abs=0.002)
