import numpy as np
import pytest
import scipy.signal

from dsp.spectrogram import WelchLayout, spectrogram
from tests.support.signals import noise, quantise, tone


@pytest.mark.parametrize(
    ("rate_hz", "length", "per_step"), [(0.25e6, 128, 4), (2.4e6, 512, 9), (10e6, 2048, 10), (20e6, 4096, 10)]
)
def test_a_segment_is_near_a_fifth_of_a_millisecond_and_a_step_near_one(rate_hz, length, per_step):
    assert WelchLayout.for_rate(rate_hz) == WelchLayout(rate_hz, length, per_step)


@pytest.mark.parametrize("per_step", [9, 10])
def test_each_step_and_each_gate_agrees_with_scipy(per_step):
    signal = noise(256 * 24 + 17, -20) + tone(256 * 24 + 17, 1.0, 0.21, -15)
    *_, density = scipy.signal.spectrogram(signal, 1.0, "hann", 512, 256, detrend=False, return_onesided=False)
    segments = np.fft.fftshift(density.T, axes=1) / 512
    steps = spectrogram(signal.view(np.float32), WelchLayout(1.0, 512, per_step), gates=[(300, 400), (0, 7)])
    assert list(steps.segments) == [per_step, per_step, 23 - 2 * per_step]
    expected = [part.mean(axis=0) for part in np.split(segments, [per_step, 2 * per_step])]
    np.testing.assert_allclose(steps.power, expected, rtol=1e-3)
    np.testing.assert_allclose(steps.gates, [segments[:, 300:400].sum(axis=1), segments[:, :7].sum(axis=1)], rtol=1e-3)


def test_12_bit_samples_in_16_bits_clip_at_their_own_full_scale():
    samples, layout = quantise(np.zeros(256 * 21), "cs16"), WelchLayout(1.0, 512, 10)
    samples[6000:6128] = 2047
    assert list(spectrogram(samples, layout, rail=2047).clipped) == [0, 64 / 2560]
    assert list(spectrogram(samples, layout).clipped) == [0, 0]
