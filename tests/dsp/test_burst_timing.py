import numpy as np
import pytest

from dsp.burst_timing import locked_moments, subframe_score

SYMBOL_S, USEFUL_S = 1.12e-3, 0.896e-3
STARTS_S = np.arange(440) * SYMBOL_S


def sampled(bursts_s, length_s=2e-3):
    """Return the share of each 8k symbol that the bursts fill, and the symbols in which that shows."""
    overlap_s = np.minimum(STARTS_S[:, None] + USEFUL_S, bursts_s + length_s) - np.maximum(STARTS_S[:, None], bursts_s)
    levels = np.minimum(np.maximum(overlap_s, 0).sum(axis=1) / USEFUL_S, 1)
    return levels, levels > 0.1


@pytest.mark.parametrize("slot_s", [1e-3, 0.5e-3])
def test_bursts_on_a_networks_grid_score_far_above_chance(slot_s):
    slots = np.random.default_rng(0).choice(round(0.48 / slot_s), 40, replace=False)
    assert subframe_score(STARTS_S, USEFUL_S, *sampled(0.37e-3 + slots * slot_s)) > 12


def test_bursts_at_random_times_score_no_higher_than_an_exponential_law():
    rng = np.random.default_rng(1)
    scores = np.array([subframe_score(STARTS_S, USEFUL_S, *sampled(rng.uniform(0, 0.48, 30))) for _ in range(1000)])
    assert 0.5 * np.exp(-3) < np.mean(scores > 3) < 1.5 * np.exp(-3)


def test_long_symbols_and_single_bursts_give_no_score():
    assert subframe_score(STARTS_S, 3.584e-3, *sampled(np.arange(20) * 0.02)) is None
    assert subframe_score(STARTS_S, USEFUL_S, *sampled(np.array([0.1]))) is None


def test_a_lamps_bursts_are_told_from_others_between_them():
    lamp, other = sampled(0.003 + np.arange(49) * 0.01)[1], sampled(0.0075 + np.arange(16) * 0.03, 1e-3)[1]
    assert np.array_equal(locked_moments(STARTS_S, lamp | other, 0.01), lamp)
    assert not locked_moments(STARTS_S, sampled(np.arange(13) * 0.037)[1], 0.01).any()
