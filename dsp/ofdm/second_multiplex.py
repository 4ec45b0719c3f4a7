"""A second multiplex under the first, found by its own cyclic prefix.

It is 10 to 20 dB down, so all of the view and of the frame is needed. The first multiplex has given the radio's clock.
With that the lag is exact, and the lag products of all sub-bands have one phase, and are added before the fold.
"""

import math
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.channel_samples import Complexes, Floats, open_frame
from dsp.ofdm.cp_correlation import lag_products
from dsp.ofdm.mode import OFDM_MODES, OfdmMode
from dsp.ofdm.pilots.measure import PilotReading
from dsp.ofdm.subbands import STEP_S, steps, subband
from dsp.statistics import gamma_quantile

_SPACING_HZ = 400e3
"""The sub-bands' noise bandwidth, so that they cover the view and are nearly independent."""
_PIECE_S = 0.125
"""The time that is folded as one. It is half the longest DVB-T2 frame, after which a P1 symbol shifts the timing."""
_SIGMAS = 5.2
"""Noise reaches this in 1e-7 of tries, and so in 3e-6 of searches over the 31 modes."""
_OVERLAP = 1.3
"""Sub-bands and steps overlap a little. With noise alone, nine in ten folds had a mean strength under this."""
_LEAST_PART = 0.35
"""The second multiplex must be this much of what lies under the first. Its own echoes can halve its plateau."""
_TIMING_ERROR_S = 3 * STEP_S
"""How far a symbol's start may be off, with the length of a sub-band's filter."""


def second_multiplex(
    samples: NDArray[Any], rate_hz: float, low_hz: float, high_hz: float, ofdm_mode: OfdmMode, first: PilotReading
) -> OfdmMode | None:
    """Return the OFDM mode of a multiplex under the `first`, which these samples gave in `ofdm_mode`."""
    fast = 1 + (first.ppm or 0.0) * 1e-6
    if (frame := open_frame(samples, rate_hz * fast, low_hz, high_hz)) is None:
        return None
    count = max(1, int(frame.width_hz / _SPACING_HZ) - 1)
    centres_hz = (frame.low_hz + frame.high_hz) / 2 + _SPACING_HZ * (np.arange(count) - (count - 1) / 2)
    subbands = [subband(frame, centre_hz) for centre_hz in centres_hz.tolist()]
    starts_s, blur_s = first.times_s / fast - ofdm_mode.guard_s / 2, first.paths.spread_s / 2 + _TIMING_ERROR_S
    least = _LEAST_PART * count * float(np.mean(first.residual / (first.residual + first.carriers)))
    best, found = 1.0, None
    for _, group in groupby(OFDM_MODES, lambda each: each.fft_size):
        modes = list(group)
        products = np.sum([lag_products(each, modes[0]) for each in subbands], axis=0)
        if (shared_s := ofdm_mode.symbol_s - modes[0].useful_s) > 0:
            products = _without_first(products, starts_s, ofdm_mode.symbol_s, shared_s, blur_s)
        for mode in modes:
            significance, plateau = _plateau(products, mode)
            if significance > best and plateau > least:
                best, found = significance, mode
    return found


def _without_first(products: Complexes, starts_s: Floats, symbol_s: float, shared_s: float, blur_s: float) -> Complexes:
    """Take out what the first multiplex adds to the lag products, by its own prefix and by its pilots' comb.

    That is constant for the first `shared_s` of each symbol, in which both samples lie within it, and for the rest.
    Echoes blur each change, and symbols that were not measured are of unknown timing, so those are left out.
    """
    times_s = np.arange(products.size) * STEP_S
    symbols = np.clip(np.searchsorted(starts_s, times_s) - 1, 0, starts_s.size - 1)
    since_s = times_s - starts_s[symbols]
    kept = (since_s > blur_s) & (np.abs(since_s - shared_s) > blur_s) & (since_s < symbol_s - blur_s)
    parts, values = 2 * symbols + (since_s > shared_s), products * kept
    means = (np.bincount(parts, values.real) + 1j * np.bincount(parts, values.imag)) / np.maximum(
        np.bincount(parts, kept), 1
    )
    return np.asarray((products - means[parts]) * kept, np.complex64)


def _plateau(products: Complexes, mode: OfdmMode) -> tuple[float, float]:
    """Return the pieces' strongest plateaus: their sum relative to what noise reaches, and their mean height."""
    period, guard = steps(mode.symbol_s), steps(mode.guard_s)
    pieces = max(1, round(products.size * STEP_S / _PIECE_S))
    if not (periods := products.size // period // pieces):
        return 0.0, 0.0
    rows = products[: pieces * periods * period].reshape(pieces, periods, period)
    folded = rows.sum(axis=1)

    def over_guard(values: NDArray[Any]) -> NDArray[Any]:
        sums = np.cumsum(np.hstack([values[:, -guard:], values]), axis=1)
        return np.asarray(sums[:, guard:] - sums[:, :-guard])

    variance = over_guard((rows.real**2 + rows.imag**2).sum(axis=1, dtype=np.float64))
    strength = np.abs(over_guard(folded)) ** 2 / np.maximum(variance, variance.max(initial=0) / 2 + 1e-300)
    strength /= _OVERLAP
    # The largest of n exponential values is ln n, and one more such value. A sliding sum has about 8 in each length.
    luck = pieces * (math.log(8 * period / guard) + gamma_quantile(pieces, _SIGMAS))
    height = np.abs(over_guard(folded)).max(axis=1).mean() / (periods * guard)
    return float(strength.max(axis=1).sum()) / luck, float(height)
