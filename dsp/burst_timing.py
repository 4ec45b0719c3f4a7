"""Whose clock a train of bursts keeps: a mobile network's or the mains'."""

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import runs

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

SUBFRAME_S = 1e-3
"""LTE's subframe. NR's slot at 30 kHz is half of it."""
MAINS_PERIOD_S = 0.02
"""50 Hz. A rectifier conducts in each half of it."""
_FEWEST_PERIODS = 8
"""Bursts at random that fill half the time meet one phase in all of these with a chance of 0.4 %."""
_NEARLY_ALWAYS, _SELDOM = 0.85, 0.5
"""A phase is locked where this share of its moments is disturbed, and the calmest phase has under the other."""


def subframe_score(starts_s: Floats, length_s: float, levels: Floats, disturbed: Flags) -> float | None:
    """Return how well the bursts' starts keep to a grid of 1 or 0.5 ms, or None where that cannot be seen.

    Moments of `length_s` begin at `starts_s`, and a burst's first moment shows by its level how much of it the burst
    filled. This is Rayleigh's statistic |sum exp(j 2 pi t / T)|^2 / n, which chance puts over x once in exp(x) times.
    """
    bursts = runs(disturbed)
    bursts = bursts[bursts[:, 0] > 0]
    if len(bursts) < 2 or length_s > 1.5 * SUBFRAME_S:
        return None
    usual = np.quantile(levels[disturbed], 0.9)
    full = np.array([levels[first:stop].max() if stop - first > 2 else usual for first, stop in bursts])
    firsts = bursts[:, 0]
    filled = np.clip(levels[[firsts - 1, firsts]] / full, 0, 1).sum(axis=0)
    turns = np.exp(2j * np.pi * (starts_s[firsts] + length_s * (1 - filled)) / SUBFRAME_S)
    return float(max(abs(turns.sum()), abs((turns**2).sum())) ** 2 / turns.size - np.log(2))


def locked_moments(times_s: Floats, disturbed: Flags, period_s: float) -> Flags:
    """Flag the disturbed moments at those phases of a period, in steps of 1 ms, that are nearly always disturbed."""
    if not disturbed.any() or np.ptp(times_s) < _FEWEST_PERIODS * period_s:
        return np.zeros_like(disturbed)
    count = round(period_s / SUBFRAME_S)
    phases = (times_s / SUBFRAME_S).astype(np.int64) % count
    shares = np.bincount(phases, disturbed, count) / np.maximum(np.bincount(phases, minlength=count), 1)
    locked = (shares >= _NEARLY_ALWAYS) & (shares.min() < _SELDOM)
    # The moments beside them hold the ends of the same bursts.
    return np.asarray(disturbed & (locked | np.roll(locked, 1) | np.roll(locked, -1))[phases])
