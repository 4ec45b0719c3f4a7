"""What a signal from outside the span could put into it, by folding.

An alias is confined to the range onto which its source folds. A signal on the air runs on past that range's edges. So
the level that can be reached from outside a fold without ever climbing is real, and a hump above it proves nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import gamma_quantile

Floats = NDArray[np.float64]

_SMOOTHING_CELLS = 3
"""About 230 kHz, which fits between two LTE carriers in adjacent blocks."""
_OUTSIDE_HZ = 0.4e6
"""The level that runs through a fold's edge is sought from this far outside it, past a neighbour's guard band."""
_RIM = 0.42
"""Beyond this share of the rate from the centre a radio passes the outside about as well as the inside."""
_LEAST_HUMP = 2.5
"""4 dB. A lower hump is within the ripple of a passband, and overstates a real level by no more than that."""
_HUMP_SIGMAS, _DIP_SIGMAS = 3.5, 2.5
"""With these, noise passes for a hump in about one of a hundred spectra, which is then judged more kindly."""
_EDGE_RATIO, _EDGE_CELLS = 6.0, 5
"""A carrier's edge falls 8 dB within 400 kHz, and the steepest filter less. Where no edge shows, no skirt can."""
_SKIRT_DB, _INWARD_DB_PER_MHZ, _OUTWARD_DB_PER_MHZ = -17.0, 3.0, 1.0
"""An aliased carrier brings its skirts. A compliant terminal's are 25 dB down, and 8 dB allow for the FFT's leakage.

They fall by at least 1 dB per MHz, and towards the centre the radio's filter takes at least 2 dB more.
"""


class FoldedRange(NamedTuple):
    """The range, as offsets from the centre, onto which a source outside the span folds. It may pass the ends."""

    low_hz: float
    high_hz: float
    from_above: bool
    filled: bool
    """The source is steady and fills its range, as a multiplex or a downlink does. A terminal sends anywhere in it."""


def folds_of(low_hz: float, high_hz: float, rate_hz: float, filled: bool, reach_hz: float) -> list[FoldedRange]:
    """List the folds of a source between two offsets, as far as it lies within `reach_hz` of the centre."""
    return [
        FoldedRange(low_hz - shift_hz, high_hz - shift_hz, shift_hz > 0, filled)
        for shift_hz in (-2 * rate_hz, -rate_hz, rate_hz, 2 * rate_hz)
        if low_hz - shift_hz < rate_hz / 2 and high_hz - shift_hz > -rate_hz / 2
        if low_hz < reach_hz and high_hz > -reach_hz
    ]


def alias_bound(
    excess: Floats,
    noise: Floats,
    averages: float,
    folds: Sequence[FoldedRange],
    rate_hz: float,
    usable: float,
    bare: NDArray[np.bool_] | None = None,
) -> Floats:
    """Return the most of `excess` ([spectrum, cell], over the whole span) that aliases could be.

    `noise` ([cell]) is what was subtracted to leave the excess, and `averages` the independent values in a cell.
    `usable` is the share of the span that the filter leaves flat. A hump in the `bare` cells is given no skirts.
    """
    level, bound = _smoothed(np.maximum(excess, 0)), np.zeros(excess.shape)
    shape = max(1.0, averages * _SMOOTHING_CELLS)
    high, low = gamma_quantile(shape, _HUMP_SIGMAS), max(gamma_quantile(shape, -_DIP_SIGMAS), 0.05)
    cell_hz = rate_hz / excess.shape[1]
    for fold in folds:
        # Turned so that the source's nearer edge comes first, and the filter weakens the alias from there on.
        side = np.s_[..., :: 1 if fold.from_above else -1]
        near_hz, far_hz = (fold.low_hz, fold.high_hz) if fold.from_above else (-fold.high_hz, -fold.low_hz)
        end_hz = far_hz + _OUTSIDE_HZ if far_hz < _RIM * rate_hz else usable * rate_hz / 2
        ends_hz = np.array([near_hz - _OUTSIDE_HZ, near_hz, far_hz, min(end_hz, rate_hz / 2)])
        outside, first, stop, beyond = np.clip(np.rint(ends_hz / cell_hz + excess.shape[1] / 2), 0, None).astype(int)
        if (stop := min(stop, beyond)) <= first:
            continue
        turned = level[side]
        base = np.minimum.accumulate(turned[:, first:beyond][:, ::-1], axis=1)[:, ::-1][:, : stop - first]
        # Where the fold runs off the span, the level at its end may be the alias itself, and so proves nothing real.
        real = base * (far_hz < _RIM * rate_hz)
        if near_hz > -_RIM * rate_hz:
            through = np.minimum.accumulate(turned[:, outside:stop], axis=1)[:, first - outside :]
            base, real = np.maximum(base, through), np.maximum(real, through)
        top = turned[:, first:stop]
        if fold.filled:
            begins = min(first + round(_OUTSIDE_HZ / cell_hz) * (near_hz > -rate_hz / 2), stop - 1) - first
            top = np.minimum.accumulate(top[:, np.maximum(np.arange(stop - first), begins)], axis=1) / low
        under = noise[side][first:stop]
        # A frequent grant raises the quiet level under itself, but not where the base was read.
        beside = np.minimum(under, np.median(under))
        sure = (top + under) / high - under > (base + beside) / low - beside
        found = ((top > _LEAST_HUMP * base) & sure).any(axis=1)
        if found.any():
            hump = np.zeros((int(found.sum()), excess.shape[1]))
            own = np.minimum(top, excess[side][:, first:stop]) if fold.filled else excess[side][:, first:stop]
            hump[:, first:stop] = np.maximum(own - real, 0)[found]
            if not fold.filled:
                hump += _skirts(hump if bare is None else hump * ~bare[side], turned[found], cell_hz)
            bound[side][found] = np.maximum(bound[side][found], hump)
    return np.minimum(bound, np.maximum(excess, 0))


def _smoothed(rows: Floats) -> Floats:
    padded = np.hstack([rows[:, :1], rows, rows[:, -1:]])
    return np.asarray((padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]) / _SMOOTHING_CELLS)


def _skirts(hump: Floats, level: Floats, cell_hz: float) -> Floats:
    """Return the most that carriers in `hump` put beside their edges, which show in `level`. The cells run inward."""
    shoulder, mhz = _smoothed(hump) * 10 ** (_SKIRT_DB / 10), np.arange(hump.shape[1]) * cell_hz / 1e6
    inward, outward = (10 ** (np.minimum(db * mhz, 1000) / 10) for db in (_INWARD_DB_PER_MHZ, _OUTWARD_DB_PER_MHZ))
    falls, rises = (level > _EDGE_RATIO * np.roll(level, shift, axis=1) for shift in (-_EDGE_CELLS, _EDGE_CELLS))
    before = np.maximum.accumulate((shoulder * rises / outward)[:, ::-1], axis=1)[:, ::-1] * outward
    return np.asarray(np.maximum(np.maximum.accumulate(shoulder * falls * inward, axis=1) / inward, before))
