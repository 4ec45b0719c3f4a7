"""Files from GNU Radio's File Meta Sink, whose headers stand between the samples or in a `.hdr` file beside them."""

import re
import struct
from typing import Any

from monitor.errors import GuardbandError
from monitor.sources.recordings.content import Content
from monitor.sources.recordings.encoding import Encoding
from monitor.sources.recordings.layout import LATEST_UTC_S, RecordingLayout, StoredCapture

MAX_SEGMENTS = 100_000
"""A guard against a damaged file. At the sink's default of a million samples each, it is 83 minutes at 20 MS/s."""
_EARLIEST_UTC_S = 1e9
"""The year 2001. A smaller time counts from the start of the flowgraph."""
_FIXED_BYTES = 149
"""The size of a header without its extra tags: GNU Radio's `METADATA_HEADER_SIZE`."""
_MAX_HEADER_BYTES = 1 << 16
"""A header that claims more is taken as damaged, since the extra tags are a few numbers."""
_VALUES = {0x03: ">i", 0x04: ">d", 0x0B: ">Q"}
"""The type marks of GNU Radio's serialised numbers."""
_ENCODINGS = {0: Encoding("i", 1), 1: Encoding("i", 2), 2: Encoding("i", 4), 5: Encoding("f", 4), 6: Encoding("f", 8)}
"""The encoding for each value of GNU Radio's `gr_file_types`: byte, short, int, float and double."""


def is_gnuradio_header(head: bytes) -> bool:
    return head[1:3] == b"\x07\x02" and all(_key(name) in head[:_FIXED_BYTES] for name in ("strt", "rx_rate"))


def read_gnuradio(headers: Content, detached: bool) -> RecordingLayout:
    """Return a layout with a capture for each header. `detached` says that the samples are in another file."""
    captures: list[StoredCapture] = []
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
    """Return a name as GNU Radio serialises it."""
    return b"\x02" + struct.pack(">H", len(name)) + name.encode()


def _number(header: bytes, name: str) -> Any:
    """Return the number that a header holds under this name, or None."""
    value = header.partition(_key(name))[2]
    layout = _VALUES.get(value[0]) if value else None
    return struct.unpack_from(layout, value, 1)[0] if layout and len(value) > struct.calcsize(layout) else None


def _capture(header: bytes, offset: int, size: int) -> StoredCapture:
    found = re.search(re.escape(_key("rx_time")) + rb"\x0c\0\0\0\x02\x0b(.{8})\x04(.{8})", header, re.DOTALL)
    time_s = sum(struct.unpack(">Qd", found[1] + found[2])) if found else -1
    # The time counts from the start of the flowgraph, unless the radio's clock was set.
    utc_s, clock_s = (
        time_s if low <= time_s < high else None
        for low, high in ((_EARLIEST_UTC_S, LATEST_UTC_S), (0, _EARLIEST_UTC_S))
    )
    return StoredCapture(offset, size or None, _number(header, "rx_rate"), _number(header, "rx_freq"), utc_s, clock_s)
