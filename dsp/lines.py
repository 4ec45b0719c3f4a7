"""Narrow lines that stand out of a spectrum: tones, spurs and microphones."""

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import dilate

NEIGHBOURHOOD_HZ = 1e6
"""The width that a line is compared with. A wireless microphone, at 200 kHz, takes a fifth of it."""


def line_powers(power: NDArray[np.float64], bin_hz: float, ratio: float, share: float = 0.5) -> NDArray[np.float64]:
    """Return the power that lines add to each bin, which is zero outside them.

    A line is `ratio` times higher than `share` of the bins around it are. It takes in the bin on each side of it.
    """
    groups = max(1, round(power.size * bin_hz / NEIGHBOURHOOD_HZ))
    width = power.size // groups
    ranked = np.sort(power[: groups * width].reshape(groups, width), axis=1)
    # A group that a multiplex's edge cuts through is no lower than the others.
    usual, high = (
        np.maximum(level, np.median(level))[np.minimum(np.arange(power.size) // width, groups - 1)]
        for level in (ranked[:, width // 2], ranked[:, int(share * width)])
    )
    return np.asarray(np.maximum(power - usual, 0) * dilate(power > ratio * high))
