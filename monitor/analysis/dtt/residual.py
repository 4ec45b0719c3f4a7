"""All that lies under a multiplex in one frame, and the most of it that the radio could have made itself."""

from dataclasses import dataclass

import numpy as np

from dsp.bands import CELL_BINS, DC_BINS, integrate
from dsp.spurious import iq_image_bound
from dsp.statistics import dilate
from monitor.analysis.dtt.cause_features import SampledSymbols
from monitor.analysis.dtt.shape import is_narrow
from monitor.analysis.measure.multiplex import Multiplex
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range


@dataclass(frozen=True, slots=True, eq=False)
class Residual:
    """Linear power as the radio read it, in the part of the channel that was seen, for the symbols that did not clip.

    On a slice, `total` counts a narrow interferer by the slice's share of the channel, as it does the carrier.
    """

    sampled: SampledSymbols
    times_s: Floats
    carriers: Floats
    """[symbol]: the multiplex."""
    total: Floats
    """[symbol]: noise and interference."""
    spurious: Floats
    """[symbol]: the most of that which the radio could have made itself."""
    dof: float
    """The independent values behind each symbol's `total`."""
    edges_hz: Floats
    quiet: Floats
    """[cell]: the broadband spectrum between bursts."""
    narrow: Floats
    """[cell]: steady narrow interferers."""
    bursts: Floats
    """[cell]: what the disturbed symbols add."""
    steady_spurious: Floats
    burst_spurious: Floats
    """[cell]: the most of `quiet`, and of `bursts`, that the radio could have made."""

    @property
    def level(self) -> float:
        """Return the noise and interference between bursts."""
        return max(float(self.total[self.sampled.calm].mean()), 1e-30)


def measure_residual(estimate: FloorEstimate, multiplex: Multiplex, part: Range, share: float) -> Residual | None:
    """Return None where every symbol clipped. `share` is that of the multiplex's width which `part` has."""
    measurement, grid, symbols = estimate.measurement, estimate.grid, multiplex.symbols
    if multiplex.prefix:
        offsets_s = multiplex.prefix.window_s / 2 + np.array([0, symbols.useful_symbol_s])
    else:
        offsets_s = np.linspace(0, symbols.useful_symbol_s, 2 + int(symbols.useful_symbol_s / grid.layout.step_s))
    moments_s = symbols.times_s + offsets_s[:, None] - grid.layout.hop / grid.tuning.rate_hz / 2
    steps = np.clip((moments_s / grid.layout.step_s).astype(np.int64), 0, measurement.good.size - 1)
    good = (measurement.reduced.finite & ~measurement.clipped)[steps].all(axis=0)
    if not good.any():
        return None
    sampled = SampledSymbols(symbols.disturbed[good], steps[:, good])
    edges_hz, spectra = grid.center_hz + symbols.cell_edges_hz.astype(np.float64), symbols.residual_spectrum[good]
    narrow = integrate(_lines_on_air(estimate, multiplex.lines), grid.cell_edges_hz, edges_hz)
    spurs = integrate(estimate.spurs.astype(np.float64), grid.cell_edges_hz, edges_hz) > 0
    if multiplex.pilots:
        narrow += multiplex.pilots.narrow * ~spurs
    elif not (lined := dilate(narrow > 0)).all():
        # A tone reads as anything from nothing to twice its power in a cyclic prefix, so its cells are left out.
        spectra = np.where(lined, spectra[:, ~lined].mean(axis=1, keepdims=True), spectra)
    quiet = spectra[sampled.calm].mean(axis=0)

    # The multiplex's IQ image of itself is cancelled, so only what lies outside it can be spurious.
    outside = grid.cell_weights(part) == 0
    steady = (measurement.quiet - estimate.floor) * outside
    steady_bound = integrate(iq_image_bound(steady, grid.image_ratio), grid.cell_edges_hz, edges_hz)
    steady_bound[spurs] = np.inf
    steady_spurious = np.minimum(steady_bound, np.maximum(quiet - np.sort(quiet)[quiet.size // 4], 0))

    total = spectra.sum(axis=1) + share * narrow.sum()
    spurious = np.full(total.size, steady_spurious.sum())
    bursts = burst_spurious = np.zeros_like(quiet)
    if (disturbed := sampled.disturbed).any():
        rise = np.maximum(spectra[disturbed] - quiet, 0)
        explained = np.minimum(rise, _burst_spurious(estimate, sampled, outside, edges_hz, rise.mean(axis=0)))
        bursts, burst_spurious = rise.mean(axis=0), explained.mean(axis=0)
        weight = share if is_narrow(edges_hz, bursts) else 1.0
        total[disturbed] -= (1 - weight) * np.maximum(spectra[disturbed].sum(axis=1) - quiet.sum(), 0)
        spurious[disturbed] += weight * explained.sum(axis=1)
    times_s, carriers = symbols.times_s[good], symbols.carriers[good]
    spectrum = (edges_hz, quiet, narrow, bursts, steady_spurious, burst_spurious)
    return Residual(sampled, times_s, carriers, total, spurious, symbols.dof, *spectrum)


def _lines_on_air(estimate: FloorEstimate, lines: Floats) -> Floats:
    """Return the power of `lines` ([bin]) in each cell, without the DC spike, known spurs and possible IQ images."""
    lines = np.maximum(lines - np.roll(iq_image_bound(estimate.measurement.mean, estimate.grid.image_ratio), 1), 0)
    lines[lines.size // 2 - DC_BINS : lines.size // 2 + DC_BINS + 1] = 0
    return np.asarray(lines.reshape(-1, CELL_BINS).sum(axis=1) * ~estimate.spurs)


def _burst_spurious(
    estimate: FloorEstimate, sampled: SampledSymbols, outside: Flags, edges_hz: Floats, rise: Floats
) -> Floats:
    """Return the most that the radio could have made of each disturbed symbol, as [symbol, cell]."""
    grid, measurement = estimate.grid, estimate.measurement
    cells, last = measurement.reduced.cells, measurement.good.size - 1
    steps = sampled.steps[:, sampled.disturbed]
    # A burst of a millisecond is spread over up to two steps, where a symbol meets it at full strength.
    around = np.max([cells[np.clip(row + shift, 0, last)] for row in steps for shift in (-1, 0, 1)], axis=0)
    others = np.maximum(2 * (around - measurement.quiet), 0) * outside
    own = integrate(rise, edges_hz, grid.cell_edges_hz)
    during = sampled.flags(sampled.disturbed, last + 1)
    unbounded = estimate.spurious(others.mean(axis=0) / 2 + own, during) >= np.where(own > 0, own, np.inf)
    imaged = iq_image_bound(others, grid.image_ratio)
    overlap = np.minimum(grid.cell_edges_hz[1:, None], edges_hz[1:]) - np.maximum(
        grid.cell_edges_hz[:-1, None], edges_hz[:-1]
    )
    shares = np.clip(overlap / grid.cell_hz, 0, 1)
    bound = imaged @ shares
    bound[:, (unbounded & (imaged.mean(axis=0) < own / 2)) @ shares > 0] = np.inf
    return np.asarray(bound)
