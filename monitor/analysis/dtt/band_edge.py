"""Bursts just above the television band. No multiplex hides them, so they give the timing that prefixes only sample."""

import numpy as np

from dsp.statistics import dilate
from masks.bandplan import television_edge_hz
from monitor.analysis.dtt.cause_features import SampledSymbols
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range

_WIDTH_HZ = 2e6
_FEWEST_CELLS = 4


def edge_rise(estimate: FloorEstimate, part: Range) -> Floats | None:
    """[step]: what bursts there would put in this part of the channel, if they ran on at the same density."""
    grid, measurement = estimate.grid, estimate.measurement
    edge = grid.part_of(television_edge_hz(), television_edge_hz() + _WIDTH_HZ)
    if not edge or television_edge_hz() - part[1] > _WIDTH_HZ or edge[1] - edge[0] < _FEWEST_CELLS * grid.cell_hz:
        return None
    weights = grid.cell_weights(edge)
    rise = measurement.reduced.cells @ weights - float(measurement.quiet @ weights)
    return np.asarray(rise * measurement.good * ((part[1] - part[0]) / (edge[1] - edge[0])), np.float64)


def disturbed_steps(rise: Floats | None, sampled: SampledSymbols, level: float) -> Flags | None:
    """Flag the steps with bursts at 694-696 MHz, if those coincide with the disturbed symbols.

    `level` is the interference.
    """
    if rise is None:
        return None
    met = rise[sampled.steps].max(axis=0)
    usual = float(np.median(met[sampled.disturbed]))
    if usual < level / 10 or np.mean(met[~sampled.disturbed] > usual / 2) > 0.25:
        return None
    # A burst at the edge that met only clean prefixes did not reach the channel.
    harmless = sampled.flags(~sampled.disturbed, rise.size) & ~dilate(sampled.flags(sampled.disturbed, rise.size))
    return (rise > usual / 2.5) & ~harmless


class UnsampledBursts:
    """Strong bursts at the edge leave a channel in doubt until one as strong has met a prefix and done no harm."""

    def __init__(self) -> None:
        self._harmless = 0.0

    def in_doubt(self, rise: Floats, sampled: SampledSymbols, tolerable: float) -> bool:
        covered = sampled.flags(np.ones_like(sampled.disturbed), rise.size)
        self._harmless = max(self._harmless, float(rise[covered].max()) / tolerable)
        return bool((rise[~dilate(covered)] > tolerable * max(1.0, 4 * self._harmless)).any())
