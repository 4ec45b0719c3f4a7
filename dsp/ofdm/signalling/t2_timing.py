"""How long a T2 frame lasts, and how long a PLP's time-interleaving block does, from the fields of L1."""

from dsp.ofdm.mode import ELEMENTARY_S, P1_S, OfdmMode
from dsp.ofdm.pilot_patterns import p2_symbols
from dsp.ofdm.signalling.l1_fields import Fields
from dsp.ofdm.signalling.t2_tables import DATA_CELLS, P2_RESERVED

LITE_SISO = 3
"""The S1 of a T2-Lite frame from one transmitter (EN 302 755, 7.2.1)."""
_TONE_RESERVATION = (2, 3)
"""The values of PAPR with which data symbols reserve as many carriers as a P2 symbol does."""
_FEC_BLOCK_BITS = (16200, 64800)
_SUB_SLICED = 2
"""The PLP_TYPE that is cut into sub-slices. Common and type 1 PLPs have one slice in a frame."""


def frame_s(pre: Fields, ofdm_mode: OfdmMode) -> float:
    """Return the length of a T2 frame, from its P1 symbol to its last data symbol (8.3.1)."""
    return P1_S + (p2_symbols(ofdm_mode.fft_size) + pre["NUM_DATA_SYMBOLS"]) * ofdm_mode.symbol_s


def data_cells(pre: Fields, fft_size: int) -> int:
    """Return the cells in a data symbol, or 0 if the FFT size does not allow the pilot pattern or the carrier mode."""
    by_pattern = dict(enumerate(DATA_CELLS.get((fft_size, bool(pre["BWT_EXT"])), ())))
    reserved = len(P2_RESERVED[fft_size]) if pre["PAPR"] in _TONE_RESERVATION else 0
    return max(by_pattern.get(pre["PILOT_PATTERN"], 0) - reserved, 0)


def interleaving_s(pre: Fields, frame: Fields, plp: Fields, ofdm_mode: OfdmMode) -> float:
    """Return the time from the first cell of a PLP's time-interleaving block to its last, gaps included (6.5, 8.3.6).

    Cells are taken to pass at the even rate of a data symbol, which is right to about a symbol. The FEC blocks are
    those of this frame or, if it has none of the PLP, the most that the PLP may have.
    """
    if not plp["TIME_IL_LENGTH"]:
        return 0.0
    frames, blocks = (plp["TIME_IL_LENGTH"], 1) if plp["TIME_IL_TYPE"] else (1, plp["TIME_IL_LENGTH"])
    fec_cells = _FEC_BLOCK_BITS[plp["PLP_FEC_TYPE"]] / (2 * plp["PLP_MOD"] + 2)
    cells = (plp["PLP_NUM_BLOCKS"] or plp["PLP_NUM_BLOCKS_MAX"]) * fec_cells / frames
    span = cells / blocks
    if plp["PLP_TYPE"] == _SUB_SLICED and (slices := frame["SUB_SLICES_PER_FRAME"]):
        # SUB_SLICE_INTERVAL is counted on one RF channel, and the others' sub-slices come in between.
        gap = max(frame["SUB_SLICE_INTERVAL"] / max(pre["NUM_RF"], 1) - cells / slices, 0)
        span += gap * (-(-slices // blocks) - 1)
    within_frame_s = span / data_cells(pre, ofdm_mode.fft_size) * ofdm_mode.symbol_s
    return (frames - 1) * plp["FRAME_INTERVAL"] * (frame_s(pre, ofdm_mode) + _fef_share_s(pre, frame)) + within_frame_s


def _fef_share_s(pre: Fields, frame: Fields) -> float:
    """Return the mean time that future extension frames add between one T2 frame and the next (8.4)."""
    if not frame["FEF_INTERVAL"]:
        return 0.0
    # Outside T2-Lite the two high bits are reserved, and need not be zero.
    high = frame["FEF_LENGTH_MSB"] if pre["S1"] == LITE_SISO else 0
    return (high << 22 | frame["FEF_LENGTH"]) * ELEMENTARY_S / frame["FEF_INTERVAL"]
