"""Bounds on a radio's spurious responses. Cells run from low to high, and hold power above the noise floor."""

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import smoothed

_IMAGE_MARGIN = 1.6
"""An IQ image is not exactly as far down at every offset, and both readings are noisy."""
_ALIAS_FROM = 0.2
"""Nearer the centre than this share of the rate, the radio's filter has removed any alias."""
_FEWEST_FADING = 8
"""Cells. A microphone or a tone falls off in fewer, and a filter does not."""
_CLIPPING_NOISE = 0.05
"""The power that clipping adds, for each share of samples at ADC full scale. Four times what Gaussian signals give."""
_WINDOW_LEAKAGE = 1e-9


def iq_image_bound(excess: NDArray[np.float64], image_ratio: float) -> NDArray[np.float64]:
    """The most that the IQ image of the other side can put in each cell (the last axis)."""
    return np.maximum(excess[..., ::-1], 0) * (image_ratio * _IMAGE_MARGIN)


def spread_bound(total: NDArray[np.float64], clipped: NDArray[np.float64]) -> NDArray[np.float64]:
    """[step]: the most that slight clipping and the window's leakage spread over the whole span."""
    return clipped * _CLIPPING_NOISE + total * _WINDOW_LEAKAGE


def possible_aliases(
    excess: NDArray[np.float64],
    floor: NDArray[np.float64],
    licensed_here: NDArray[np.bool_],
    licensed_beyond: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """[cell]: where a signal from just outside the span, folded in, could be what is seen.

    `licensed_here` marks the cells in which a strong signal is to be expected, and `licensed_beyond` those onto
    which such a signal outside the span would fold.
    """
    level = smoothed(np.maximum(excess, 0), 3)
    marked = np.zeros(level.size, np.bool_)
    for side in (slice(None), slice(None, None, -1)):
        reach = _folded_reach(level[side], floor[side], licensed_here[side], licensed_beyond[side])
        marked[side][:reach] = True
    return marked


def _folded_reach(
    level: NDArray[np.float64],
    floor: NDArray[np.float64],
    licensed_here: NDArray[np.bool_],
    licensed_beyond: NDArray[np.bool_],
) -> int:
    """How many cells, from the first inward, may hold an alias."""
    zone = round(level.size * (0.5 - _ALIAS_FROM))
    rim = max(2, level.size // 20)
    near = level[:zone]
    if not (near > floor[:zone] / 4).any():
        return 0
    # A signal that runs off the far end of the span comes back in at this one, and fades inward with the filter.
    crosses = min(level[0], level[-1]) > floor[0] / 2 and level[0] < 4 * level[-1]
    if crosses and level[-2 * rim : -rim].mean() > 2 * level[rim : 2 * rim].mean():
        return _end_of_fall(near, 0)
    top = int(near.argmax())
    if licensed_beyond[top] and not licensed_here[top]:
        end = _end_of_fall(near, top)
        hump = near[top:end][near[top:end] > np.maximum(floor[:zone][top:end] / 4, near[top] / 300)]
        if (
            hump.size >= _FEWEST_FADING
            and hump[: hump.size // 3].mean() > 2 * hump[hump.size // 3 : -hump.size // 3].mean()
        ):
            return end
    return 0


def _end_of_fall(level: NDArray[np.float64], start: int) -> int:
    """The first cell at which the level turns up again, or stops falling after a long fall: a filter's goes on."""
    tail = smoothed(level[start:], 9)  # wide enough to bridge the gap between two carriers
    ahead = np.append(tail[9:], np.zeros(min(9, tail.size)))
    ended = (tail > 4 * np.minimum.accumulate(tail)) | ((tail < tail[0] / 10) & (ahead > 0.7 * tail))
    return start + int(ended.argmax()) if ended.any() else level.size
