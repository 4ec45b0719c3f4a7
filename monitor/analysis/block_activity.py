"""When each operator's licensed block is on air within one frame."""

from dataclasses import dataclass

import numpy as np

from dsp.bands import CELL_BINS
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile
from masks import LicensedBlock, blocks
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range

_FEWEST_CELLS = 4
"""The cells of a block that must be in view, about 300 kHz. It is chosen so that a sliver is not reported."""
_ON_RATIO = 2.0
"""A block is on from 3 dB over its noise, where the signal equals the noise, or from the CFAR threshold if higher."""
_BURST_RANGE = 100
"""20 dB, chosen: a step so far under the block's peak is more likely another block's skirt than its own burst."""
_CARRIER_RANGE = 30
"""15 dB, chosen: a cell further under the block's strongest is not the top of a carrier."""
_FILLS_SPAN = 0.8
"""A block that takes up more of the span than this is taken to show no edge by which to tell a carrier."""
_EDGE_RATIO = 4.0
"""6 dB within `_EDGE_CELLS`, chosen as steeper than a skirt and gentler than the edge of an LTE carrier."""
_EDGE_CELLS = 3
"""About 230 kHz at 20 MS/s, so that the two cells compared are both clear of an edge between them."""
_FAR_EDGE_HZ = 0.7e6
"""A rise this near the block's top, or a fall this near its bottom, is put down to a neighbour. It is chosen."""


@dataclass(frozen=True, slots=True, eq=False)
class BlockActivity:
    """The use of one licensed block during one frame."""

    block: LicensedBlock
    part: Range
    """The range that was measured: what the span holds of the block, less one cell at each of its edges."""
    power: Floats
    """[step]: the power in `part`, relative to full scale."""
    on: Flags
    """[step]: true where the block is on air."""
    steps: int
    """The number of steps that could be judged, which includes the clipped ones."""
    peak: float = 0.0
    """The calibrated power in the strongest step, or zero if the block was never on."""
    carrier: bool = False
    """The power is a carrier in this block, and neither another block's skirt nor a spurious response."""


def block_activities(estimate: FloorEstimate) -> list[BlockActivity]:
    """Return the activity of every licensed block in the span.

    The whole span counts, since the timing of bursts shows even where the radio's filter rolls off.
    """
    grid, cells = estimate.grid, estimate.measurement.reduced.cells
    counted = estimate.measurement.good | estimate.measurement.clipped
    steps, activities = int(counted.sum()), []
    for block in blocks():
        part = grid.part_of(block.low_hz + grid.cell_hz, block.high_hz - grid.cell_hz, grid.span)
        if not part or part[1] - part[0] < _FEWEST_CELLS * grid.cell_hz:
            continue
        weights = grid.cell_weights(part)
        power = (cells @ weights).astype(np.float64)
        noise = float(estimate.noise @ weights)
        averages = effective_averages(float(weights.sum()) * CELL_BINS, grid.layout.per_step)
        on = (power > noise * max(_ON_RATIO, gamma_quantile(averages, CFAR_SIGMAS))) & counted
        if not on.any():
            activities.append(BlockActivity(block, part, power, on, steps))
            continue
        on &= power > power[on].max() / _BURST_RANGE
        above = on.astype(np.float32) @ cells / on.sum() - estimate.floor
        genuine = (above - estimate.spurious(above, on)) @ weights > noise / 2
        peak = float(cells[power.argmax()] * grid.cell_gain @ weights)
        carrier = bool(genuine) and is_carrier(estimate, (block.low_hz, block.high_hz), above)
        activities.append(BlockActivity(block, part, power, on, steps, peak, carrier))
    return activities


def is_carrier(estimate: FloorEstimate, block: Range, above: Floats) -> bool:
    """Return whether the power in a block is a carrier of its own, which has a steep edge with its top inside.

    A neighbour's skirt has none, and nor has broadband noise. `above` ([cell]) is the power over the noise floor.
    """
    grid = estimate.grid
    inside = (block[0] < grid.cells_hz) & (grid.cells_hz < block[1])
    if inside.mean() > _FILLS_SPAN:
        return True
    level = np.maximum(above, 0) + estimate.noise
    strong = inside & (level > level[inside].max(initial=0) / _CARRIER_RANGE)
    # The skirt of a neighbour is at its steepest just outside that neighbour.
    rising = (strong & (grid.cells_hz < block[1] - _FAR_EDGE_HZ))[_EDGE_CELLS:]
    falling = (strong & (grid.cells_hz > block[0] + _FAR_EDGE_HZ))[:-_EDGE_CELLS]
    lower, upper = level[:-_EDGE_CELLS], level[_EDGE_CELLS:]
    return bool((rising & (upper > _EDGE_RATIO * lower)).any() or (falling & (lower > _EDGE_RATIO * upper)).any())
