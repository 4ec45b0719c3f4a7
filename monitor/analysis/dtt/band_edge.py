"""Bursts just above the television band. No multiplex hides them, so they time a burst within a long symbol."""

import numpy as np

from dsp.statistics import dilate
from masks.bandplan import television_edge_hz
from monitor.analysis.dtt.cause_features import SampledSymbols
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags
from monitor.units import Range

_WIDTH_HZ, _FEWEST_CELLS = 2e6, 4
"""What is watched above the edge, which a HackRF's tuning for channel 48 holds, and the least of it that will do."""


def disturbed_steps(estimate: FloorEstimate, part: Range, sampled: SampledSymbols, level: float) -> Flags | None:
    """Flag the 1 ms steps in which power at 694-696 MHz coincides with disturbed OFDM symbols.

    Return None where it does not coincide with them, or is not in view. `level` is the interference in `part`.
    """
    grid, measurement = estimate.grid, estimate.measurement
    edge = grid.part_of(television_edge_hz(), television_edge_hz() + _WIDTH_HZ)
    if not edge or television_edge_hz() - part[1] > _WIDTH_HZ or edge[1] - edge[0] < _FEWEST_CELLS * grid.cell_hz:
        return None
    weights = grid.cell_weights(edge) * ((part[1] - part[0]) / (edge[1] - edge[0]))
    rise = (measurement.reduced.cells @ weights - float(measurement.quiet @ weights)) * measurement.good
    met = rise[sampled.steps].max(axis=0)
    usual = float(np.median(met[sampled.disturbed]))
    if usual < level / 10 or np.mean(met[~sampled.disturbed] > usual / 2) > 0.25:
        return None
    # A burst at the edge that met only clean symbols did not reach the channel.
    steps = (rise > usual / 2.5) & dilate(sampled.flags(sampled.disturbed, rise.size))
    return steps if steps.any() else None
