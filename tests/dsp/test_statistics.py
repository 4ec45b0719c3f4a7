import numpy as np
import pytest
import scipy.stats

from dsp.spectrogram import WelchLayout, spectrogram
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile
from tests.support.signals import noise


@pytest.fixture(scope="module")
def long_noise():
    """Ten thousand steps, each bin with a mean of one."""
    layout = WelchLayout.for_rate(2.4e6)
    return spectrogram(noise(10_000 * layout.step + layout.hop, 0).view(np.float32), layout).power * layout.length


@pytest.mark.parametrize("bins", [4, 16, 128])
def test_long_noise_follows_the_gamma_law_into_its_tail(long_noise, bins):
    readings = long_noise.reshape(-1, bins).mean(axis=1)
    shape = effective_averages(bins, 9)
    assert readings.var() == pytest.approx(1 / shape, rel=0.03)
    assert np.mean(readings > gamma_quantile(shape, 3)) == pytest.approx(scipy.stats.norm.sf(3), rel=0.5)
    assert readings.max() < gamma_quantile(shape, CFAR_SIGMAS)


@pytest.mark.parametrize("shape", [20, 80, 1000, 8000])
def test_the_threshold_gives_under_one_false_alarm_a_year(shape):
    tests_a_year = 10 * 1000 * 86_400 * 365
    assert scipy.stats.gamma.sf(gamma_quantile(shape, CFAR_SIGMAS) * shape, shape) * tests_a_year < 0.1
