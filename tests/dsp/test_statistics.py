import numpy as np
import pytest
import scipy.ndimage
import scipy.stats

from dsp.spectrogram import WelchLayout, spectrogram
from dsp.statistics import CFAR_SIGMAS, dilate, effective_averages, gamma_quantile, runs, smoothed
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


@pytest.mark.parametrize("deviations", [-3, 0, 3])
@pytest.mark.parametrize("shape", [20, 1000])
def test_gamma_quantiles_agree_with_scipy(shape, deviations):
    exact = scipy.stats.gamma.ppf(scipy.stats.norm.cdf(deviations), shape) / shape
    assert gamma_quantile(shape, deviations) == pytest.approx(exact, rel=0.005)


def test_runs_are_found_at_both_ends():
    assert runs(np.array([1, 1, 0, 0, 1, 0, 1], bool)).tolist() == [[0, 2], [4, 5], [6, 7]]
    assert runs(np.zeros(3, bool)).shape == (0, 2)


def test_dilating_does_not_wrap_around():
    assert list(dilate(np.array([1, 0, 0, 0, 1, 0, 0], bool))) == [1, 1, 0, 1, 1, 1, 0]


@pytest.mark.parametrize("width", [3, 9])
def test_the_running_mean_agrees_with_scipy(width):
    values = np.random.default_rng(0).random(20)
    assert smoothed(values, width) == pytest.approx(scipy.ndimage.uniform_filter1d(values, width, mode="nearest"))
