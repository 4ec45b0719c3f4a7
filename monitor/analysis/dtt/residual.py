"""All that a channel holds in one frame beside its multiplex, and the most of it that the radio could have made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsp.bands import CELL_BINS, integrate
from dsp.floor import RIPPLE
from dsp.statistics import CFAR_SIGMAS, dilate, effective_averages, gamma_quantile, opened, runs
from monitor.analysis.dtt.lines import lines_on_air
from monitor.analysis.dtt.moments import LONG_SYMBOL_S, STEADY_DUTY, Moments
from monitor.analysis.dtt.shape import NARROW_HZ, is_narrow
from monitor.analysis.dtt.spurious import burst_spurious, steady_spurious
from monitor.analysis.measure.multiplex import Multiplex
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range

_BOUND_MARGIN = 1.12
"""0.5 dB, the accuracy of a symbol's reading. What is left of a burst within that of its spurious part is not real."""
_STRONG = 0.35
"""Of the strongest moment. A burst of one step's length puts at least half of itself into one."""
_HARMLESS = 1e-3
"""Of the carrier. No mode needs 30 dB, so what is steadily under this is not searched for spurious responses."""


@dataclass(frozen=True, eq=False)
class Residual:
    """Linear power as the radio read it, in the part of the channel that was seen, for the moments that did not clip.

    On a slice, `total` counts a narrow interferer by the slice's `share` of the channel, as it does the carrier.
    """

    moments: Moments
    share: float
    carriers: Floats
    """[moment]: the multiplex, which is zero in a vacant channel."""
    broadband: Floats
    """[moment]: noise and interference, without the steady narrow interferers."""
    dof: float
    """The independent values behind each of those."""
    edges_hz: Floats
    quiet: Floats
    """[cell]: the broadband spectrum between bursts."""
    narrow: Floats
    """[cell]: steady narrow interferers."""
    steady_spurious: Floats
    """[cell]: the most of `quiet` that the radio could have made."""
    rise: Floats
    """[disturbed moment, cell]: what bursts add."""
    rise_spurious: Floats
    rise_aliased: Floats
    """The most of `rise` that the radio could have made, and the part of that which only aliases could be."""

    @cached_property
    def bursts(self) -> Floats:
        """Return the mean spectrum of the strongest bursts."""
        return np.asarray(np.maximum(self._strongest @ self.rise, 0))

    @cached_property
    def burst_spurious(self) -> Floats:
        return np.asarray(np.minimum(self._strongest @ self.rise_spurious, self.bursts))

    @cached_property
    def _strongest(self) -> Floats:
        """Return weights that average the moments which hold most beyond what is spurious, or else all."""
        real = (self.rise - self.rise_spurious * _BOUND_MARGIN).sum(axis=1)
        kept = real >= _STRONG * real.max(initial=0) if (real > 0).any() else np.ones(real.size, np.bool_)
        return np.asarray(kept / max(1, int(kept.sum())))

    @cached_property
    def total(self) -> Floats:
        """Return each moment's noise and interference."""
        total = self.broadband + self.share * self.narrow.sum()
        total[self.moments.disturbed] -= (1 - self._burst_share) * np.maximum(self.rise.sum(axis=1), 0)
        return np.asarray(total)

    @cached_property
    def spurious(self) -> Floats:
        """Return the most of each moment's `total` that the radio could have made."""
        spurious = np.full(self.broadband.size, self.steady_spurious.sum())
        bursts = np.minimum(self.rise_spurious.sum(axis=1) * _BOUND_MARGIN, np.maximum(self.rise.sum(axis=1), 0))
        spurious[self.moments.disturbed] += self._burst_share * bursts
        return spurious

    @property
    def level(self) -> float:
        """Return the noise and interference between bursts."""
        return max(float(self.total[self.moments.calm].mean()), 1e-30)

    @property
    def _burst_share(self) -> float:
        return self.share if is_narrow(self.edges_hz, self.bursts) else 1.0

    def lines(self) -> Iterator["Residual"]:
        """Yield this residual with no bursts, once with each of its steady narrow interferers alone."""
        for first, stop in runs(dilate(dilate(self.narrow > 0))).tolist():
            narrow = np.zeros_like(self.narrow)
            narrow[first:stop] = self.narrow[first:stop]
            yield replace(self.with_bursts(np.zeros_like(self.moments.disturbed)), narrow=narrow)

    def with_bursts(self, kept: Flags) -> "Residual":
        """Return this residual with no narrow interferers, and only the bursts in these moments."""
        disturbed, rows = self.moments.disturbed, kept[self.moments.disturbed]
        return replace(
            self,
            moments=self.moments.flagging(disturbed & kept),
            broadband=np.where(disturbed & ~kept, self.quiet.sum(), self.broadband),
            narrow=np.zeros_like(self.narrow),
            rise=self.rise[rows],
            rise_spurious=self.rise_spurious[rows],
            rise_aliased=self.rise_aliased[rows],
        )

    def without_aliases(self) -> "Residual":
        """Return this residual as it would be if nothing outside the span could have folded into its bursts."""
        return replace(self, rise_spurious=self.rise_spurious - self.rise_aliased, rise_aliased=0 * self.rise_aliased)


def residual_on_air(estimate: FloorEstimate, multiplex: Multiplex, part: Range, share: float) -> Residual | None:
    """Return what lies under a multiplex, or None where every symbol clipped."""
    measurement, grid, symbols = estimate.measurement, estimate.grid, multiplex.symbols
    if multiplex.prefix:
        offsets_s = multiplex.prefix.window_s / 2 + np.array([0, symbols.useful_symbol_s])
    else:
        offsets_s = np.linspace(0, symbols.useful_symbol_s, 2 + int(symbols.useful_symbol_s / grid.layout.step_s))
    sampled_s = symbols.times_s + offsets_s[:, None] - grid.layout.hop / grid.tuning.rate_hz / 2
    steps = np.clip((sampled_s / grid.layout.step_s).astype(np.int64), 0, measurement.good.size - 1)
    good = (measurement.reduced.finite & ~measurement.clipped)[steps].all(axis=0)
    if not good.any():
        return None
    moments = Moments(symbols.times_s[good], symbols.useful_symbol_s, steps[:, good], symbols.disturbed[good])
    cells, edges_hz = grid.cells_of(part)[0], _edges_hz(estimate, part)
    own_edges_hz = grid.center_hz + symbols.cell_edges_hz.astype(np.float64)
    spread = (
        np.diff(np.clip(edges_hz, own_edges_hz[:-1, None], own_edges_hz[1:, None])) / np.diff(own_edges_hz)[:, None]
    )
    spectra = symbols.residual_spectrum[good] @ spread
    narrow, intermittent = (each[..., cells] for each in lines_on_air(estimate, multiplex.lines))
    left_out = estimate.spurs[cells]
    if multiplex.pilots:
        spurs = left_out | _near_clock_spurs(estimate, edges_hz)
        narrow += integrate(multiplex.pilots.narrow.astype(np.float64), own_edges_hz, edges_hz) * ~spurs
    else:
        # A tone reads as anything from nothing to twice its power in a cyclic prefix, so its cells are left out.
        left_out = left_out | (narrow > 0) | intermittent.any(axis=0) | _near_clock_spurs(estimate, edges_hz)
    if left_out.any() and not (left_out := dilate(dilate(dilate(left_out)))).all():
        spectra[:, left_out] = spectra[:, ~left_out].mean(axis=1, keepdims=True)
    if intermittent.any():
        met = intermittent[moments.steps].mean(axis=0)
        spectra, moments = spectra + met, moments.flagging(moments.disturbed | met.any(axis=1))
    pooled = multiplex.pilots.pooled if multiplex.pilots else 1
    return _residual(estimate, part, share, moments, symbols.carriers[good], spectra, narrow, symbols.dof, pooled)


def vacant_residual(estimate: FloorEstimate, part: Range, share: float) -> Residual:
    """Return what a channel with no multiplex holds, its noise included. The frame must have a good step."""
    measurement, grid = estimate.measurement, estimate.grid
    cells, weights = grid.cells_of(part)
    quiet = np.where(estimate.spurs, estimate.floor, measurement.quiet)
    narrow = quiet - np.maximum(opened(quiet, round(NARROW_HZ / grid.cell_hz)), estimate.floor)
    narrow = (narrow * (narrow > np.maximum(estimate.noise, quiet / 2)))[cells] * weights
    spectra = np.where(estimate.spurs[cells], quiet[cells], measurement.cells[:, cells]) * weights - narrow
    noise = (np.maximum(quiet, estimate.noise)[cells] * weights - narrow).astype(np.float64)
    if (lines := narrow > 0).any():
        # A microphone's own fluctuation would hide any weaker burst, so its cells count only where they exceed it.
        usual = (quiet[cells] * weights)[lines]
        most = usual * gamma_quantile(effective_averages(1, grid.layout.per_step), CFAR_SIGMAS)
        level = spectra[:, lines] + narrow[lines]
        spectra[:, lines] = np.where(level > most, level, usual) - narrow[lines]
    # A level that is gathered in a few cells varies more than a flat one.
    dof = effective_averages(float(noise.sum() ** 2 / (noise @ noise + 1e-300)) * CELL_BINS, grid.layout.per_step)
    chance = noise.sum() * (gamma_quantile(dof, CFAR_SIGMAS) - 1)
    disturbed = spectra.sum(axis=1) > quiet[cells] @ weights - narrow.sum() + chance
    moments = Moments.of_steps(measurement.good, disturbed, grid.layout.step_s)
    return _residual(
        estimate, part, share, moments, np.zeros(moments.starts_s.size), spectra[measurement.good], narrow, dof
    )


def _residual(
    estimate: FloorEstimate,
    part: Range,
    share: float,
    moments: Moments,
    carriers: Floats,
    spectra: Floats,
    narrow: Floats,
    dof: float,
    pooled: int = 1,
) -> Residual:
    """Split `spectra` ([moment, cell]) into what is steady and what bursts add, and bound what is spurious in each."""
    quiet = np.maximum(spectra[moments.calm].mean(axis=0), 0)
    # A level that is gathered in a few cells has fewer independent values in all, but as many in each.
    averages = dof * max(1 / quiet.size, float(quiet @ quiet / (quiet.sum() ** 2 + 1e-300)))
    floor = float(estimate.floor @ estimate.grid.cell_weights(part))
    steady = np.zeros_like(quiet)
    calm_steps = moments.flagging(moments.calm).disturbed_steps(estimate.measurement.good.size)
    if quiet.sum() > max(_HARMLESS * carriers.min(), RIPPLE * floor * (not carriers.any())):
        # A long symbol averages a busy terminal's bursts into its quiet level.
        busy = moments.length_s > LONG_SYMBOL_S or calm_steps.mean() > STEADY_DUTY
        between = (
            calm_steps.astype(np.float32) @ estimate.measurement.cells / calm_steps.sum()
            if busy
            else estimate.measurement.quiet
        )
        calm_averages = averages * int(moments.calm.sum()) / pooled
        steady = steady_spurious(estimate, part, between.astype(np.float64), quiet, calm_averages, carriers.mean())
    rise = spectra[moments.disturbed] - quiet
    bounds = (
        burst_spurious(estimate, part, moments, rise, quiet + narrow, averages / pooled) if len(rise) else (rise, rise)
    )
    edges_hz = _edges_hz(estimate, part)
    return Residual(moments, share, carriers, spectra.sum(axis=1), dof, edges_hz, quiet, narrow, steady, rise, *bounds)


def _edges_hz(estimate: FloorEstimate, part: Range) -> Floats:
    cells = estimate.grid.cells_of(part)[0]
    return np.clip(estimate.grid.cell_edges_hz[cells.start : cells.stop + 1], *part)


def _near_clock_spurs(estimate: FloorEstimate, edges_hz: Floats) -> Flags:
    spurs_hz = np.array([spur.frequency_hz for spur in estimate.measurement.spurs])
    return np.asarray((np.abs(edges_hz[1:, None] - spurs_hz) < NARROW_HZ / 2).any(axis=1))
