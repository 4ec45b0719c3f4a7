"""Whether what lies steadily under a multiplex is more than noise."""

from dataclasses import dataclass

import numpy as np

from dsp.bands import integrate
from dsp.statistics import CFAR_SIGMAS, gamma_quantile
from masks.bandplan import television_edge_hz
from monitor.analysis.dtt.band_edge import edge_weights
from monitor.analysis.dtt.baseline import RISEN
from monitor.analysis.dtt.margins import ratio_db
from monitor.analysis.dtt.residual import Residual
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.noise_floor import FloorEstimate
from monitor.text.codes.dtt import ChannelClause
from monitor.text.message import Message

_OVER_CALIBRATED = 2.5
"""4 dB, chosen to hold a calibrated noise floor's uncertainty and what an antenna's own noise adds."""
_LEAST_TILT_DB, _UNEVEN = 0.7, 1.5
"""The tilt across the view, and the mean over the lower quartile, that noise does not show. Both are chosen."""


@dataclass(frozen=True, slots=True, eq=False)
class SteadyInterference:
    why: Message
    shape: SpectralShape
    own_prefix: bool = False
    """It has a cyclic prefix of its own."""


def narrow_interference(residual: Residual, share: float) -> SteadyInterference | None:
    """Return the narrow interferers, if they are a quarter of what lies under the multiplex."""
    if share * residual.narrow.sum() < residual.level / 4:
        return None
    shape = SpectralShape(residual.edges_hz, residual.narrow, 0 * residual.narrow)
    return SteadyInterference(ChannelClause.NARROW_UNDER_MULTIPLEX(), shape)


def broad_interference(
    estimate: FloorEstimate, residual: Residual, own_noise: float, rise: float | None
) -> SteadyInterference | None:
    """Return the broadband level between bursts, if it is shown to be no noise.

    `own_noise` is the calibrated noise floor, or zero. `rise` is over the best that this channel has been.
    """
    real = residual.quiet - residual.steady_spurious
    shape = SpectralShape(residual.edges_hz, residual.quiet, residual.steady_spurious)
    rise = (rise or 0.0) * real.sum() / residual.quiet.sum()
    if rise := rise if rise > RISEN else _rise_within_frame(residual):
        return SteadyInterference(ChannelClause.ABOVE_BASELINE(rise_db=ratio_db(rise)), shape)
    if own_noise and real.sum() > _OVER_CALIBRATED * own_noise:
        over_db = ratio_db(float(real.sum()), own_noise)
        return SteadyInterference(ChannelClause.ABOVE_CALIBRATED_FLOOR(excess_db=over_db), shape)
    if _bursts_beside(estimate, residual):
        return SteadyInterference(ChannelClause.BURSTS_AT_EDGE(edge_hz=television_edge_hz()), shape)
    # The radio's filter tilts the multiplex and the noise alike, so a shape must also show against the multiplex.
    tilt = np.maximum(integrate(estimate.measurement.quiet, estimate.grid.cell_edges_hz, residual.edges_hz), 1e-300)
    spectra = (np.maximum(real, 1e-300) / each for each in (np.diff(residual.edges_hz), tilt))
    if min(spectrum.mean() / np.sort(spectrum)[spectrum.size // 4] for spectrum in spectra) > _UNEVEN:
        return SteadyInterference(ChannelClause.UNEVEN_UNDER_MULTIPLEX(), shape)
    if (shape.slope_db_per_mhz(tilt) or 0) * np.ptp(residual.edges_hz) / 1e6 > _LEAST_TILT_DB:
        return SteadyInterference(ChannelClause.SLOPED_UNDER_MULTIPLEX(), shape)
    return None


def _bursts_beside(estimate: FloorEstimate, residual: Residual) -> bool:
    """Tell whether the level runs on above the television band, and there comes and goes as noise does not."""
    if (weights := edge_weights(estimate, residual.edges_hz[-1])) is None:
        return False
    measurement, width_hz = estimate.measurement, float(weights.sum()) * estimate.grid.cell_hz
    between, mean = (
        float(each @ weights) / width_hz
        for each in (measurement.quiet, measurement.cells[measurement.good].mean(axis=0))
    )
    density = float((residual.quiet - residual.steady_spurious).sum() / np.ptp(residual.edges_hz))
    return min(mean, density) > _OVER_CALIBRATED * between and mean > density / 2


def _rise_within_frame(residual: Residual) -> float | None:
    """Return how far the level between bursts is above that of a few far cleaner symbols, if there are any."""
    gains = np.minimum(residual.carriers / np.median(residual.carriers), 1)
    cleaner = residual.total < residual.level * gains * gamma_quantile(residual.dof, -CFAR_SIGMAS) / 2
    return residual.level / float(residual.total[cleaner].mean()) if cleaner.sum() >= 2 else None
