"""How far noise alone can lift a Welch reading."""

import math

import numpy as np
from numpy.typing import NDArray

CFAR_SIGMAS = 7.5
"""In standard deviations: a chance of 3e-14. A year has 3e10 steps, so ten tests in each give 0.01 false alarms."""

# For a Hann window: the squared correlation of a bin with those 0, 1 and 2 bins away, in the same segment and in
# the next one at half overlap.
_SAME_SEGMENT = (1.0, 4 / 9, 1 / 36)
_NEXT_SEGMENT = (1 / 36, 16 / (9 * math.pi) ** 2, 1 / 144)


def effective_averages(bins: float, segments: float) -> float:
    """How many independent powers a sum over bins and segments is worth: the shape of its gamma law in noise."""

    def pairs(squared: tuple[float, ...]) -> float:
        return squared[0] * bins + 2 * sum(value * max(0.0, bins - lag) for lag, value in enumerate(squared) if lag)

    variance = segments * pairs(_SAME_SEGMENT) + 2 * max(0.0, segments - 1) * pairs(_NEXT_SEGMENT)
    return (bins * segments) ** 2 / variance


def gamma_quantile(shape: float, deviations: float) -> float:
    """The reading, over its mean, that lies this many normal deviations out (Wilson and Hilferty's cube root)."""
    return max(0.0, 1 - 1 / (9 * shape) + deviations / (3 * math.sqrt(shape))) ** 3


def runs(flags: NDArray[np.bool_]) -> NDArray[np.int64]:
    """[run, (start, stop)] of each stretch that is true."""
    padded = np.zeros(flags.size + 2, np.bool_)
    padded[1:-1] = flags
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def dilate(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Also true beside each true one."""
    wide = flags.copy()
    wide[1:] |= flags[:-1]
    wide[:-1] |= flags[1:]
    return wide


def smoothed(values: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """The running mean over an odd `width`, which repeats the values at the ends."""
    padded = np.concatenate([np.full(width // 2, values[0]), values, np.full(width // 2, values[-1])])
    return np.convolve(padded, np.full(width, 1 / width), "valid")
