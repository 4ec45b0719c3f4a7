"""How samples are stored, and how they become one of the four types that a `SampleBuffer` holds."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ALIASES = {"sc8": "cs8", "sc16": "cs16", "fc32": "cf32", "fc64": "cf64"}
"""UHD's names for the same types."""
_NAME = re.compile(r"c(?:([ius])(8|16|32)|(f)(32|64))(?:_([lb])e)?")


@dataclass(frozen=True, slots=True)
class Encoding:
    """The type, width and byte order of the stored samples."""

    kind: str
    """`u`, `i` or `f`."""
    width: int
    """Bytes in each of I and Q."""
    big_endian: bool = False
    bits: int | None = None
    """Full scale is 2^(bits-1), where that is less than the width holds."""
    channels: int = 1
    """Of several interleaved receivers, the first is read."""
    rail: float | None = None
    """ADC full scale, where the file states it, in the units of the converted samples."""

    @property
    def name(self) -> str:
        """The name that `--format` takes, such as `cs16`."""
        return f"c{self.kind.replace('i', 's')}{8 * self.width}{'_be' if self.big_endian and self.width > 1 else ''}"

    @property
    def sample_bytes(self) -> int:
        """The bytes from one complex sample to the next, with those of all other channels."""
        return 2 * self.width * self.channels

    @property
    def stored_type(self) -> np.dtype[Any]:
        """The NumPy type in which the file is read. NumPy has none of 24 bits, so those are read as bytes."""
        if self.width == 3:
            return np.dtype(np.uint8)
        stored = np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{self.width}")
        return np.dtype(stored.char) if stored.isnative else stored

    @property
    def buffer_rail(self) -> float | None:
        """The `SampleBuffer.rail` of the converted samples."""
        # Wide integers mostly hold a converter of 16 bits or fewer, whose highest code is this far from 1.
        return self.rail or (1 - 2.0**-15 if self.kind != "f" and self.width > 2 else None)


def parse_encoding(name: str) -> Encoding | None:
    """Parse a `--format` or a complex SigMF datatype. Return None for anything else."""
    name = name.strip().lower()
    found = _NAME.fullmatch(_ALIASES.get(name, name))
    if not found:
        return None
    return Encoding((found[1] or found[3]).replace("s", "i"), int(found[2] or found[4]) // 8, found[5] == "b")


def convert(stored: NDArray[Any], encoding: Encoding, swap_iq: bool) -> NDArray[Any]:
    """Turn whole samples of `stored_type` into a buffer's I and Q values, with no copy where nothing changes.

    8-bit types stay as they are, 16-bit ones become int16, and all wider ones float32 with full scale at 1.
    """
    values = _unpack_24(stored) if encoding.width == 3 else stored
    if encoding.channels > 1 or swap_iq:
        pairs = values.reshape(-1, 2 * encoding.channels)
        values = np.stack((pairs[:, int(swap_iq)], pairs[:, int(not swap_iq)]), axis=1).ravel()
    if encoding.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            values = values.astype(np.float32, copy=False)
    elif encoding.width > 1:
        if encoding.kind == "u":
            values = (values ^ (1 << (8 * encoding.width - 1))).view(f"i{encoding.width}")
        if encoding.width == 2:
            values = values.astype(np.int16, copy=False)
        else:
            values = values.astype(np.float32)
            values *= 2.0 ** (1 - (encoding.bits or 8 * encoding.width))
    return values if values.flags.aligned else values.copy()


def _unpack_24(stored: NDArray[np.uint8]) -> NDArray[np.int32]:
    wide = np.zeros((stored.size // 3, 4), np.uint8)
    wide[:, 1:] = stored.reshape(-1, 3)
    values: NDArray[np.int32] = wide.view("<i4").ravel() >> 8
    return values
