"""A second multiplex under the first, found by its own cyclic prefix.

It is 10 to 20 dB down, so all of the view and of the frame is needed. The first multiplex has given the radio's clock.
With that the lag is exact, and the lag products of all sub-bands have one phase and can be added before they are folded.
"""

import math
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.channel_samples import Complexes, Floats, open_frame
from dsp.ofdm.cp_correlation import lag_products
from dsp.ofdm.mode import OFDM_MODES, OfdmMode
from dsp.ofdm.subbands import STEP_S, steps, subband
from dsp.statistics import gamma_quantile

_SPACING_HZ = 400e3
"""The sub-bands' noise bandwidth, so that they cover the view and are nearly independent."""
_PIECE_S = 0.125
"""The time that is folded as one. It is half the longest DVB-T2 frame, after which a P1 symbol shifts the timing."""
_SIGMAS = 5.2
"""Noise reaches this in 1e-7 of tries, and so in 3e-6 of searches over the 31 modes."""
_LEAST_PART = 0.35
"""Of what lies under the first multiplex, allowing for echoes. Its own pilots can make a plateau of 0.6 % of it all."""
_OWN_GUARDS = 1.3
"""The first multiplex's own prefixes are left out to this many guard intervals on each side, with all their echoes."""


def second_multiplex(
    samples: NDArray[Any],
    rate_hz: float,
    low_hz: float,
    high_hz: float,
    first: OfdmMode,
    prefixes_s: Floats,
    share: float,
) -> OfdmMode | None:
    """Return the OFDM mode of a multiplex under the `first`, whose prefixes have their middles at `prefixes_s`.

    `rate_hz` is the true sample rate, and the times are on the true clock. `share` is that of the view's power which lies
    under the first multiplex.
    """
    if (frame := open_frame(samples, rate_hz, low_hz, high_hz)) is None:
        return None
    count = max(1, int(frame.width_hz / _SPACING_HZ) - 1)
    centres_hz = (frame.low_hz + frame.high_hz) / 2 + _SPACING_HZ * (np.arange(count) - (count - 1) / 2)
    subbands = [subband(frame, centre_hz) for centre_hz in centres_hz.tolist()]
    best, found = 1.0, None
    for size, group in groupby(OFDM_MODES, lambda each: each.fft_size):
        modes = list(group)
        products = np.sum([lag_products(each, modes[0]) for each in subbands], axis=0)
        if size == first.fft_size:
            products = _between(products, prefixes_s, first)
        for mode in modes:
            significance, plateau = _plateau(products, mode)
            if significance > best and plateau / count > _LEAST_PART * share:
                best, found = significance, mode
    return found


def _between(products: Complexes, prefixes_s: Floats, first: OfdmMode) -> Complexes:
    """Return the lag products with zeros wherever a prefix of the first multiplex is, or might be."""
    times_s = np.arange(products.size) * STEP_S
    before = np.clip(np.searchsorted(prefixes_s, times_s) - 1, 0, prefixes_s.size - 1)
    since_s, reach_s = times_s - prefixes_s[before], _OWN_GUARDS * first.guard_s
    regular = np.append(np.diff(prefixes_s) < first.symbol_s + STEP_S, False)[before]
    kept = regular & (since_s > reach_s) & (since_s < first.symbol_s - reach_s)
    return np.asarray((products - products[kept].sum() / max(1, kept.sum())) * kept, np.complex64)


def _plateau(products: Complexes, mode: OfdmMode) -> tuple[float, float]:
    """Return the strongest plateau of each piece's fold: summed and relative to what noise reaches, and its mean height."""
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
    # Neighbouring steps and sub-bands overlap a little, which the fold's own median shows.
    strength /= max(1.0, float(np.median(strength)) / math.log(2))
    # The largest of n exponential values is ln n, and one more such value. A sliding sum has about 8 in each length.
    luck = pieces * (math.log(8 * period / guard) + gamma_quantile(pieces, _SIGMAS))
    height = np.abs(over_guard(folded)).max(axis=1).mean() / (periods * guard)
    return float(strength.max(axis=1).sum()) / luck, float(height)
