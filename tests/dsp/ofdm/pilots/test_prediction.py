import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.ofdm.pilots.prediction import degrees_of_freedom, predict
from tests.support import signals


def channel(symbols, pilots, paths, seed=0):
    """Return unit-power paths, each (share of the delay period, turns per symbol), with a random phase per symbol."""
    rng = np.random.default_rng(seed)
    numbers, carriers = np.arange(symbols)[:, None], np.arange(pilots)
    total = sum(np.exp(2j * np.pi * (turns * numbers - delay * carriers + rng.random())) for delay, turns in paths)
    return (total * np.exp(2j * np.pi * rng.random((symbols, 1))) / len(paths) ** 0.5).astype(np.complex64)


def noise_of(pilots):
    found = predict(pilots, np.ones(pilots.shape[1]))
    errors = found.errors.mean(axis=1)
    return errors * found.own_shares(errors)


@pytest.mark.parametrize("pilots", [18, 35, 140, 568])
@pytest.mark.parametrize("noise_db", [-5, -30])
def test_white_noise_reads_true_and_scatters_no_more_than_stated(pilots, noise_db):
    noise = signals.noise(2000 * pilots, noise_db, 1).reshape(2000, pilots)
    found = noise_of(channel(2000, pilots, [(0, 0), (0.37, 0)]) + noise)
    assert 10 * np.log10(found.mean()) == pytest.approx(noise_db, abs=0.5)
    assert found.std() / found.mean() < 1.05 / degrees_of_freedom(pilots) ** 0.5


@settings(max_examples=25)
@given(paths=st.lists(st.tuples(st.floats(0, 1), st.floats(-0.2, 0.2)), min_size=1, max_size=4))
def test_echoes_and_doppler_shifts_are_no_noise(paths):
    found = noise_of(channel(40, 284, paths) + signals.noise(40 * 284, -30, 2).reshape(40, 284))
    assert 10 * np.log10(np.median(found)) == pytest.approx(-30, abs=1)
    assert 10 * np.log10(found.max()) < -26


def test_static_echoes_at_every_delay_are_no_noise():
    dense = signals.noise(140, 0, 3) * np.ones((30, 1), np.complex64)
    found = noise_of(dense + signals.noise(30 * 140, -25, 4).reshape(30, 140))
    assert 10 * np.log10(found.mean()) == pytest.approx(-25, abs=0.3)


@pytest.mark.parametrize("struck", [0, 7, 29])
@pytest.mark.parametrize("burst_db", [-20, 10])
def test_a_burst_reads_true_in_its_own_symbol_and_in_no_other(struck, burst_db):
    pilots = channel(30, 568, [(0, 0), (0.2, 0.01)]) + signals.noise(30 * 568, -35, 5).reshape(30, 568)
    pilots[struck] += signals.noise(568, burst_db, 6)
    found_db = 10 * np.log10(noise_of(pilots))
    assert found_db[struck] == pytest.approx(burst_db, abs=0.6)
    assert np.delete(found_db, struck).max() < -34
