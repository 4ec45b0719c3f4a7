"""Read DVB-T2's L1 signalling from the P2 symbols of a frame (EN 302 755, 7)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.pilot_patterns import PATTERNS
from dsp.ofdm.signalling.l1_coding import PRE_CELLS, decode_post, decode_pre
from dsp.ofdm.signalling.l1_fields import Fields, PostFields, parse_post, parse_pre
from dsp.ofdm.signalling.p2 import equalise
from dsp.ofdm.signalling.t2_timing import LITE_SISO, data_cells, frame_s, interleaving_s

_BASE_SISO = 0
_GUARDS = dict(enumerate(("1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256")))
_L1_CELL_BITS = (1, 2, 4, 6)
_MODULATIONS = ("qpsk", "16qam", "64qam", "256qam")
_CODE_RATES = ("1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5")
_BASE_RATES = 6
"""The last two code rates are T2-Lite's, and are reserved in the base profile."""
_SCRAMBLING_VERSION = 2
"""The T2_VERSION of 1.3.1. Before it L1_POST_SCRAMBLED was a reserved bit, which bias balancing may set."""


@dataclass(frozen=True, slots=True)
class L1Plp:
    """One physical layer pipe, as L1-post describes it."""

    id: int
    modulation: str
    """`qpsk`, `16qam`, `64qam` or `256qam`."""
    code_rate: str
    """Such as `2/3`."""
    interleaving_s: float
    """The time from the first to the last cell of a time-interleaving block, or 0 with no time interleaving."""


@dataclass(frozen=True, slots=True)
class L1:
    """What a DVB-T2 multiplex says of itself in L1-pre and L1-post."""

    network_id: int
    t2_system_id: int
    cell_id: int
    """0 where the network gives its cells no id."""
    pilot_pattern: str
    """`PP1` to `PP8`."""
    extended_carriers: bool
    frame_s: float
    """The length of a T2 frame, without any future extension frame after it."""
    plps: tuple[L1Plp, ...]
    """At least one, in the order signalled."""


def read_l1(frames: Iterable[NDArray[np.complex64]], ofdm_mode: OfdmMode) -> L1 | None:
    """Return the signalling of the first frame that can be read, and ask for no frame after it.

    Each item is a frame's P2 symbols as [symbol, carrier], at the extended width whether or not the signal uses it.
    Both parts must pass their CRC-32. Each is tried twice, so a damaged part passes about once in 2^31.
    """
    for symbols in frames:
        if l1 := _read_frame(symbols, ofdm_mode):
            return l1
    return None


def _read_frame(symbols: NDArray[np.complex64], ofdm_mode: OfdmMode) -> L1 | None:
    if not np.isfinite(symbols).all():
        return None
    p2 = equalise(symbols, ofdm_mode)
    bits = decode_pre(*p2.take(0, PRE_CELLS))
    if bits is None or not _is_readable(pre := parse_pre(bits), ofdm_mode):
        return None
    cells, cn = p2.take(PRE_CELLS, pre["L1_POST_SIZE"])
    scrambled = pre["T2_VERSION"] >= _SCRAMBLING_VERSION and bool(pre["L1_POST_SCRAMBLED"])
    bits = decode_post(cells, cn, _L1_CELL_BITS[pre["L1_MOD"]], pre["L1_POST_INFO_SIZE"], scrambled)
    if bits is None or (post := parse_post(bits, pre)) is None:
        return None
    return _describe(pre, post, ofdm_mode)


def _is_readable(pre: Fields, ofdm_mode: OfdmMode) -> bool:
    """Tell whether L1-pre describes a SISO frame of this mode, with no reserved value in a field that is needed."""
    return (
        pre["S1"] in (_BASE_SISO, LITE_SISO)
        and _GUARDS.get(pre["GUARD_INTERVAL"]) == str(ofdm_mode.guard)
        and pre["L1_MOD"] < len(_L1_CELL_BITS)
        and pre["L1_COD"] == pre["L1_FEC_TYPE"] == 0
        and data_cells(pre, ofdm_mode.fft_size) > 0
    )


def _describe(pre: Fields, post: PostFields, ofdm_mode: OfdmMode) -> L1 | None:
    """Return what the fields say, or None if a PLP has a reserved value, since that PLP may be the most fragile."""
    rates = _CODE_RATES if pre["S1"] == LITE_SISO else _CODE_RATES[:_BASE_RATES]
    if not post.plps or any(
        plp["PLP_MOD"] >= len(_MODULATIONS) or plp["PLP_COD"] >= len(rates) or plp["PLP_FEC_TYPE"] > 1
        for plp in post.plps
    ):
        return None
    return L1(
        network_id=pre["NETWORK_ID"],
        t2_system_id=pre["T2_SYSTEM_ID"],
        cell_id=pre["CELL_ID"],
        pilot_pattern=PATTERNS[pre["PILOT_PATTERN"]].name,
        extended_carriers=bool(pre["BWT_EXT"]),
        frame_s=frame_s(pre, ofdm_mode),
        plps=tuple(
            L1Plp(
                id=plp["PLP_ID"],
                modulation=_MODULATIONS[plp["PLP_MOD"]],
                code_rate=rates[plp["PLP_COD"]],
                interleaving_s=interleaving_s(pre, post.frame, plp, ofdm_mode),
            )
            for plp in post.plps
        ),
    )
