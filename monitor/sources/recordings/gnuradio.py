"""Files from GNU Radio's File Meta Sink, whose headers stand between the samples or in a `.hdr` file beside them."""

import re
import struct
from typing import Any

from monitor.errors import GuardbandError
from monitor.sources.recordings.content import Content
from monitor.sources.recordings.encoding import Encoding
from monitor.sources.recordings.layout import Capture, RecordingLayout

MAX_SEGMENTS = 100_000
_FIXED_BYTES = 149
_MAX_HEADER_BYTES = 1 << 16
_VALUES = {0x03: ">i", 0x04: ">d", 0x0B: ">Q"}
"""The type marks of GNU Radio's serialised numbers."""
_ENCODINGS = {0: Encoding("i", 1), 1: Encoding("i", 2), 2: Encoding("i", 4), 5: Encoding("f", 4), 6: Encoding("f", 8)}


def is_gnuradio_header(head: bytes) -> bool:
    return head[1:3] == b"\x07\x02" and all(_key(name) in head[:_FIXED_BYTES] for name in ("strt", "rx_rate"))


def read_gnuradio(headers: Content, detached: bool) -> RecordingLayout:
    captures: list[Capture] = []
    position = offset = 0
    first = headers.peek(0, _FIXED_BYTES)
    while is_gnuradio_header(head := headers.peek(position, _FIXED_BYTES)):
        length, size = _number(head, "strt") or 0, _number(head, "bytes") or 0
        if not _FIXED_BYTES <= length <= _MAX_HEADER_BYTES or size < 0 or len(captures) >= MAX_SEGMENTS:
            raise GuardbandError(f"{headers.name}: a header is damaged, or there are over {MAX_SEGMENTS:,} of them")
        head = headers.peek(position, int(length))
        offset = offset if detached else position + int(length)
        captures.append(_capture(head, offset, int(size)))
        offset += int(size)
        position = position + int(length) if detached else offset
        if not size and not detached and not is_gnuradio_header(headers.peek(position, _FIXED_BYTES)):
            break
    encoding = _ENCODINGS.get(_number(first, "type"))
    if not captures or not encoding or _key("cplx") + b"\x00" not in first:
        raise GuardbandError(f"{headers.name}: its GNU Radio header does not describe complex samples")
    # The last header gets its size only when the file is closed.
    runs = [capture for capture in captures[:-1] if capture.size] + captures[-1:]
    return RecordingLayout(encoding, tuple(runs), expected_bytes=offset)


def _key(name: str) -> bytes:
    return b"\x02" + struct.pack(">H", len(name)) + name.encode()


def _number(header: bytes, name: str) -> Any:
    value = header.partition(_key(name))[2]
    layout = _VALUES.get(value[0]) if value else None
    return struct.unpack_from(layout, value, 1)[0] if layout and len(value) > struct.calcsize(layout) else None


def _capture(header: bytes, offset: int, size: int) -> Capture:
    found = re.search(re.escape(_key("rx_time")) + rb"\x0c\0\0\0\x02\x0b(.{8})\x04(.{8})", header, re.DOTALL)
    time_s = sum(struct.unpack(">Qd", found[1] + found[2])) if found else -1
    # The time counts from the start of the flowgraph, unless the radio's clock was set.
    utc_s, clock_s = (time_s if low <= time_s < high else None for low, high in ((1e9, 3e10), (0, 1e9)))
    return Capture(offset, size or None, _number(header, "rx_rate"), _number(header, "rx_freq"), utc_s, clock_s)
