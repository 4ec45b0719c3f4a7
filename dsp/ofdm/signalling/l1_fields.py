"""The fields of L1-pre and L1-post, under their names in EN 302 755, 7.2.2 and 7.2.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Fields = dict[str, int]

# Each layout gives the widths in bits, in the order sent.
# fmt: off
_PRE = {
    "TYPE": 8, "BWT_EXT": 1, "S1": 3, "S2_FIELD_1": 3, "S2_FIELD_2": 1, "L1_REPETITION_FLAG": 1, "GUARD_INTERVAL": 3,
    "PAPR": 4, "L1_MOD": 4, "L1_COD": 2, "L1_FEC_TYPE": 2, "L1_POST_SIZE": 18, "L1_POST_INFO_SIZE": 18,
    "PILOT_PATTERN": 4, "TX_ID_AVAILABILITY": 8, "CELL_ID": 16, "NETWORK_ID": 16, "T2_SYSTEM_ID": 16,
    "NUM_T2_FRAMES": 8, "NUM_DATA_SYMBOLS": 12, "REGEN_FLAG": 3, "L1_POST_EXTENSION": 1, "NUM_RF": 3,
    "CURRENT_RF_IDX": 3, "T2_VERSION": 4, "L1_POST_SCRAMBLED": 1, "T2_BASE_LITE": 1, "RESERVED": 4,
}
_CONFIGURABLE = {"SUB_SLICES_PER_FRAME": 15, "NUM_PLP": 8, "NUM_AUX": 4, "AUX_CONFIG_RFU": 8}
_RF = {"RF_IDX": 3, "FREQUENCY": 32}
_FEF = {"FEF_TYPE": 4, "FEF_LENGTH": 22, "FEF_INTERVAL": 8}
_PLP = {
    "PLP_ID": 8, "PLP_TYPE": 3, "PLP_PAYLOAD_TYPE": 5, "FF_FLAG": 1, "FIRST_RF_IDX": 3, "FIRST_FRAME_IDX": 8,
    "PLP_GROUP_ID": 8, "PLP_COD": 3, "PLP_MOD": 3, "PLP_ROTATION": 1, "PLP_FEC_TYPE": 2, "PLP_NUM_BLOCKS_MAX": 10,
    "FRAME_INTERVAL": 8, "TIME_IL_LENGTH": 8, "TIME_IL_TYPE": 1, "IN_BAND_A_FLAG": 1, "IN_BAND_B_FLAG": 1,
    "RESERVED_1": 11, "PLP_MODE": 2, "STATIC_FLAG": 1, "STATIC_PADDING_FLAG": 1,
}
_AFTER_PLPS = {"FEF_LENGTH_MSB": 2, "RESERVED_2": 30}
_AUX = {"AUX_STREAM_TYPE": 4, "AUX_PRIVATE_CONF": 28}
_DYNAMIC = {
    "FRAME_IDX": 8, "SUB_SLICE_INTERVAL": 22, "TYPE_2_START": 22, "L1_CHANGE_COUNTER": 8, "START_RF_IDX": 3,
    "RESERVED_1": 8,
}
_DYNAMIC_PLP = {"PLP_ID": 8, "PLP_START": 22, "PLP_NUM_BLOCKS": 10, "RESERVED_2": 8}
# fmt: on


@dataclass(frozen=True, slots=True)
class PostFields:
    """The configurable and the dynamic fields of L1-post: those of the whole frame, and those of each PLP."""

    frame: Fields
    plps: tuple[Fields, ...]


def parse_pre(bits: NDArray[np.bool_]) -> Fields:
    """Return the fields in the 168 bits of L1-pre."""
    return _FieldReader(bits).read(_PRE)


def parse_post(bits: NDArray[np.bool_], pre: Fields) -> PostFields | None:
    """Return the fields of L1-post, or None if the bits end before they do.

    What follows this frame's PLPs is not read: auxiliary streams, the next frame's fields and extensions.
    """
    reader = _FieldReader(bits)
    frame = reader.read(_CONFIGURABLE)
    for _ in range(pre["NUM_RF"]):
        reader.read(_RF)
    frame |= reader.read(_FEF) if pre["S2_FIELD_2"] else dict.fromkeys(_FEF, 0)
    configured = [reader.read(_PLP) for _ in range(frame["NUM_PLP"])]
    frame |= reader.read(_AFTER_PLPS)
    for _ in range(frame["NUM_AUX"]):
        reader.read(_AUX)
    frame |= reader.read(_DYNAMIC)
    # The dynamic loop has the PLPs in the same order.
    plps = tuple(reader.read(_DYNAMIC_PLP) | plp for plp in configured)
    return PostFields(frame, plps) if reader.place <= bits.size else None


class _FieldReader:
    """Reads unsigned fields one after another, most significant bit first. Those past the end are zero."""

    def __init__(self, bits: NDArray[np.bool_]) -> None:
        self._digits = (bits.astype(np.uint8) + ord("0")).tobytes()
        self.place = 0

    def read(self, layout: dict[str, int]) -> Fields:
        fields = {}
        for name, width in layout.items():
            fields[name] = int(self._digits[self.place : self.place + width] or b"0", 2)
            self.place += width
        return fields
