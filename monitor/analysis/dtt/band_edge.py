"""Bursts just above the television band. No multiplex hides them, so they time a burst within a long symbol."""

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS
from dsp.statistics import effective_averages, gamma_quantile
from masks.bandplan import television_edge_hz
from monitor.analysis.dtt.moments import Moments
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Floats
from monitor.units import Range

_WIDTH_HZ, _FEWEST_CELLS = 2e6, 4
"""What is watched above the edge, which a HackRF's tuning for channel 48 holds, and the least of it that will do."""
_BURST_SIGMAS = 5.0
"""Noise reaches this in one step of an hour."""
_CORRELATED = 0.7
"""Then the edge explains half the variance of the symbols' levels. Steps that straddle symbols leave about 0.85."""


def edge_weights(estimate: FloorEstimate, top_hz: float) -> NDArray[np.float32] | None:
    """Return the cells' weights just above the television band, if that is in view and adjoins a channel's `top_hz`."""
    grid = estimate.grid
    edge = grid.part_of(television_edge_hz(), television_edge_hz() + _WIDTH_HZ)
    if not edge or television_edge_hz() - top_hz > _WIDTH_HZ or edge[1] - edge[0] < _FEWEST_CELLS * grid.cell_hz:
        return None
    return grid.cell_weights(edge)


def interference_by_step(estimate: FloorEstimate, part: Range, moments: Moments, levels: Floats) -> Floats | None:
    """Return the interference in each step, from the power at 694-696 MHz, where that goes with the symbols' `levels`.

    Return None where it does not, or is not in view. Steps that show no burst there have none.
    """
    grid, measurement = estimate.grid, estimate.measurement
    if (weights := edge_weights(estimate, part[1])) is None:
        return None
    quiet, averages = (
        float(measurement.quiet @ weights),
        effective_averages(float(weights.sum()) * CELL_BINS, grid.layout.per_step),
    )
    rise = measurement.cells @ weights - quiet
    rise = np.where(measurement.good & (rise > quiet * (gamma_quantile(averages, _BURST_SIGMAS) - 1)), rise, 0)
    met = rise[moments.steps[1:-1] if len(moments.steps) > 3 else moments.steps].mean(axis=0)
    if not (met.any() and np.ptp(met) and np.ptp(levels)) or np.corrcoef(met, levels)[0, 1] < _CORRELATED:
        return None
    return np.asarray(rise * np.polyfit(met / met.max(), levels, 1)[0] / met.max(), np.float64)
