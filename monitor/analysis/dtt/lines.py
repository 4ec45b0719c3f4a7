"""The lines that stand out of a multiplex's spectrum, sorted into the steady and the intermittent."""

import numpy as np

from dsp.bands import CELL_BINS, DC_BINS
from dsp.spurious import iq_image_bound
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile, runs
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Floats

_STEADY_SHARE, _STEADY_LEVEL = 0.2, 0.25
"""A line is steady if four fifths of the steps hold a quarter of its mean power. That allows for a fade of 6 dB."""


def lines_on_air(estimate: FloorEstimate, lines: Floats) -> tuple[Floats, Floats]:
    """Return the power of the steady `lines` ([bin]) by cell, and that of the others as [step, cell].

    The DC spike, spurs and possible IQ images are left out.
    """
    measurement, layout = estimate.measurement, estimate.grid.layout
    real = np.maximum(lines - np.roll(iq_image_bound(measurement.mean, estimate.grid.image_ratio), 1), 0)
    real[real.size // 2 - DC_BINS : real.size // 2 + DC_BINS + 1] = 0
    real *= ~np.repeat(estimate.spurs, CELL_BINS)
    for spur in measurement.spurs:
        real[spur.bins.start - 1 : spur.bins.stop + 1] = 0
    intermittent = np.zeros(measurement.cells.shape if real.any() else (1, estimate.floor.size))
    for first, stop in runs(real > 0).tolist():
        multiplex = float((measurement.mean - lines)[first:stop].sum())
        power = measurement.steps.power[:, first:stop].sum(axis=1) - multiplex
        if np.quantile(power[measurement.good], _STEADY_SHARE) > _STEADY_LEVEL * lines[first:stop].sum():
            continue
        chance = multiplex * (gamma_quantile(effective_averages(stop - first, layout.per_step), CFAR_SIGMAS) - 1)
        if (on := (power > chance) & measurement.good).any():
            shares = real[first:stop] / lines[first:stop].sum()
            intermittent += np.outer(
                power * on, np.bincount(np.arange(first, stop) // CELL_BINS, shares, estimate.floor.size)
            )
            real[first:stop] = 0
    return real.reshape(-1, CELL_BINS).sum(axis=1), intermittent
