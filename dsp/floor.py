"""The noise floor of a capture, from its quietest times and frequencies."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.statistics import gamma_quantile, smoothed

RIPPLE = 1.26
"""A level within 1 dB of the plateau is the floor's own ripple."""
_FLAT_TO = 0.25
_ROLL_OFF_DB_PER_RATE = 100.0
"""Beyond a quarter of the rate an unknown radio's filter may roll off: by up to 20 dB at 45 %."""
_CLIFF = 3.2
_SLOPE_DB = 1.0
"""Across the flat part, or twice that on a narrow span, where a radio's own tilt outweighs any leakage's."""
_RUN = 3


@dataclass(frozen=True, slots=True)
class NoisePlateau:
    level: float
    """The power of the floor in one cell of the flat part."""
    sloped: bool
    """The level falls all across the view, so the floor may lie lower still."""


def quiet_levels(cells: NDArray[np.float32], use: NDArray[np.bool_], shape: float) -> NDArray[np.float64]:
    """[cell]: the mean of the steps in `use` that hold no burst there. `shape` is the gamma shape of one value."""
    steps = max(2, int(use.sum()))
    lowest = gamma_quantile(shape, -np.sqrt(2 * np.log(steps)) + 0.5)
    quiet = np.empty(cells.shape[1])
    _mean_near_lowest(cells, use, np.float32(gamma_quantile(shape, 3.5) / max(lowest, 0.02)), quiet)
    return quiet


@kernel
def _mean_near_lowest(
    cells: NDArray[np.float32], use: NDArray[np.bool_], reach: np.float32, quiet: NDArray[np.float64]
) -> None:
    steps, count = cells.shape
    cut = np.full(count, np.inf, np.float32)
    kept = np.zeros(count, np.float32)
    total = np.zeros(count, np.float32)
    for step in range(steps):
        if use[step]:
            for cell in range(count):
                value = cells[step, cell] * reach
                cut[cell] = value if value < cut[cell] else cut[cell]
    for step in range(steps):
        if use[step]:
            for cell in range(count):
                below = np.float32(cells[step, cell] <= cut[cell])
                kept[cell] += below
                total[cell] += below * cells[step, cell]
    for cell in range(count):
        quiet[cell] = total[cell] / max(kept[cell], np.float32(1))


def plateau(quiet: NDArray[np.float64], usable: float) -> NoisePlateau:
    """The lowest steady level that the radio's filter does not explain, within the `usable` share of the span."""
    level = smoothed(quiet, _RUN)
    inside, allowance = _zones(quiet.size, usable)
    lowest = float((level * allowance)[inside].min())
    # A filter rolls off gently and alike on both sides. What ends in a cliff above a shelf is a signal.
    for outward in (level[inside], level[inside][::-1]):
        inner, shelf, beyond = outward[:-7], outward[5:-2], outward[7:]
        ends = (inner < lowest * RIPPLE) & (inner > shelf * _CLIFF) & (beyond * RIPPLE**2 > shelf)
        if ends.any():
            lowest = min(lowest, float(shelf[ends].min()))
    middle = quiet[quiet.size // 4 : -(quiet.size // 4)].reshape(4, -1).min(axis=1)
    rises_db = np.diff(10 * np.log10(np.maximum(middle, 1e-300)))
    even = (rises_db * np.sign(rises_db.sum()) > abs(rises_db.sum()) / 6).all()
    return NoisePlateau(lowest, bool(even and abs(rises_db.sum()) > _SLOPE_DB * (1 if quiet.size >= 64 else 2)))


def floor_levels(quiet: NDArray[np.float64], plateau_level: float) -> NDArray[np.float64]:
    """[cell]: its own quiet level where that is the floor, else the floor that a steady signal there covers."""
    ceiling = np.minimum(plateau_level, smoothed(quiet, _RUN)[::-1] * RIPPLE)
    return np.where(quiet <= ceiling * RIPPLE, quiet, ceiling)


@cache
def _zones(count: int, usable: float) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    offsets = np.abs(np.arange(count) + 0.5 - count / 2) / count
    allowance_db = np.maximum(0, offsets - _FLAT_TO) * _ROLL_OFF_DB_PER_RATE
    return offsets < usable / 2, 10 ** (allowance_db / 10)
