"""The most of what a channel holds that the radio could have made by aliasing, compression or slight clipping.

Its IQ image and its clock's spurs have been taken out already. Spectra are for the channel's cells.
"""

import numpy as np
from numpy.typing import NDArray

from dsp.aliases import alias_bound
from dsp.compression import distortion_products
from dsp.excerpts import evenly, excerpts
from dsp.spurious import spread_bound
from dsp.statistics import opened, runs
from masks import blocks
from monitor.analysis.dtt.moments import LASTING_S, Moments
from monitor.analysis.dtt.shape import NARROW_HZ, is_narrow
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range, overlaps

_BLOCKER = 2.0
"""Compression is sought where the span holds this much more power than the channel does."""
_MAY_BE_OWN_PRODUCTS = 10 ** (-25 / 10)
"""It is sought too where a multiplex has this much under it, which its own products reach at 0.4 dB of compression."""
_FITTED_STEPS, _STEADY_FITTED_STEPS = 16, 4
"""The steps in which it is fitted. Under a multiplex they give products of -25 dBc to 0.5 and to 1 dB."""
_FAINT_RISE = 4.0
"""6 dB over the noise. A stronger burst's hump stands out in a single moment."""
_COMPRESSION_MARGIN = 2.0
"""The products of higher orders, and a burst that starts within a symbol, were measured to add up to 2 dB."""


def steady_spurious(
    estimate: FloorEstimate, part: Range, between: Floats, quiet: Floats, averages: float, carrier: float
) -> Floats:
    """Return the most of a channel's `quiet` spectrum, its noise included, that the radio could have made.

    `between` is the whole span's in the same moments, and `averages` the independent values in one of its cells.
    `carrier` is the power of the channel's multiplex, or zero.
    """
    grid, measurement = estimate.grid, estimate.measurement
    cells, weights = grid.cells_of(part)
    whole = between.copy()
    whole[cells] = quiet / weights
    # What is steady and narrow is a microphone or a carrier, and no source of aliases is like that.
    level = opened(whole, round(NARROW_HZ / grid.cell_hz))
    folds = [fold for source, fold in grid.folds if not overlaps(source, part)]
    # What is steady beside the channel is a neighbouring multiplex, and no terminal's alias.
    beside = grid.cell_weights(part) == 0
    bound = alias_bound(level[None], 0 * level, averages, folds, grid.tuning.rate_hz, grid.tuning.usable, beside)[0]
    # The opening also shaved the ripple off each alias.
    bound += (whole - level) * (bound > level / 2) * (whole < 2 * level)
    if between.sum() > _BLOCKER * between[cells].sum() or 0 < carrier * _MAY_BE_OWN_PRODUCTS < quiet.sum():
        total = measurement.reduced.total
        calm = measurement.good & (total > between.sum() / _BLOCKER)
        bound += _products(estimate, part, evenly(np.flatnonzero(calm), _STEADY_FITTED_STEPS)) * calm.mean()
    return np.asarray(np.minimum(bound[cells] * weights, quiet))


def burst_spurious(
    estimate: FloorEstimate, part: Range, moments: Moments, rise: Floats, quiet: Floats, averages: float
) -> tuple[Floats, Floats]:
    """Return the most of each disturbed moment's `rise` ([moment, cell]) over `quiet` that the radio could have made.

    Return also the part of that which only aliases could be. `averages` is as above, for one moment.
    """
    grid, measurement = estimate.grid, estimate.measurement
    cells, weights = grid.cells_of(part)
    steps = moments.steps[:, moments.disturbed]
    level, noise = measurement.cells[steps].max(axis=0) - measurement.quiet, measurement.quiet.copy()
    level[:, cells], noise[cells] = rise / weights, quiet / weights
    folds = [fold for _, fold in grid.folds if not fold.filled]
    # A carrier that is seen in a block may well be in it, and then its skirts are real.
    in_block = np.any([grid.cell_weights((block.low_hz, block.high_hz)) > 0 for block in blocks()], axis=0)
    aliased = alias_bound(level, noise, averages, folds, grid.tuning.rate_hz, grid.tuning.usable, in_block)
    aliased = aliased[:, cells] * weights
    # A hump that is too faint to be sure of in one moment shows in the mean of several.
    if (faint := ~aliased.any(axis=1) & (rise.sum(axis=1) < _FAINT_RISE * quiet.sum())).sum() > 1:
        mean, pooled = level[faint].mean(axis=0, keepdims=True), averages * int(faint.sum())
        hump = alias_bound(mean, noise, pooled, folds, grid.tuning.rate_hz, grid.tuning.usable, in_block)[0, cells]
        aliased[faint] = np.maximum(rise[faint], 0) * hump / np.maximum(mean[0, cells], 1e-300)
    aliased[_lasting_and_narrow(moments, grid.cell_edges_hz[cells.start : cells.stop + 1], rise)] = 0

    # A burst of a millisecond is spread over two steps, where a symbol can meet it at full strength.
    total = measurement.reduced.total * measurement.good
    around = np.max([total[np.clip(steps + shift, 0, total.size - 1)] for shift in (-1, 0, 1)], axis=(0, 1))
    distorted = spread_bound(around, measurement.steps.clipped[steps].max(axis=0))[:, None] / noise.size + 0 * weights
    loud = moments.disturbed_steps(total.size) & (total > _BLOCKER * (measurement.cells[:, cells] @ weights))
    if loud.any():
        fitted = np.flatnonzero(loud)[np.argsort(total[loud])[-_FITTED_STEPS:]]
        # Cross-modulation grows as the square of the strongest signal, and intermodulation as the cube.
        louder = around / total[fitted].mean()
        distorted += np.maximum(louder**2, louder**3)[:, None] * _products(estimate, part, fitted)[cells]
    distorted = np.minimum(distorted * weights, np.maximum(rise, 0))
    bound = np.minimum(aliased + distorted, np.maximum(rise, 0))
    return bound, bound - distorted


def _products(estimate: FloorEstimate, part: Range, steps: NDArray[np.int64]) -> Floats:
    """Return a bound on the mean power that compression puts into each cell of the span in these steps."""
    wanted = estimate.grid.cell_weights(part) > 0
    if not steps.size:
        return np.zeros(wanted.size)
    rows = excerpts(estimate.measurement.frame.samples, estimate.grid.layout, steps)
    return _COMPRESSION_MARGIN * distortion_products(rows, wanted)


def _lasting_and_narrow(moments: Moments, edges_hz: Floats, rise: Floats) -> Flags:
    """Flag the disturbed moments that belong to a long run in which the rise stays within one narrow range."""
    found, done = np.zeros(len(rise), np.bool_), 0
    for first, stop in runs(moments.disturbed).tolist():
        run, done = np.s_[done : done + stop - first], done + stop - first
        if moments.starts_s[stop - 1] - moments.starts_s[first] > LASTING_S:
            found[run] = is_narrow(edges_hz, np.maximum(rise[run].mean(axis=0), 0))
    return found
