"""When each holder's block is on air within one frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS
from dsp.statistics import RARE, averages, noise_ratio, smoothed
from masks import LicensedBlock, blocks
from monitor.judge.excess import Excess
from monitor.measure.view import Flags, Floats, Range

_FEWEST_CELLS = 4
_CARRIER_STEP = 10.0
"""A carrier stands this far above what lies just outside its block. A skirt that passes through does not."""
_OUTSIDE_HZ = (0.3e6, 1.3e6)


@dataclass(frozen=True, slots=True, eq=False)
class Activity:
    block: LicensedBlock
    part: Range
    on: Flags
    """[step]"""
    steps: int
    """How many could be judged."""
    peak: float
    """The calibrated power in the highest step."""
    carrier: bool
    """It is a carrier of this block's own, not another's skirt, nor a ghost."""


def activities(excess: Excess) -> list[Activity]:
    """Of the blocks in the whole span: timing shows even where the filter rolls off."""
    view, cells = excess.view, excess.measurement.reduced.cells
    whole = excess.measurement.good | excess.measurement.clipped
    steps, found = int(whole.sum()), []
    for block in blocks():
        part = view.part_of(block.low_hz + view.cell_hz, block.high_hz - view.cell_hz, view.span)
        if not part or part[1] - part[0] < _FEWEST_CELLS * view.cell_hz:
            continue
        weights = view.cell_weights(part)
        power = cells @ weights
        noise = float(excess.noise @ weights)
        rare = noise_ratio(averages(float(weights.sum()) * CELL_BINS, view.layout.per_step), RARE)
        on = (power > noise * max(2.0, rare)) & whole
        if not on.any():
            found.append(Activity(block, part, on, steps, 0.0, carrier=False))
            continue
        # What is 20 dB under the block's own peak is more likely another block's skirt than a burst of this one.
        on &= power > power[on].max() / 100
        above = on.astype(np.float32) @ cells / on.sum() - excess.floor
        sure = above - excess.ghosts(above, on)
        if sure @ weights < noise / 2:
            on[:] = False
        peak = float(cells[power.argmax()] * view.cell_gain @ weights)
        found.append(
            Activity(block, part, on, steps, peak, bool(on.any()) and _is_carrier(excess, block, above, weights))
        )
    return found


def _is_carrier(excess: Excess, block: LicensedBlock, above: Floats, weights: NDArray[np.float32]) -> bool:
    cells_hz = excess.view.cells_hz
    top = smoothed(above, 3)[weights > 0].max()
    outside_hz = (block.low_hz - cells_hz, cells_hz - block.high_hz)
    below, over = ((_OUTSIDE_HZ[0] < away_hz) & (away_hz < _OUTSIDE_HZ[1]) for away_hz in outside_hz)
    # The skirt of a block above is at its highest on this block's upper edge.
    if over.any() and above[over].mean() > top and above[weights > 0][-2:].min() > top / 2:
        return False
    at_edge = np.abs(cells_hz - block.low_hz) < excess.view.cell_hz
    return not below.any() or bool(top > _CARRIER_STEP * min(above[below].mean(), above[at_edge].min(initial=np.inf)))
