"""All that lies under a multiplex in one frame: what the cyclic prefixes show, and what they would miss."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsp.bands import CELL_BINS, DC_BINS, integrate
from dsp.spurious import iq_image_bound
from dsp.statistics import CFAR_SIGMAS, dilate, effective_averages, gamma_quantile, runs
from monitor.analysis.dtt.cause_features import SampledSymbols
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range, from_db

if TYPE_CHECKING:
    from dsp.ofdm import PrefixReading

_TONE_OVER_NEIGHBOURS = 3.0
"""More than an echo's ripple or a boosted pilot gives."""
_TONE_NEIGHBOURS = 32
_LEAST_JUMP = 0.2


@dataclass(frozen=True, slots=True, eq=False)
class Residual:
    """Linear power as the radio read it, in the part of the channel that was seen."""

    sampled: SampledSymbols
    """The symbols that did not clip."""
    calm: Flags
    """[symbol]: those that are not disturbed, or all if there are none."""
    times_s: Floats
    edges_hz: Floats
    total: Floats
    """[symbol]: noise and interference."""
    spurious: Floats
    """[symbol]: the most of that which the radio could have made itself."""
    quiet: Floats
    """[cell]: the spectrum between bursts."""
    steady_spurious: Floats
    """[cell]"""
    bursts: Floats
    """[cell]: what the disturbed symbols add to that."""
    burst_spurious: Floats
    """[cell]"""
    level: float
    """Noise and interference between bursts."""
    cleanest: float | None
    """The level in a few symbols that are far better than that, which shows that it is no noise."""
    dof: float
    pooled: float
    """The worst level that shows only when several symbols are taken together."""
    tone: float
    missed: Floats
    """[step]: bursts that fell between the prefixes, yet lift the whole channel's power."""


def measure_residual(estimate: FloorEstimate, prefix: PrefixReading, part: Range) -> Residual | None:
    """None where every symbol clipped."""
    measurement, grid = estimate.measurement, estimate.grid
    middles_s = prefix.times_s + prefix.window_s / 2 - grid.layout.hop / grid.tuning.rate_hz / 2
    steps = (np.array([middles_s, middles_s + prefix.useful_symbol_s]) / grid.layout.step_s).astype(np.int64)
    steps = np.clip(steps, 0, measurement.good.size - 1)
    good = measurement.good[steps].all(axis=0)
    if not good.any():
        return None
    sampled = SampledSymbols(prefix.disturbed[good], steps[:, good])
    edges_hz, spectra = grid.center_hz + prefix.cell_edges_hz.astype(np.float64), prefix.residual_spectrum[good]
    calm = ~sampled.disturbed if not sampled.disturbed.all() else sampled.disturbed
    quiet = spectra[calm].mean(axis=0)
    flat = float(np.sort(quiet)[quiet.size // 4])

    # The multiplex's IQ image of itself cancels in the prefixes, so only what lies outside it can be spurious.
    outside = grid.cell_weights(part) == 0
    steady = (measurement.quiet - estimate.floor) * outside
    steady_bound = integrate(iq_image_bound(steady, grid.image_ratio), grid.cell_edges_hz, edges_hz)
    steady_bound[integrate(estimate.spurs.astype(np.float64), grid.cell_edges_hz, edges_hz) > 0] = np.inf
    steady_spurious = np.minimum(steady_bound, np.maximum(quiet - flat, 0))

    spurious = np.full(spectra.shape[0], steady_spurious.sum())
    bursts = burst_spurious = np.zeros_like(quiet)
    if sampled.disturbed.any():
        rise = np.maximum(spectra[sampled.disturbed] - quiet, 0)
        explained = np.minimum(rise, _burst_spurious(estimate, sampled, outside, edges_hz, rise.mean(axis=0)))
        spurious[sampled.disturbed] += explained.sum(axis=1)
        bursts, burst_spurious = rise.mean(axis=0), explained.mean(axis=0)
    tone = _tone(estimate, part)
    # In the difference of cyclic prefix and symbol tail, a steady tone reads anything from nothing to twice its power.
    lacking = max(-tone, tone + flat * quiet.size - float(quiet.sum())) if tone else 0.0
    total = np.maximum(prefix.residual[good] + lacking, tone)
    level = max(float(total[calm].mean()), 1e-30)
    cleaner = (total < level * gamma_quantile(prefix.dof, -CFAR_SIGMAS) / 2) & (prefix.total[good] > prefix.carrier / 2)
    return Residual(
        sampled=sampled,
        calm=calm,
        times_s=prefix.times_s[good],
        edges_hz=edges_hz,
        total=total,
        spurious=spurious,
        quiet=quiet,
        steady_spurious=steady_spurious,
        bursts=bursts,
        burst_spurious=burst_spurious,
        level=level,
        cleanest=float(total[cleaner].mean()) if cleaner.sum() >= 2 else None,
        dof=prefix.dof,
        pooled=prefix.carrier / from_db(prefix.worst_cnir_db) if good.all() and not prefix.disturbed.any() else 0.0,
        tone=tone,
        missed=_missed_bursts(estimate, part, sampled),
    )


def _burst_spurious(
    estimate: FloorEstimate, sampled: SampledSymbols, outside: Flags, edges_hz: Floats, rise: Floats
) -> Floats:
    """[disturbed symbol, cell]"""
    grid, measurement = estimate.grid, estimate.measurement
    cells, last = measurement.reduced.cells, measurement.good.size - 1
    steps = sampled.steps[:, sampled.disturbed]
    # A burst of a millisecond is spread over up to two steps, where a prefix meets it at full strength.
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


def _tone(estimate: FloorEstimate, part: Range) -> float:
    """The power of narrow lines that stand out of the multiplex in the ordinary spectrum."""
    grid = estimate.grid
    first, stop = grid.bin_range(part)
    power = estimate.measurement.mean[first:stop]
    groups = max(1, power.size // _TONE_NEIGHBOURS)
    width = power.size // groups
    medians = np.median(power[: groups * width].reshape(groups, width), axis=1)
    beside = medians[np.minimum(np.arange(power.size) // width, groups - 1)]
    # The multiplex's level is taken from the higher of the groups around, as its own edge may cut through one.
    beside = np.maximum(beside, np.median(medians))
    lines = power > _TONE_OVER_NEIGHBOURS * beside
    if not lines.any():
        return 0.0
    bins = np.arange(first, stop)
    own = (np.abs(bins - grid.layout.length // 2) <= DC_BINS) | estimate.spurs[bins // CELL_BINS]
    image = iq_image_bound(estimate.measurement.mean, grid.image_ratio)[bins - 1]
    return float(((power - beside - image).clip(0) * (dilate(lines & ~own) & ~own)).sum())


def _missed_bursts(estimate: FloorEstimate, part: Range, sampled: SampledSymbols) -> Floats:
    measurement, grid = estimate.measurement, estimate.grid
    weights = grid.cell_weights(part)
    power = measurement.reduced.cells @ weights
    usual = float(np.median(power[measurement.good]))
    noise_rise = (
        gamma_quantile(effective_averages(float(weights.sum()) * CELL_BINS, grid.layout.per_step), CFAR_SIGMAS) - 1
    )
    jumps = (power > usual * (1 + max(noise_rise * 1.5, _LEAST_JUMP))) & measurement.good
    missed = np.zeros(power.size)
    if not jumps.any():
        return missed
    # A rise that lasts through a prefix, and leaves it clean, is the multiplex itself fading up.
    clean = sampled.flags(~sampled.disturbed, power.size)
    for start, stop in runs(jumps).tolist():
        if clean[start + 1 : stop - 1].any() or clean[start:stop].all():
            jumps[start:stop] = False
    if jumps.any():
        rise = measurement.reduced.cells[jumps] - measurement.quiet
        missed[jumps] = np.maximum(
            0, power[jumps] - usual - estimate.spurious(rise.astype(np.float64), jumps) @ weights
        )
        missed[missed < usual * _LEAST_JUMP / 2] = 0
    return missed
