"""The noise floor of a capture, from its quietest times and frequencies."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.statistics import gamma_quantile, smoothed

RIPPLE = 1.26
"""1 dB as a power ratio, chosen as the ripple of a noise floor: a level this close to it is still noise."""
_FLAT_PASSBAND = 0.25
"""An uncalibrated radio's passband is assumed flat up to this share of the sample rate on each side of the centre."""
_ROLL_OFF_DB_PER_RATE = 100.0
"""The steepest roll-off that is assumed beyond the flat passband: 20 dB at 45 % of the sample rate."""
_EDGE_RATIO = 3.2
"""5 dB over five cells, chosen as a signal's edge. From 128 cells on, the steepest roll-off loses under 4 dB."""
_SLOPE_DB = 1.0
"""The least tilt across the flat passband that counts. It is chosen: shallower leakage passes for the noise floor."""
_PASSBAND_RIPPLE_DB = 4.0
"""From peak to peak. A cable between two mismatches of VSWR 2.5 gives 3.2 dB."""
_SMOOTHING_CELLS = 3
"""The shortest centred running mean, so that one low cell sets no noise floor and a narrow gap still does."""
_NARROW_SPAN_CELLS = 64
"""With fewer cells (under 3.6 MS/s) twice the tilt is allowed, since the radio's own outweighs that of leakage."""
_BURST_SIGMAS = 3.5
"""Noise exceeds this in 2 of 10,000 steps, so leaving out all that is higher hardly biases its mean."""
_LOWEST_QUANTILE = 0.02
"""A guard against dividing by zero, which `gamma_quantile` returns far out in the lower tail of a small shape."""


@dataclass(frozen=True, slots=True)
class NoisePlateau:
    """The lowest steady level across one spectrum."""

    level: float
    """The noise power in one cell of the flat passband."""
    sloped: bool
    """The level falls all across the flat passband, so the noise floor may lie lower still."""
    tilt_db: float | None = None
    """The rise across the flat passband, if the level there is a straight line with no more than a ripple on it."""


def quiet_levels(cells: NDArray[np.float32], use: NDArray[np.bool_], shape: float) -> NDArray[np.float64]:
    """Return each cell's mean power between bursts, over the steps that `use` flags.

    `cells` is [step, cell], and `shape` is the gamma shape of one of its values in noise. A value is part of a burst if
    it stands further above the cell's minimum than noise alone would.
    """
    steps = max(2, int(use.sum()))
    # The least of n normal values lies about sqrt(2 ln n) - 0.5 standard deviations under their mean.
    lowest = gamma_quantile(shape, -np.sqrt(2 * np.log(steps)) + 0.5)
    spread = gamma_quantile(shape, _BURST_SIGMAS) / max(lowest, _LOWEST_QUANTILE)
    quiet = np.empty(cells.shape[1])
    _mean_near_lowest(cells, use, np.float32(spread), quiet)
    return quiet


@kernel
def _mean_near_lowest(
    cells: NDArray[np.float32], use: NDArray[np.bool_], spread: np.float32, quiet: NDArray[np.float64]
) -> None:
    """Fill `quiet` ([cell]) with the mean of the values that are at most `spread` times the cell's minimum."""
    steps, count = cells.shape
    ceiling = np.full(count, np.inf, np.float32)
    kept = np.zeros(count, np.float32)
    total = np.zeros(count, np.float32)
    for step in range(steps):
        if use[step]:
            for cell in range(count):
                value = cells[step, cell] * spread
                ceiling[cell] = value if value < ceiling[cell] else ceiling[cell]
    for step in range(steps):
        if use[step]:
            for cell in range(count):
                below = np.float32(cells[step, cell] <= ceiling[cell])
                kept[cell] += below
                total[cell] += below * cells[step, cell]
    for cell in range(count):
        quiet[cell] = total[cell] / max(kept[cell], np.float32(1))


def plateau(quiet: NDArray[np.float64], usable: float) -> NoisePlateau:
    """Find the lowest level in `quiet` ([cell]) that the roll-off of the radio's filter does not explain.

    Only the middle `usable` share of the span counts.
    """
    level = smoothed(quiet, _SMOOTHING_CELLS)
    inside, allowance = _passband(quiet.size, usable)
    lowest = float((level * allowance)[inside].min())
    # A filter rolls off gently and alike on both sides. A level that drops within five cells to a flat shelf
    # is a signal, and the shelf is the noise floor.
    for outward in (level[inside], level[inside][::-1]):
        inner, shelf, beyond = outward[:-7], outward[5:-2], outward[7:]
        ends = (inner < lowest * RIPPLE) & (inner > shelf * _EDGE_RATIO) & (beyond * RIPPLE**2 > shelf)
        if ends.any():
            lowest = min(lowest, float(shelf[ends].min()))
    # The level slopes if the minima of the four quarters of the flat passband all fall, or all rise, about evenly.
    middle = quiet[quiet.size // 4 : -(quiet.size // 4)].reshape(4, -1).min(axis=1)
    rises_db = np.diff(10 * np.log10(np.maximum(middle, 1e-300)))
    even = (rises_db * np.sign(rises_db.sum()) > abs(rises_db.sum()) / 6).all()
    allowed_db = _SLOPE_DB * (1 if quiet.size >= _NARROW_SPAN_CELLS else 2)
    return NoisePlateau(lowest, bool(even and abs(rises_db.sum()) > allowed_db), _tilt_db(level))


def _tilt_db(level: NDArray[np.float64]) -> float | None:
    flat_db = 10 * np.log10(np.maximum(level[level.size // 4 : -(level.size // 4)], 1e-300))
    places = np.linspace(-0.5, 0.5, flat_db.size)
    rise_db = float(flat_db @ places / (places @ places))
    return rise_db if np.ptp(flat_db - rise_db * places) < _PASSBAND_RIPPLE_DB else None


def floor_levels(quiet: NDArray[np.float64], plateau_level: float) -> NDArray[np.float64]:
    """Return the noise floor in each cell: its quiet level, unless a steady signal covers it.

    Under a signal it is the plateau or, where the filter has rolled off, about the level at the opposite offset.
    """
    ceiling = np.minimum(plateau_level, smoothed(quiet, _SMOOTHING_CELLS)[::-1] * RIPPLE)
    return np.where(quiet <= ceiling * RIPPLE, quiet, ceiling)


@cache
def _passband(count: int, usable: float) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Return, for each of `count` cells, whether it is usable, and the greatest roll-off there as a power ratio."""
    offsets = np.abs(np.arange(count) + 0.5 - count / 2) / count
    allowance_db = np.maximum(0, offsets - _FLAT_PASSBAND) * _ROLL_OFF_DB_PER_RATE
    return offsets < usable / 2, 10 ** (allowance_db / 10)
