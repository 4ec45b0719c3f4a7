"""Tell a disturbed symbol from the estimator's own noise and from a sample drop, and size what disturbed it."""

from dataclasses import dataclass

import numpy as np

from dsp.ofdm.channel_samples import TINY, Flags, Floats, quantile
from dsp.ofdm.difference import Differences
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile, runs

_TOLERANCE = 10 ** (0.9 / 10)  # What noise alone may take off the worst value.
_SHORTEST_BURST_S = 1e-3  # An LTE subframe.
_IMPULSE_SEGMENTS = 4  # An impulse in the prefix and another in the tail touch no more than this.


@dataclass(frozen=True, slots=True, eq=False)
class Quiet:
    """The residual between bursts."""

    level: float
    symbols: Flags
    dof: float

    def ceiling(self, deviations: float = CFAR_SIGMAS, pooled: int = 1) -> float:
        """Return what the mean residual of `pooled` symbols reaches by chance. The level has an error of its own."""
        count = np.count_nonzero(self.symbols)
        return self.level * gamma_quantile(self.dof * pooled * count / (count + pooled), deviations)


def quiet_symbols(spectrum: Floats, white_dof: float) -> Quiet:
    """Find the level between bursts in a residual's spectrum ([symbol, bin]). A tenth of the symbols is enough.

    `white_dof` is the number of independent values in a symbol whose residual fills the view evenly.
    """
    residual = spectrum.sum(axis=1, dtype=np.float64)
    _, symbols = _quiet_level(residual, white_dof)
    # A residual that is gathered in a few bins varies more than a white one.
    shape = symbols.astype(np.float32) @ spectrum + np.float64(TINY)
    dof = white_dof * float(shape.sum() ** 2 / (shape @ shape) / shape.size)
    level, symbols = _quiet_level(residual, dof)
    # It may be narrower than a bin, as a microphone is. Then only its own scatter tells how much it varies.
    for _ in range(3 if dof < white_dof / 2 else 0):
        dof = max(min(dof, level**2 / (float(residual[symbols].var()) + TINY)), 1.0)
        level, symbols = _quiet_level(residual, dof)
    return Quiet(level, symbols, dof)


def mistimed(found: Differences, quiet: Quiet) -> Flags:
    """Flag symbols hit by a sample drop. Interference adds power; a drop only turns carrier into residual."""
    carriers = found.total - found.residual
    carrier = float(quantile(carriers[quiet.symbols], 0.7))
    wrong = found.total < carrier * min(0.5, gamma_quantile(quiet.dof, -5.0))
    raised = found.residual > quiet.ceiling(4.0)
    if not raised.any():
        return wrong
    shortfall, excess = carrier - carriers[raised], found.residual[raised] - quiet.level
    whole = shortfall > np.maximum(excess / 2, np.minimum(3.5 * found.total[raised] / quiet.dof**0.5, carrier / 2))
    # A sample drop inside the window spoils only the segments after it.
    residual, total = found.segment_residual[raised], found.segment_total[raised]
    worst = residual >= residual.max(axis=1, keepdims=True) / 2
    shortfall = carrier - ((total - residual) * worst).sum(axis=1) / worst.sum(axis=1)
    excess = (residual * worst).sum(axis=1) / worst.sum(axis=1) - quiet.level
    partly = shortfall > np.maximum(excess, carrier) / 2
    # A rise in an outer segment alone is the symbol's own edge.
    inner = residual[:, 1:-1].sum(axis=1) / max(residual.shape[1] - 2, 1) - quiet.level
    edge = (inner < (found.residual[raised] - quiet.level) / 8) & (residual.shape[1] > 2)
    wrong[raised] |= whole | partly | edge
    return wrong


def sized_residual(found: Differences, quiet: Quiet, window_s: float, useful_symbol_s: float) -> Floats:
    """Each symbol's N+I as a television meets it, which for a burst or an impulse is not the plain difference."""
    residual = found.residual.copy()
    raised = residual > quiet.ceiling(4.0)
    if not raised.any():
        return residual
    impulses = np.zeros(residual.size)
    impulses[raised] = _impulses(found.segment_residual[raised], quiet)
    residual -= impulses
    excess = np.where(residual > quiet.ceiling(), residual - quiet.level, 0.0)
    # A television's FFT spreads an impulse over the whole useful symbol, not over the part that is sampled here.
    return np.asarray(
        residual
        + excess * _one_sided(found, excess, useful_symbol_s, quiet.dof)
        + impulses * 2 * window_s / useful_symbol_s
    )


def worst_residual(residual: Floats, quiet: Quiet) -> float:
    """The highest residual that is not the estimator's noise. Symbols are pooled where one alone is too uncertain."""
    highest = float(residual.max())
    # The largest of many readings of one burst is about two deviations above its true level.
    worst = highest / gamma_quantile(quiet.dof, 2.0) if highest > quiet.ceiling() else 0.0
    running = np.concatenate([[0.0], residual]).cumsum()
    pool = 1
    while pool < residual.size:
        allowance = gamma_quantile(pool * quiet.dof, CFAR_SIGMAS) / _TOLERANCE
        pooled = float((running[pool:] - running[:-pool]).max()) / pool
        worst = max(worst, min(pooled / max(allowance, 1.0), highest / gamma_quantile(quiet.dof, 2.0)))
        if allowance <= 1:
            break
        pool *= 2
    return max(worst, float(running[-1]) / residual.size, float(quantile(residual)))


def _quiet_level(residual: Floats, dof: float) -> tuple[float, Flags]:
    rising = np.sort(residual)
    running = rising.cumsum()
    level = float(rising[(rising.size + 8) // 10])
    for _ in range(3):
        count = max(int(rising.searchsorted(level * gamma_quantile(dof, 4.0), "right")), 1)
        level = float(running[count - 1]) / count
    return level, residual <= rising[count - 1]


def _impulses(segments: Floats, quiet: Quiet) -> Floats:
    """For each row of segments, the part of its mean that a few of them hold beyond the rest."""
    count = segments.shape[1]
    if count < 2 * _IMPULSE_SEGMENTS:
        return np.zeros(len(segments))
    rest = np.sort(segments)[:, -_IMPULSE_SEGMENTS - 1, None]
    stands_out = segments > rest * gamma_quantile(quiet.dof / effective_averages(1, count), 4.0)
    return np.asarray(((segments - rest) * stands_out).sum(axis=1) / count)


def _one_sided(found: Differences, excess: Floats, useful_symbol_s: float, dof: float) -> Floats:
    """From 0 to 1: how far a burst lay on only one of prefix and tail, and so showed only half its power.

    The two sides' powers say so where the burst is strong. Where it is weak its shape in time does: the first and
    last symbol that it touches are touched on one side, if the tail is further from the prefix than a burst is long.
    """
    share = np.zeros(excess.size)
    if useful_symbol_s > 1.5 * _SHORTEST_BURST_S:
        firsts, lasts = (runs(excess > 0) - [0, 1]).T
        level = 2 * np.minimum(excess[firsts], excess[lasts])
        share[firsts], share[lasts] = level / excess[firsts] - 1, level / excess[lasts] - 1
    imbalance, spread = (
        np.abs(found.imbalance) / (excess + TINY),
        np.sqrt(found.total * found.residual / dof) / (excess + TINY),
    )
    # The powers must be very sure to make a reading worse, since the worst of many is what counts.
    return np.asarray(share.clip(imbalance - CFAR_SIGMAS * spread, imbalance + 3.5 * spread).clip(0, 1))
