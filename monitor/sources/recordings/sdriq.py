"""SDRangel's .sdriq files."""

import struct
import zlib

from monitor.errors import GuardbandError
from monitor.sources.recordings.content import Content
from monitor.sources.recordings.encoding import Encoding
from monitor.sources.recordings.layout import Capture, RecordingLayout

_HEADER = struct.Struct("<IQQIII")
_ENCODINGS = {16: Encoding("i", 2), 24: Encoding("i", 4, bits=24)}
_MILLISECONDS_ABOVE = 10**11
"""Old versions count seconds, and new ones milliseconds. This is 1973 in one and the year 5138 in the other."""


def is_sdriq(head: bytes) -> bool:
    """Whether these bytes start with a header that its own checksum bears out."""
    return len(head) >= _HEADER.size and zlib.crc32(head[:28]) == _HEADER.unpack_from(head)[5]


def read_sdriq(content: Content, overridden: bool) -> RecordingLayout:
    """`overridden`: the user gave the rate and the centre, so a damaged header need not be trusted."""
    head = content.peek(0, _HEADER.size)
    if len(head) < _HEADER.size:
        raise GuardbandError(f"{content.name}: it is cut short in its header, and holds no samples")
    rate_hz, center_hz, stamp, bits, _, _ = _HEADER.unpack(head)
    if not is_sdriq(head):
        if not overridden:
            raise GuardbandError(f"{content.name}: its header fails its checksum. Give --rate and --center to read it.")
        return RecordingLayout(_ENCODINGS.get(bits), (Capture(_HEADER.size),), ("its header fails its checksum",))
    utc_s = stamp / 1000 if stamp > _MILLISECONDS_ABOVE else stamp
    capture = Capture(_HEADER.size, None, rate_hz or None, center_hz or None, utc_s if 0 < utc_s < 3e10 else None)
    return RecordingLayout(_ENCODINGS.get(bits), (capture,))
