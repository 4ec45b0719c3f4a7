"""What can be laid on a steady transmitter over the air: a skirt that runs unbroken from its block."""

import numpy as np

from masks import Mask, blocks
from masks.bandplan import holder_of
from monitor.records.arrays import Flags, Floats

_RIPPLE = 1.5
_ANOTHER_SIGNAL = 6.0
"""A skirt falls. Where the level climbs this far above its lowest so far, something else is on air."""
_FLAT = 1.6
_CLIFF = 2.5


def skirt(excess: Floats, floor: Floats, edges_hz: Floats, mask: Mask) -> tuple[Floats, Flags]:
    """[atom]: the power that is the block's own, and where another signal is seen. Unseen atoms have no floor."""
    widths = np.diff(edges_hz)
    density, noise = excess / widths, floor / widths
    first, stop = np.searchsorted(edges_hz, (mask.block_low_hz, mask.block_high_hz)).tolist()
    own, foreign = np.zeros_like(density), np.zeros(density.size, np.bool_)
    own[first:stop] = density[first:stop]
    if density[first:stop].any():
        for side, edge in ((slice(stop, None), stop - 1), (slice(first - 1, None, -1) if first else slice(0), first)):
            if noise[edge] > 0:
                own[side], foreign[side] = _outward(density[side], noise[side], float(density[first:stop].max()))
    for block in blocks():
        low, high = np.searchsorted(edges_hz, (block.low_hz, block.high_hz)).tolist()
        outside = block.high_hz <= mask.block_low_hz or block.low_hz >= mask.block_high_hz
        if outside and high + 1 < edges_hz.size and own[low:high].any():
            beyond = slice(high + 1, high + 5) if low >= stop else slice(max(0, low - 5), max(0, low - 1))
            # Running on into yet another holder's block proves nothing: that one may be on air too.
            free = (noise[beyond] > 0) & (holder_of(*edges_hz[[beyond.start, min(beyond.stop, density.size)]]) is None)
            if _fills_block(density[low:high][noise[low:high] > 0], density[beyond][free]):
                foreign[low:high] = True
                own[slice(low, None) if low >= stop else slice(high)] = 0
    return own * widths, foreign


def _outward(density: Floats, noise: Floats, block_density: float) -> tuple[Floats, Flags]:
    lowest = np.minimum.accumulate(np.minimum(density, block_density))
    foreign = density > _ANOTHER_SIGNAL * (lowest + noise)
    own = np.minimum(density, lowest * _RIPPLE)
    if foreign.any():
        # The other signal has a skirt too, which may be all that fills the valley between the two.
        at = int(foreign.argmax())
        own = np.maximum(own - lowest[at] * _RIPPLE, 0)
        own[at:] = 0
    return own, foreign


def _fills_block(inside: Floats, beyond: Floats) -> bool:
    """Flat across another holder's block, and not seen to run on past it: that may be the holder's carrier."""
    if inside.size < 8:
        return False
    quarter = inside.size // 4
    low, high = sorted((inside[quarter // 2 : 2 * quarter].mean(), inside[-2 * quarter : -quarter // 2].mean()))
    runs_on = beyond.size > 0 and beyond.mean() * _CLIFF > low
    return bool(0 < high < low * _FLAT and not runs_on)
