"""DVB-T2's P1 symbol, by which it differs from DVB-T of the same FFT size.

It has three parts, C, A and B. C repeats the start of A, and B its end, both shifted up by one carrier.
"""

import numpy as np

from dsp.ofdm.frame import Frame
from dsp.ofdm.segments import independent, spectra_pairs
from dsp.ofdm.signature import ELEMENTARY_S, P1_S, Signature
from dsp.ofdm.timing import Symbols

_C_S = 542 * ELEMENTARY_S
_B_S = 482 * ELEMENTARY_S
_SHIFT_HZ = 1 / (1024 * ELEMENTARY_S)
_MOST_TRIED = 6
_LEAST_LIKENESS = 0.15
_LEAST_STRENGTH = 24.0  # Noise reaches this about once in a thousand million tries.


def p1_seen(frame: Frame, signature: Signature, symbols: Symbols) -> bool:
    """Look wherever the timing jumps, and at both ends of the frame, where a jump would not show."""
    after = [symbols.starts_s[0], *symbols.starts_s[symbols.jumped][:_MOST_TRIED]]
    places = [*(start_s - P1_S for start_s in after), symbols.starts_s[-1] + signature.symbol_s]
    return any(_is_p1(frame, start_s) for start_s in places if 0 <= start_s < frame.duration_s - 1.1 * P1_S)


def _is_p1(frame: Frame, start_s: float) -> bool:
    c_likeness, c_dof = _likeness(frame, start_s, _C_S, -_SHIFT_HZ)
    if c_likeness < _LEAST_LIKENESS:
        return False
    b_likeness, b_dof = _likeness(frame, start_s + 2 * _C_S, _B_S, _SHIFT_HZ)
    return b_likeness >= _LEAST_LIKENESS and c_dof * c_likeness**2 + b_dof * b_likeness**2 > _LEAST_STRENGTH


def _likeness(frame: Frame, start_s: float, span_s: float, shift_hz: float) -> tuple[float, float]:
    """How alike a span and the next one are, from 0 to 1, and the number of independent values behind that."""
    length, span = frame.segment_length(), span_s * frame.rate_hz
    offsets = np.arange(0, max(int(span) - length, 0) + 1, length // 2)
    first, second = spectra_pairs(frame, round(start_s * frame.rate_hz) + offsets, length, span)
    cross = np.exp(-2j * np.pi * shift_hz * offsets / frame.rate_hz) @ (second * first.conj())
    # Every bin counts the same, so that a tone cannot pass for the symbol.
    power = (np.abs(first) ** 2 + np.abs(second) ** 2).sum(axis=0) / 2 + 1e-30
    return float(abs(np.mean(cross / power))), independent(cross.size, "bins") * independent(offsets.size, "segments")
