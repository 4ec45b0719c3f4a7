"""Tell a disturbed symbol from the estimator's own noise, and from a slip of the timing."""

import numpy as np

from dsp.ofdm.difference import Differences
from dsp.ofdm.frame import Flags, Floats

RARE = 7.03
"""Standard deviations that noise passes once in 1e12 tries."""

_TOLERANCE = 10 ** (0.9 / 10)  # What noise alone may take off the worst value.
_SHORTEST_BURST_S = 1e-3  # An LTE subframe.


def ceiling(dof: float, deviations: float = RARE) -> float:
    """What a mean of `dof` exponential values reaches, over its expectation (Wilson and Hilferty's approximation)."""
    return float(max(1 - 1 / (9 * dof) + deviations / (3 * np.sqrt(dof)), 0.1) ** 3)


def quiet_level(residual: Floats, dof: float) -> tuple[float, Flags]:
    """The residual between bursts, and the symbols that show it. A tenth of them is enough."""
    level = float(np.quantile(residual, 0.1, method="higher"))
    for _ in range(3):
        quiet = residual <= level * ceiling(dof, 4.0)
        level = float(residual[quiet].mean())
    return level, quiet


def coloured_dof(bin_residual: Floats, white_dof: float, least_dof: float) -> float:
    """A residual that is gathered in a few bins varies more from symbol to symbol than a white one."""
    shape = bin_residual.mean(axis=0, dtype=np.float64) + 1e-30
    return max(white_dof * float(shape.mean() ** 2 / np.mean(shape**2)), least_dof)


def mistimed(found: Differences, dof: float) -> Flags:
    """Symbols whose twin is not where it was sought. Interference adds power; a slip only turns carrier to residual."""
    residual, total = found.residual.mean(axis=1), found.total.mean(axis=1)
    level, quiet = quiet_level(residual, dof)
    carrier = float(np.quantile((total - residual)[quiet], 0.75))
    raised = residual > level * ceiling(dof, 4.0)
    segments = found.residual.shape[1]

    def lacks_carrier(part: Flags, least: Floats | float) -> Flags:
        excess = np.mean(found.residual, axis=1, where=part) - level
        shortfall = carrier - np.mean(found.total - found.residual, axis=1, where=part)
        return np.asarray((shortfall > excess / 2) & (shortfall > least))

    whole = lacks_carrier(np.ones_like(found.residual, bool), np.minimum(3.5 * total / np.sqrt(dof), carrier / 2))
    partly = lacks_carrier(found.residual >= found.residual.max(axis=1, keepdims=True) / 2, carrier / 2)
    gone = total < carrier * min(0.5, ceiling(dof, -5.0))
    if segments < 3:
        return np.asarray(gone | (raised & (whole | partly)))
    # A rise in an outer segment alone is the symbol's edge, or a burst that only grazes the window.
    inner = found.residual[:, 1:-1].mean(axis=1) - level
    grazed = (residual > level * ceiling(dof)) & (inner < (residual - level) / 8)
    return np.asarray(gone | grazed | (raised & (whole | partly)))


def burst_gain(found: Differences, excess: Floats, disturbed: Flags, twin_s: float, dof: float) -> Floats:
    """For each symbol, from 1 to 2: a burst on only one of prefix and twin shows half its power in their difference.

    The two sides' powers say which it was where the burst is strong. Where it is weak its shape in time does:
    the first and last symbol that it touches are touched on one side, if the twin is far enough from the prefix.
    """
    gain = np.ones(excess.size)
    if twin_s > 1.5 * _SHORTEST_BURST_S:
        edges = np.flatnonzero(np.diff(disturbed, prepend=False, append=False))
        for first, last in zip(edges[::2], edges[1::2] - 1, strict=True):
            ends = [first, last]
            gain[ends] = 2 * excess[ends].min() / excess[ends]
    total, residual = found.total.mean(axis=1), found.residual.mean(axis=1)
    doubt = 3.5 * np.sqrt(total * residual / dof)
    imbalance, size = np.abs(found.imbalance), np.where(disturbed, excess, np.inf)
    gain = np.clip(gain, 1 + (imbalance - doubt) / size, 1 + (imbalance + doubt) / size)
    return np.asarray(np.clip(gain, 1, 2))


def worst_residual(measured: Floats, corrected: Floats, disturbed: Flags, dof: float) -> float:
    """The highest residual that is not the estimator's noise. Symbols are pooled where one alone is too uncertain."""
    # The largest of many readings of one burst is about two deviations above its true level.
    worst = float(np.max(corrected[disturbed], initial=0.0)) / ceiling(dof, 2.0)
    running = np.concatenate([[0.0], np.cumsum(measured)])
    pool = 1
    while pool < measured.size:
        allowance = ceiling(pool * dof) / _TOLERANCE
        worst = max(worst, float(np.max(running[pool:] - running[:-pool])) / pool / max(allowance, 1.0))
        if allowance <= 1:
            break
        pool *= 2
    return max(worst, float(measured.mean()), float(np.median(corrected)))
