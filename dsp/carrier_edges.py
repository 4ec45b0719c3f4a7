"""Telling a carrier from a skirt or an impulse that passes through its block: it has an edge on each side."""

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import CFAR_SIGMAS

Floats = NDArray[np.float64]

_SIDE_CELLS, _EDGE_CELLS = 4, 2
"""About 300 kHz are compared on each side of an edge, with 150 kHz between for the edge itself and a clock's error."""
_RISE, _FALL = 4.0, 3.2
"""6 and 5 dB over 450 kHz. An amplifier in saturation leaves an edge of 9 dB, and no skirt or filter gives over 3."""
_SHOULDER_CELLS = 8
"""The width of the shoulder beside a block, and of the stretches of carrier that show the filter's slope there."""
_CLIMB = 2.5
"""An amplifier's two shoulders are within 3 dB. A neighbour's skirt climbs by 5 dB or more across a block."""


def carrier_width(rise: Floats, error: Floats, first: int, stop: int, open_ended: bool = False) -> NDArray[np.int64]:
    """Return the cells from where each spectrum steps up to where it steps down, within `first` to `stop`, or zero.

    `rise` ([spectrum, cell]) is the power over the quiet level, and `error` ([cell]) its standard deviation there. The
    span is a circle, so an edge beyond its end is seen where it folds to. If `open_ended`, the step up is enough.
    """
    margin = _SIDE_CELLS + _EDGE_CELLS
    cells = np.arange(first - margin, stop + margin) % rise.shape[1]
    sums = np.cumsum(np.vstack([error[cells], rise[:, cells]]), axis=1)
    means = (sums[:, _SIDE_CELLS:] - sums[:, :-_SIDE_CELLS]) / _SIDE_CELLS
    doubt, level = means[0] / _SIDE_CELLS**0.5, np.maximum(means[1:], 0)
    below, above = np.s_[..., :-margin], np.s_[..., margin:]
    rises = level[above] > np.maximum(_RISE * level[below], CFAR_SIGMAS * doubt[above]) + _RISE * doubt[below]
    falls = level[below] > np.maximum(_FALL * level[above], CFAR_SIGMAS / 2 * doubt[below])
    falls[:, -1] |= open_ended
    # An edge shows in about as many places as its two sides are apart.
    width = falls.shape[1] - falls[:, ::-1].argmax(axis=1) - rises.argmax(axis=1)
    found = rises.any(axis=1) & falls.any(axis=1) & (width > 0)
    return np.where(found, np.maximum(width - _SIDE_CELLS, 1), 0)


def climbs_through(rise: Floats, error: Floats, first: int, stop: int) -> bool:
    """Tell whether the shoulder above a carrier that fills its block is higher than the one below it.

    Then the skirt beside it is another's, from further up. `rise` is [cell]. The carrier is flat, so its own slope
    shows the radio's filter, and each shoulder is taken relative to the carrier as the filter would leave it there.
    """

    def level(start: int) -> float:
        return float(rise[np.arange(start, start + _SHOULDER_CELLS) % rise.size].mean())

    width, guard = _SHOULDER_CELLS, (stop - first) // 16 + 1
    lower, upper = level(first - width - 1), level(stop + 1) - 3 * float(error[(stop + 1) % rise.size])
    bottom, top = level(first + guard), level(stop - guard - width)
    inner = level(stop - 2 * guard - 2 * width)
    if min(bottom, inner) <= 0 or top < max(2 * upper, inner / _FALL):
        # The carrier does not reach the top of its block, so only the two shoulders themselves can be compared.
        return upper > _CLIMB * max(lower, 0) and upper > 0
    return upper / (top * min(1.0, top / inner)) > _CLIMB * max(lower, 0) / bottom and upper > 0
