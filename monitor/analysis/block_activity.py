"""When each holder's block is on air within one frame."""

from dataclasses import dataclass

import numpy as np

from dsp.bands import CELL_BINS
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile
from masks import LicensedBlock, blocks
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range

_FEWEST_CELLS = 4
_CLIFF = 4.0
_CLIFF_CELLS = 3
_FAR_EDGE_HZ = 0.7e6


@dataclass(frozen=True, slots=True, eq=False)
class BlockActivity:
    block: LicensedBlock
    part: Range
    power: Floats
    """[step], as the radio read it."""
    on: Flags
    """[step]"""
    steps: int
    """How many could be judged."""
    peak: float = 0.0
    """The calibrated power in the highest step."""
    carrier: bool = False
    """It is a carrier of this block's own, not another's skirt, nor a ghost."""


def block_activities(excess: FloorEstimate) -> list[BlockActivity]:
    """Of the blocks in the whole span: timing shows even where the filter rolls off."""
    grid, cells = excess.grid, excess.measurement.reduced.cells
    whole = excess.measurement.good | excess.measurement.clipped
    steps, found = int(whole.sum()), []
    for block in blocks():
        part = grid.part_of(block.low_hz + grid.cell_hz, block.high_hz - grid.cell_hz, grid.span)
        if not part or part[1] - part[0] < _FEWEST_CELLS * grid.cell_hz:
            continue
        weights = grid.cell_weights(part)
        power = (cells @ weights).astype(np.float64)
        noise = float(excess.noise @ weights)
        rare = gamma_quantile(effective_averages(float(weights.sum()) * CELL_BINS, grid.layout.per_step), CFAR_SIGMAS)
        on = (power > noise * max(2.0, rare)) & whole
        if not on.any():
            found.append(BlockActivity(block, part, power, on, steps))
            continue
        # What is 20 dB under the block's own peak is more likely another block's skirt than a burst of this one.
        on &= power > power[on].max() / 100
        above = on.astype(np.float32) @ cells / on.sum() - excess.floor
        real = (above - excess.spurious(above, on)) @ weights > noise / 2
        peak = float(cells[power.argmax()] * grid.cell_gain @ weights)
        carrier = bool(real) and is_carrier(excess, (block.low_hz, block.high_hz), above)
        found.append(BlockActivity(block, part, power, on, steps, peak, carrier))
    return found


def is_carrier(excess: FloorEstimate, block: Range, above: Floats) -> bool:
    """A carrier ends in a cliff, with its top inside the block. A skirt or broadband noise passing through does not."""
    grid = excess.grid
    inside = (block[0] < grid.cells_hz) & (grid.cells_hz < block[1])
    if inside.mean() > 0.8:  # no edge is in view to tell by
        return True
    level = np.maximum(above, 0) + excess.noise
    tops = inside & (level > level[inside].max(initial=0) / 30)
    # The skirt of a neighbour is at its steepest just outside that neighbour.
    rising = (tops & (grid.cells_hz < block[1] - _FAR_EDGE_HZ))[_CLIFF_CELLS:]
    falling = (tops & (grid.cells_hz > block[0] + _FAR_EDGE_HZ))[:-_CLIFF_CELLS]
    lower, upper = level[:-_CLIFF_CELLS], level[_CLIFF_CELLS:]
    return bool((rising & (upper > _CLIFF * lower)).any() or (falling & (lower > _CLIFF * upper)).any())
