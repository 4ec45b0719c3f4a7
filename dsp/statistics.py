"""The statistics of noise in a Welch spectrum, and small operations on flags and levels."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

CFAR_SIGMAS = 7.5
"""The detection threshold in standard deviations, for a constant false-alarm probability of 3e-14.

A year has 3e10 steps, so ten tests in each give 0.01 false alarms.
"""

# For a Hann window: the squared correlation of a bin with those 0, 1 and 2 bins away, in the same segment and in
# the next one at half overlap.
_SAME_SEGMENT = (1.0, 4 / 9, 1 / 36)
_NEXT_SEGMENT = (1 / 36, 16 / (9 * math.pi) ** 2, 1 / 144)


def effective_averages(bins: float, segments: float) -> float:
    """Return the equivalent number of independent averages in a sum of noise over adjacent bins and segments.

    It is mean^2 / variance, the shape of the gamma law that the sum follows. For n powers whose amplitudes have
    correlations r, that is n^2 / sum(|r|^2), summed over all pairs.
    """

    def pairs(squared: tuple[float, ...]) -> float:
        """Sum the squared correlations over all pairs of bins, in one segment or in two."""
        return squared[0] * bins + 2 * sum(value * max(0.0, bins - lag) for lag, value in enumerate(squared) if lag)

    variance = segments * pairs(_SAME_SEGMENT) + 2 * max(0.0, segments - 1) * pairs(_NEXT_SEGMENT)
    return (bins * segments) ** 2 / variance


def gamma_quantile(shape: float, deviations: float) -> float:
    """Return the quantile of a gamma law, over its mean, that is as likely as `deviations` of a normal law.

    This is the Wilson-Hilferty approximation, (1 - 1 / (9 k) + z / (3 sqrt(k)))^3 for shape k and z deviations.
    """
    return max(0.0, 1 - 1 / (9 * shape) + deviations / (3 * math.sqrt(shape))) ** 3


def runs(flags: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return the start and stop of each run of true flags, as [run, 2]."""
    padded = np.zeros(flags.size + 2, np.bool_)
    padded[1:-1] = flags
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def dilate(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the flags with the neighbours of each true one set too."""
    wide = flags.copy()
    wide[1:] |= flags[:-1]
    wide[:-1] |= flags[1:]
    return wide


def smoothed(values: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """Return the centred running mean over an odd `width`, with the first and last values repeated as padding."""
    padded = np.concatenate([np.full(width // 2, values[0]), values, np.full(width // 2, values[-1])])
    return np.convolve(padded, np.full(width, 1 / width), "valid")


def opened(values: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """Return the levels without the peaks that are narrower than `width`: a morphological opening."""
    half = width // 2 + 1
    windows = np.lib.stride_tricks.sliding_window_view
    eroded = windows(np.pad(values, half, "edge"), 2 * half + 1).min(axis=1)
    return np.asarray(windows(np.pad(eroded, half, "edge"), 2 * half + 1).max(axis=1))


def running_mean(values: NDArray[np.floating[Any]], count: int) -> NDArray[np.floating[Any]]:
    """Return the mean of the `count` rows around each row. Near an end they are the first or last `count`."""
    count = min(count, len(values))
    if count < 2:
        return values
    sums = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
    firsts = np.clip(np.arange(len(values)) - count // 2, 0, len(values) - count)
    return np.asarray((sums[firsts + count] - sums[firsts]) / count)
