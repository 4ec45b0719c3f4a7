"""The tests on a few steps' samples: for compression, and for impulses."""

import numpy as np
import pytest

from dsp.compression import distortion_products
from dsp.excerpts import tapered_spectra
from dsp.impulsiveness import impulse_spacing
from tests.support import signals

RATE_HZ, SHAPE = 20e6, (16, 16384)
COUNT = SHAPE[0] * SHAPE[1]
CHANNEL = np.abs((np.arange(256) + 0.5) * 20 / 256 - 10 + 5.5) < 1.8
"""The cells from -7.3 to -3.7 MHz."""


def rows_of(signal):
    return signal.astype(np.complex64).reshape(SHAPE)


def in_channel(signal):
    return float((np.abs(tapered_spectra(rows_of(signal))) ** 2).mean(axis=0)[np.repeat(CHANNEL, 64)].sum())


def impulses(spacing_s, level_db):
    train = np.zeros(COUNT, np.complex64)
    places = np.arange(0, COUNT, round(spacing_s * RATE_HZ))
    train[places] = np.exp(2j * np.pi * np.random.default_rng(0).random(places.size))
    return train * np.sqrt(10 ** (level_db / 10) / in_channel(train))


MULTIPLEX = signals.band_noise(COUNT, RATE_HZ, -9e6, -3.5e6, -27, seed=4)
UPLINK = signals.band_noise(COUNT, RATE_HZ, 5e6, 9.5e6, -15)


@pytest.mark.parametrize("compression_db", [0.1, 0.3, 1])
def test_the_products_of_compression_are_bounded_closely_under_a_multiplex(compression_db):
    air = MULTIPLEX + UPLINK
    added = -(1 - 10 ** (-compression_db / 20)) * air * (np.abs(air) ** 2 / np.mean(np.abs(air) ** 2) - 2)
    found = distortion_products(rows_of(air + added), CHANNEL)[CHANNEL].sum()
    assert 0 < 10 * np.log10(found / in_channel(added)) < 2.5


@pytest.mark.parametrize(
    ("interference", "most"),
    [(signals.noise(COUNT, -35), 0.02), (impulses(15e-6, -30), 0.02), (signals.tone(COUNT, RATE_HZ, -5e6, -10), 0.1)],
    ids=["noise", "impulses", "a strong tone"],
)
def test_real_interference_is_not_put_down_to_compression(interference, most):
    found = distortion_products(rows_of(UPLINK + interference), CHANNEL)[CHANNEL].sum()
    assert found < most * in_channel(interference)


@pytest.mark.parametrize("spacing_s", [8e-6, 15e-6, 40e-6])
@pytest.mark.parametrize("under_multiplex", [False, True])
def test_the_time_between_impulses_is_measured_whatever_lies_on_top(spacing_s, under_multiplex):
    rows = rows_of(impulses(spacing_s, -38) + MULTIPLEX * under_multiplex)
    found = impulse_spacing(rows, CHANNEL, RATE_HZ, 10**-3.8)
    assert found.spacing_s == pytest.approx(spacing_s, abs=0.1 * spacing_s + 3 * found.error_s)
    assert found.error_s < 0.25 * spacing_s


def test_noise_passes_for_impulses_no_more_often_than_its_error_says():
    found = [impulse_spacing(rows_of(signals.noise(COUNT, 0, seed)), CHANNEL, RATE_HZ, 0.018) for seed in range(40)]
    assert np.std([spacing_s / error_s for spacing_s, error_s in found]) == pytest.approx(0.9, abs=0.35)
