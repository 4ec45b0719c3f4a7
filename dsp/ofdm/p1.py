"""DVB-T2's P1 symbol, by which it differs from DVB-T of the same FFT size.

It has three parts, C, A and B. C repeats the start of A, and B its end, both shifted up by one carrier.
"""

from dataclasses import replace

import numpy as np

from dsp.ofdm.channel_samples import TINY, ChannelSamples, Floats, phasors
from dsp.ofdm.mode import ELEMENTARY_S, P1_S, OfdmMode
from dsp.ofdm.segments import spectra_pairs
from dsp.ofdm.subbands import STEP_S
from dsp.ofdm.timing import SymbolTiming
from dsp.statistics import effective_averages

_C_S = 542 * ELEMENTARY_S
_B_S = 482 * ELEMENTARY_S
_SHIFT_HZ = 1 / (1024 * ELEMENTARY_S)
_MOST_TRIED = 6
"""The jumps at which a P1 symbol is sought. Half a second holds two to six DVB-T2 frames."""
_FARTHEST_SYMBOLS = 8
"""How far from a jump its P1 symbol is sought. Eight of the faintest prefixes outweigh any doubt about the timing."""
_LEAST_CORRELATION = 0.15
"""Each copy must reach this, as it does down to C/N -7 dB, so that one alone cannot pass for the symbol."""
_LEAST_STRENGTH = 24.0
"""Noise reaches this about once in a thousand million tries."""


def p1_seen(frame: ChannelSamples, ofdm_mode: OfdmMode, symbols: SymbolTiming) -> bool:
    """Look wherever the timing jumps, and at both ends of the frame, where a jump would not show."""
    after_s = [symbols.starts_s[0], *symbols.starts_s[symbols.jumped][:_MOST_TRIED]]
    starts_s = np.array([*after_s, symbols.starts_s[-1] + ofdm_mode.symbol_s + P1_S]) - P1_S
    # The timing is good to a few microseconds, so a P1 symbol that opens the frame may seem to begin before it.
    starts_s = starts_s[(starts_s > -_C_S / 4) & (starts_s < frame.duration_s - 1.1 * P1_S)]
    return bool(starts_s.size and (_strengths(frame, starts_s) > _LEAST_STRENGTH).any())


def with_p1_placed(frame: ChannelSamples, ofdm_mode: OfdmMode, symbols: SymbolTiming) -> SymbolTiming:
    """Move each jump of a P1 symbol's length to where that symbol really is.

    Where the guard interval is short, or a burst hides it, the cyclic prefixes can put the jump some symbols off.
    """
    starts_s, jumped = symbols.starts_s.copy(), symbols.jumped.copy()
    periods_s = np.diff(starts_s, prepend=0)
    if jumped[1:].all():
        return symbols
    symbol_s = float(periods_s[1:][~jumped[1:]][0])
    p1_s = P1_S * symbol_s / ofdm_mode.symbol_s
    for after in np.flatnonzero(jumped & (np.abs(periods_s - symbol_s - p1_s) < STEP_S / 2)).tolist():
        if _strengths(frame, starts_s[[after]] - p1_s)[0] > _LEAST_STRENGTH:
            continue
        tried = np.arange(max(1, after - _FARTHEST_SYMBOLS), min(starts_s.size, after + _FARTHEST_SYMBOLS + 1))
        strengths = _strengths(frame, starts_s[after] - p1_s + (tried - after) * symbol_s)
        best = int(tried[strengths.argmax()])
        if strengths.max() > _LEAST_STRENGTH and jumped[min(best, after) : max(best, after) + 1].sum() == 1:
            starts_s[best:after] += p1_s
            starts_s[after:best] -= p1_s
            jumped[after], jumped[best] = False, True
    return replace(symbols, starts_s=starts_s, jumped=jumped)


def _strengths(frame: ChannelSamples, starts_s: Floats) -> Floats:
    """Return the evidence for a P1 symbol at each time: the squared correlations of its two copies, over noise's."""
    starts_s = np.clip(starts_s, 0, frame.duration_s - 1.1 * P1_S)
    c_correlation, c_dof = _correlation(frame, starts_s, _C_S, -_SHIFT_HZ)
    b_correlation, b_dof = _correlation(frame, starts_s + 2 * _C_S, _B_S, _SHIFT_HZ)
    both = np.minimum(c_correlation, b_correlation) > _LEAST_CORRELATION
    return np.asarray((c_dof * c_correlation**2 + b_dof * b_correlation**2) * both)


def _correlation(frame: ChannelSamples, starts_s: Floats, span_s: float, shift_hz: float) -> tuple[Floats, float]:
    """Return each interval's correlation with the next, from 0 to 1, and the number of independent values behind it."""
    length, span = frame.segment_length(), span_s * frame.rate_hz
    offsets, bins = np.arange(0, max(int(span) - length, 0) + 1, length // 2), frame.bins(length).size
    places = (starts_s[:, None] * frame.rate_hz + offsets).astype(np.int64)
    first, second = (each.reshape(*places.shape, bins) for each in spectra_pairs(frame, places.ravel(), length, span))
    cross = phasors(offsets * (-2 * np.pi * shift_hz / frame.rate_hz)) @ (second * first.conj())
    # Every bin counts the same, so that a tone cannot pass for the symbol.
    power = (np.abs(first) ** 2 + np.abs(second) ** 2).sum(axis=1) / 2 + TINY
    return np.abs((cross / power).sum(axis=1)) / bins, effective_averages(bins, offsets.size)
