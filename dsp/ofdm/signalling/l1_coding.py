"""Turn the equalised cells of L1-pre and L1-post back into bits that pass their CRC-32 (EN 302 755, 7.3).

The BCH parity bits take part in LDPC decoding, but the BCH code is not decoded: the CRC-32 decides.
"""

import zlib
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.signalling import t2_tables
from dsp.ofdm.signalling.ldpc import GROUP_BITS, ParityChecks, correct, parity_checks

PRE_CELLS = 1840
_PRE_BITS = 200
_CRC_BITS = 32
_BCH_PARITY_BITS = 168
_PRE_K_BCH = 3072
_POST_K_BCH = 7032
_POST_PARITY_BITS = 9000
_OUTLIER = 4.0
"""Noise alone puts 2 % of cells this many variances from their point. One further off is taken to be noisier."""


def decode_pre(cells: NDArray[np.complex64], cn: NDArray[np.float32]) -> NDArray[np.bool_] | None:
    """Return the 168 bits of L1-pre's fields, from its 1,840 cells and their C/N, or None if the CRC fails."""
    return _decode(_demap(cells, cn, 1)[None], _pre_checks, np.zeros(_PRE_BITS, bool), _PRE_BITS)


def decode_post(
    cells: NDArray[np.complex64], cn: NDArray[np.float32], cell_bits: int, info_bits: int, scrambled: bool
) -> NDArray[np.bool_] | None:
    """Return the `info_bits` of L1-post, or None if the CRC fails or no coding gives that many cells.

    The bits and their CRC are padded, and cut into equal FEC blocks of at most 7,032 (7.3.1.2).
    """
    total = info_bits + _CRC_BITS
    blocks = -(-total // _POST_K_BCH)
    signalling, sent = -(-total // blocks), cells.size // blocks * cell_bits
    parity = sent - signalling - _BCH_PARITY_BITS
    if cells.size % (2 * blocks) or not 0 < parity <= _POST_PARITY_BITS:
        return None
    llrs = _demap(cells, cn, cell_bits).reshape(blocks, sent)
    if columns := t2_tables.POST_COLUMNS.get(cell_bits):
        llrs = llrs.reshape(blocks, -1, len(columns)).swapaxes(1, 2)[:, np.argsort(columns)].reshape(blocks, sent)
    scrambling = _scrambling()[:signalling] if scrambled else np.zeros(signalling, bool)
    return _decode(llrs, lambda: _post_checks(max(cell_bits, 2), signalling, parity), scrambling, total)


def _decode(
    llrs: NDArray[np.float32], checks: Callable[[], ParityChecks], scrambling: NDArray[np.bool_], total: int
) -> NDArray[np.bool_] | None:
    """Return the bits before the CRC, from [FEC block, bit]: by hard decisions if that will do, or else corrected."""

    def checked(words: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
        bits = (words[:, : scrambling.size] ^ scrambling).ravel()[:total]
        return bits[:-_CRC_BITS] if _crc_holds(bits) else None

    bits = checked(llrs < 0)
    return checked(np.stack([correct(block, checks()) for block in llrs])) if bits is None else bits


def _crc_holds(bits: NDArray[np.bool_]) -> bool:
    """Tell whether bits that end in their CRC-32 leave the register, which starts as ones, at zero (annex F).

    zlib has the same polynomial, but takes each byte from its low bit and inverts the result. Zeros that fill the
    last byte leave an empty register empty, and no other.
    """
    return zlib.crc32(np.packbits(bits, bitorder="little").tobytes()) == 0xFFFFFFFF


def _demap(cells: NDArray[np.complex64], cn: NDArray[np.float32], cell_bits: int) -> NDArray[np.float32]:
    """Return ln(P(0) / P(1)) of each cell's bits in turn, from the nearest point with either value (6.2.2).

    Even bits lie on the real axis and odd ones on the imaginary, each in a Gray code from the highest level down.
    """
    axis_bits = max(cell_bits // 2, 1)
    steps = np.arange(1 << axis_bits)
    levels = (steps.size - 1 - 2 * steps).astype(np.float32)
    axes = np.stack([cells.real, cells.imag][:cell_bits])
    levels /= np.sqrt(len(axes) * np.mean(levels**2))
    distances = (axes - levels[:, None, None]) ** 2
    trust = cn / np.maximum(cn * distances.min(axis=0).sum(axis=0) / _OUTLIER, 1)
    ones = [(steps ^ steps >> 1) >> bit & 1 == 1 for bit in reversed(range(axis_bits))]
    llrs = np.concatenate([distances[one].min(axis=0) - distances[~one].min(axis=0) for one in ones]) * trust
    return np.asarray(llrs.T.ravel())


@cache
def _pre_checks() -> ParityChecks:
    information = np.concatenate([np.arange(_PRE_BITS), _PRE_K_BCH + np.arange(_BCH_PARITY_BITS)])
    parity = _unpunctured(t2_tables.PRE_PUNCTURING, PRE_CELLS - information.size)
    return parity_checks(t2_tables.PRE_LDPC, information, parity)


@lru_cache(maxsize=32)
def _post_checks(cell_bits: int, signalling: int, parity: int) -> ParityChecks:
    """Return the checks of an L1-post block. Padding fills whole groups in their order, then one from its end."""
    groups = np.array(t2_tables.POST_SHORTENING[cell_bits][::-1])
    places = np.add.outer(groups * GROUP_BITS, np.arange(GROUP_BITS)).ravel()
    kept = np.sort(places[places < _POST_K_BCH][:signalling])
    information = np.concatenate([kept, _POST_K_BCH + np.arange(_BCH_PARITY_BITS)])
    return parity_checks(t2_tables.POST_LDPC, information, _unpunctured(t2_tables.POST_PUNCTURING[cell_bits], parity))


def _unpunctured(order: Sequence[int], count: int) -> NDArray[np.int64]:
    """Return the `count` parity bits that are sent. Bit k is in group k mod Q, which is punctured from its start."""
    return np.sort(np.add.outer(order, len(order) * np.arange(GROUP_BITS)).ravel()[-count:])


@cache
def _scrambling() -> NDArray[np.bool_]:
    """Return the sequence of 1 + x^14 + x^15 (5.2.4), which starts anew in each block of a scrambled L1-post."""
    bits = [bit == "1" for bit in reversed("100101010000000")]
    for _ in range(_POST_K_BCH):
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits[-_POST_K_BCH:])
