"""DVB-T2's P1 symbol, by which it differs from DVB-T of the same FFT size.

It has three parts, C, A and B. C repeats the start of A, and B its end, both shifted up by one carrier.
"""

import numpy as np

from dsp.ofdm.channel_samples import TINY, ChannelSamples, Floats, phasors
from dsp.ofdm.mode import ELEMENTARY_S, P1_S, OfdmMode
from dsp.ofdm.segments import spectra_pairs
from dsp.ofdm.timing import SymbolTiming
from dsp.statistics import effective_averages

_C_S = 542 * ELEMENTARY_S
_B_S = 482 * ELEMENTARY_S
_SHIFT_HZ = 1 / (1024 * ELEMENTARY_S)
_MOST_TRIED = 6
_LEAST_CORRELATION = 0.15
_LEAST_STRENGTH = 24.0  # Noise reaches this about once in a thousand million tries.


def p1_seen(frame: ChannelSamples, ofdm_mode: OfdmMode, symbols: SymbolTiming) -> bool:
    """Look wherever the timing jumps, and at both ends of the frame, where a jump would not show."""
    after_s = [symbols.starts_s[0], *symbols.starts_s[symbols.jumped][:_MOST_TRIED]]
    starts_s = np.array([*after_s, symbols.starts_s[-1] + ofdm_mode.symbol_s + P1_S]) - P1_S
    # The timing is good to a few microseconds, so a P1 symbol that opens the frame may seem to begin before it.
    starts_s = np.maximum(starts_s[(starts_s > -_C_S / 4) & (starts_s < frame.duration_s - 1.1 * P1_S)], 0)
    c_correlation, c_dof = _correlation(frame, starts_s, _C_S, -_SHIFT_HZ)
    correlated = c_correlation > _LEAST_CORRELATION
    if not correlated.any():
        return False
    b_correlation, b_dof = _correlation(frame, starts_s[correlated] + 2 * _C_S, _B_S, _SHIFT_HZ)
    strength = c_dof * c_correlation[correlated] ** 2 + b_dof * b_correlation**2
    return bool(np.any((b_correlation > _LEAST_CORRELATION) & (strength > _LEAST_STRENGTH)))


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
