"""Over the air, a steady emission is attributed to a transmitter only as a skirt that runs unbroken from its block.

The thresholds here were chosen, and come from no standard. Only simulated spectra have tested them.
"""

import numpy as np

from masks import Mask, blocks
from masks.bandplan import holder_of
from monitor.records.arrays import Flags, Floats

_RIPPLE = 1.5
"""A skirt may rise 1.8 dB above its lowest level so far. More would credit it with more of other signals."""
_ANOTHER_SIGNAL = 6.0
"""A skirt falls, so where the level climbs 7.8 dB above its lowest so far, another signal is on air."""
_FLAT = 1.6
"""The two halves of a block are within 2 dB of each other under a carrier, and further apart under a sloping skirt."""
_CARRIER_EDGE = 2.5
"""A fall of 4 dB just past a block's far edge is the end of a carrier. A flat emission runs on without one."""
_FEWEST_SUBBANDS = 8
"""Flatness is judged on 1 MHz of a block or more, which leaves a sub-band to trim from each end."""


def attribute_skirt(excess: Floats, floor: Floats, edges_hz: Floats, mask: Mask) -> tuple[Floats, Flags]:
    """Return the power in each sub-band that belongs to the block or its skirt, and flag those with another signal.

    `excess` and `floor` are linear powers in the sub-bands between `edges_hz`. Both are 0 where nothing was measured.
    """
    widths_hz = np.diff(edges_hz)
    density, floor_density = excess / widths_hz, floor / widths_hz
    first, stop = np.searchsorted(edges_hz, (mask.block_low_hz, mask.block_high_hz)).tolist()
    own, foreign = np.zeros_like(density), np.zeros(density.size, np.bool_)
    own[first:stop] = density[first:stop]
    if density[first:stop].any():
        peak_density = float(density[first:stop].max())
        upward, downward = slice(stop, None), slice(first - 1, None, -1) if first else slice(0)
        for side, block_edge in ((upward, stop - 1), (downward, first)):
            if floor_density[block_edge] > 0:
                own[side], foreign[side] = _follow_skirt(density[side], floor_density[side], peak_density)
    measured = floor_density > 0
    for block in blocks():
        low, high = np.searchsorted(edges_hz, (block.low_hz, block.high_hz)).tolist()
        outside = block.high_hz <= mask.block_low_hz or block.low_hz >= mask.block_high_hz
        if outside and high + 1 < edges_hz.size and own[low:high].any():
            # These are four sub-bands on the block's far side, after one that is left for a carrier's roll-off.
            beyond = slice(high + 1, high + 5) if low >= stop else slice(max(0, low - 5), max(0, low - 1))
            # Running on into yet another operator's block proves nothing: that one may be on air too.
            unlicensed = holder_of(*edges_hz[[beyond.start, min(beyond.stop, density.size)]]) is None
            if _may_be_carrier(density[low:high][measured[low:high]], density[beyond][measured[beyond] & unlicensed]):
                foreign[low:high] = True
                own[slice(low, None) if low >= stop else slice(high)] = 0
    return own * widths_hz, foreign


def _follow_skirt(density: Floats, floor_density: Floats, peak_density: float) -> tuple[Floats, Flags]:
    """Return the skirt's power density, and flag other signals, in sub-bands ordered outward from the block's edge.

    The skirt is at most the running minimum of the density, times `_RIPPLE`, and it ends at the first other signal.
    """
    lowest = np.minimum.accumulate(np.minimum(density, peak_density))
    foreign = density > _ANOTHER_SIGNAL * (lowest + floor_density)
    own = np.minimum(density, lowest * _RIPPLE)
    if foreign.any():
        # The other signal has a skirt too, which may be all that fills the valley between the two.
        at = int(foreign.argmax())
        own = np.maximum(own - lowest[at] * _RIPPLE, 0)
        own[at:] = 0
    return own, foreign


def _may_be_carrier(inside: Floats, beyond: Floats) -> bool:
    """Tell whether the power density is flat `inside` another operator's block, and not seen to run on `beyond` it."""
    if inside.size < _FEWEST_SUBBANDS:
        return False
    quarter = inside.size // 4
    # The outer eighths are left out, since a carrier has its guard bands there.
    low, high = sorted((inside[quarter // 2 : 2 * quarter].mean(), inside[-2 * quarter : -quarter // 2].mean()))
    runs_on = beyond.size > 0 and beyond.mean() * _CARRIER_EDGE > low
    return bool(0 < high < low * _FLAT and not runs_on)
