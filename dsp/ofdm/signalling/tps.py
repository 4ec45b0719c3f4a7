"""Find DVB-T's TPS frames in soft bits, check them, and read their fields (EN 300 744, 4.6).

A frame is held as its bits s1 to s67. Bit s0 is only the reference of the differential modulation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.signalling.tps_demodulation import soft_bits

_FRAME_BITS = 67
_SYNC = np.array([bit == "1" for bit in "0011010111101110"])
"""The sync word of the first and third frames of a super-frame. The other two have its inverse (4.6.2.2)."""
_BCH_GENERATOR = 0b100001101110111
"""x^14 + x^9 + x^8 + x^6 + x^5 + x^4 + x^2 + x + 1, of the BCH (67, 53) code (4.6.2.11)."""
_BCH_DISTANCE = 5
_ERASURES = _BCH_DISTANCE - 1
"""The least certain bits of a frame that are tried both ways. At most one of the tries can be a code word."""
_WRONG_FRAME = 1e-6
"""The odds of a wrong frame that are accepted, by a bound that counts 2^14 times as many words as the code has."""

_SENDS_CELL_ID = {23: False, 31: True, 33: True}
"""By length indicator (4.6.2.3). 33 is that of DVB-H (annex F)."""
_MODULATIONS = {0: "qpsk", 1: "16qam", 2: "64qam"}
_ALPHAS = (None, 1, 2, 4)
_CODE_RATES = {0: "1/2", 1: "2/3", 2: "3/4", 3: "5/6", 4: "7/8"}
_GUARDS = ("1/32", "1/16", "1/8", "1/4")
_FFT_SIZES = {0: 2048, 1: 8192}


@dataclass(frozen=True, slots=True)
class Tps:
    """What a DVB-T multiplex says of itself in its transmission parameter signalling."""

    modulation: str
    """`qpsk`, `16qam` or `64qam`."""
    code_rates: tuple[str, ...]
    """One rate such as `3/4` or, if hierarchical, those of the high-priority and the low-priority stream."""
    hierarchy: int | None
    """Alpha (1, 2 or 4), where the modulation is hierarchical."""
    cell_id: int | None
    """None if it is not sent, or if only one of its two bytes was read."""


def read_tps(runs: Sequence[NDArray[np.complex64]], carriers: NDArray[np.int64], ofdm_mode: OfdmMode) -> Tps | None:
    """Return the TPS that every readable frame agrees on, or None.

    Each run is [consecutive symbols, carriers], with the carriers from `tps_carriers`. A frame is read only if its
    68 symbols lie in one run. So 135 symbols always hold the mode, and 203 the cell id, which takes two frames.
    """
    modes: set[Tps] = set()
    cell_bytes: tuple[set[int], set[int]] = (set(), set())
    for run in runs:
        if len(run) <= _FRAME_BITS:
            continue
        for frame in _code_words(soft_bits(run, carriers, ofdm_mode.fft_size)):
            if mode := _mode(frame, ofdm_mode):
                modes.add(mode)
                if _SENDS_CELL_ID[_field(frame, 17, 22)]:
                    cell_bytes[_field(frame, 24, 24)].add(_field(frame, 40, 47))
    if len(modes) != 1:
        return None
    high, low = cell_bytes
    return replace(modes.pop(), cell_id=high.pop() << 8 | low.pop() if len(high) == len(low) == 1 else None)


def _code_words(soft: NDArray[np.float64]) -> Iterator[NDArray[np.bool_]]:
    """Yield each stretch of the soft bits that is, beyond doubt, a BCH code word that starts with a sync word."""
    windows = sliding_window_view(soft, _FRAME_BITS)
    off_sync = ((windows[:, : _SYNC.size] < 0) != _SYNC).sum(axis=1)
    windows = windows[np.minimum(off_sync, _SYNC.size - off_sync) <= _ERASURES]
    weakest = np.argsort(np.abs(windows), axis=1)[:, :_ERASURES]
    flips = (np.arange(1 << _ERASURES)[:, None] >> np.arange(_ERASURES) & 1).astype(bool)
    syndromes = np.bitwise_xor.reduce((windows < 0) * _syndromes(), axis=1)
    changes = np.bitwise_xor.reduce(_syndromes()[weakest][:, None] * flips, axis=2)
    for window, flip in np.argwhere(changes == syndromes[:, None]):
        frame = windows[window] < 0
        frame[weakest[window]] ^= flips[flip]
        support = np.where(frame, -windows[window], windows[window])
        synchronised = np.array_equal(frame[: _SYNC.size], _SYNC ^ frame[0])
        if synchronised and _odds_of_another(support[_SYNC.size :]) < _WRONG_FRAME:
            yield frame


def _odds_of_another(support: NDArray[np.float64]) -> float:
    """Bound the likelihood of all other code words over that of one whose bits have these log-likelihood ratios.

    Another differs in five bits or more, so the bound is the sum of the terms of degree five and up in
    prod(1 + x exp(-support)) at x = 1.
    """
    return float(np.poly(-np.exp(-support))[_BCH_DISTANCE:].sum())


def _mode(frame: NDArray[np.bool_], ofdm_mode: OfdmMode) -> Tps | None:
    """Return a frame's mode, or None if a field is reserved or contradicts the signal."""
    # s27 only chooses DVB-H's in-depth interleaver.
    alpha = _ALPHAS[_field(frame, 28, 29)]
    modulation = _MODULATIONS.get(_field(frame, 25, 26))
    rates = (_field(frame, 30, 32), _field(frame, 33, 35))[: 2 if alpha else 1]
    if (
        modulation is None
        or (alpha and modulation == "qpsk")
        or any(rate not in _CODE_RATES for rate in rates)
        or _field(frame, 17, 22) not in _SENDS_CELL_ID
        or _field(frame, 24, 24) != _field(frame, 1, 1)  # the frame's number says which sync word it has
        or _GUARDS[_field(frame, 36, 37)] != str(ofdm_mode.guard)
        or _FFT_SIZES.get(_field(frame, 38, 39)) != ofdm_mode.fft_size
    ):
        return None
    return Tps(modulation, tuple(_CODE_RATES[rate] for rate in rates), alpha, None)


def _field(frame: NDArray[np.bool_], first: int, last: int) -> int:
    """Return the number in bits s_first to s_last."""
    return sum(bit << place for place, bit in enumerate(frame[first - 1 : last][::-1].tolist()))


@cache
def _syndromes() -> NDArray[np.int64]:
    """Return the remainder that each bit of a frame leaves on division by the BCH generator."""
    remainders = [1]
    while len(remainders) < _FRAME_BITS:
        doubled = remainders[-1] << 1
        remainders.append(min(doubled, doubled ^ _BCH_GENERATOR))
    return np.array(remainders[::-1])
