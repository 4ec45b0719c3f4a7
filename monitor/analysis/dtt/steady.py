"""Whether what lies steadily under a multiplex is more than noise."""

from dataclasses import dataclass

import numpy as np

from dsp.bands import integrate
from monitor.analysis.dtt.margins import ratio_db
from monitor.analysis.dtt.residual import Residual
from monitor.analysis.dtt.shape import SpectralShape, is_narrow, slope_db_per_mhz
from monitor.analysis.noise_floor import FloorEstimate
from monitor.text.codes.dtt import ChannelClause
from monitor.text.message import Message

_OVER_CALIBRATED = 2.5
_LEAST_TILT_DB = 0.7
_UNEVEN = 1.5


@dataclass(frozen=True, slots=True, eq=False)
class SteadyInterference:
    why: Message
    shape: SpectralShape


def steady_interference(
    estimate: FloorEstimate, residual: Residual, own_noise: float, rise: float | None
) -> SteadyInterference | None:
    """`own_noise` is the calibrated noise floor, or zero. `rise` is over the best that this channel has been."""
    power = np.maximum(residual.quiet - residual.steady_spurious, 1e-300)
    lump = np.maximum(power - np.median(power), 0)
    if residual.tone > residual.level / 4 or (lump.sum() > power.sum() / 4 and is_narrow(residual.edges_hz, lump)):
        line = (np.arange(power.size) == power.argmax()) * max(residual.tone, float(lump.sum()))
        return SteadyInterference(
            ChannelClause.NARROW_UNDER_MULTIPLEX(), SpectralShape(residual.edges_hz, line, 0 * line)
        )
    shape = SpectralShape(residual.edges_hz, residual.quiet, residual.steady_spurious)
    if rise := rise or (residual.level / residual.cleanest if residual.cleanest else None):
        return SteadyInterference(ChannelClause.ABOVE_BASELINE(rise_db=ratio_db(rise)), shape)
    if own_noise and residual.level > _OVER_CALIBRATED * own_noise:
        over_db = ratio_db(residual.level, own_noise)
        return SteadyInterference(ChannelClause.ABOVE_CALIBRATED_FLOOR(excess_db=over_db), shape)
    # The radio's filter tilts the multiplex and the noise alike, so the slope must also show against the multiplex.
    tilt = np.maximum(integrate(estimate.measurement.quiet, estimate.grid.cell_edges_hz, residual.edges_hz), 1e-300)
    slope = min(slope_db_per_mhz(residual.edges_hz, spectrum) for spectrum in (power, power / tilt))
    if min(spectrum.mean() / np.sort(spectrum)[spectrum.size // 4] for spectrum in (power, power / tilt)) > _UNEVEN:
        return SteadyInterference(ChannelClause.UNEVEN_UNDER_MULTIPLEX(), shape)
    if slope * (residual.edges_hz[-1] - residual.edges_hz[0]) / 1e6 > _LEAST_TILT_DB:
        return SteadyInterference(ChannelClause.SLOPED_UNDER_MULTIPLEX(), shape)
    return None
