"""SDRangel's .sdriq files."""

import struct
import zlib

from monitor.errors import GuardbandError
from monitor.sources.recordings.content import Content
from monitor.sources.recordings.encoding import Encoding
from monitor.sources.recordings.layout import LATEST_UTC_S, RecordingLayout, StoredCapture
from monitor.text.codes.sources import RecordingWarning

_HEADER = struct.Struct("<IQQIII")
"""The rate, centre, start time, bits, a filler and the CRC-32 of those 28 bytes, as in SDRangel's filerecord.h."""
_ENCODINGS = {16: Encoding("i", 2), 24: Encoding("i", 4, bits=24)}
"""The encoding for each sample size that the header can state. 24 bits are stored in 32."""
_MILLISECONDS_ABOVE = 10**11
"""Old versions count seconds, and new ones milliseconds. This is 1973 in one and the year 5138 in the other."""


def is_sdriq(head: bytes) -> bool:
    """Tell whether these bytes start with a header whose checksum is right."""
    return len(head) >= _HEADER.size and zlib.crc32(head[:28]) == _HEADER.unpack_from(head)[5]


def read_sdriq(content: Content, overridden: bool) -> RecordingLayout:
    """Return the file's layout. A damaged header is an error unless `overridden`: the user gave the rate and centre."""
    head = content.peek(0, _HEADER.size)
    if len(head) < _HEADER.size:
        raise GuardbandError(f"{content.name}: it is cut short in its header, and holds no samples")
    rate_hz, center_hz, stamp, bits, _, _ = _HEADER.unpack(head)
    if not is_sdriq(head):
        if not overridden:
            raise GuardbandError(f"{content.name}: its header fails its checksum. Give --rate and --center to read it.")
        return RecordingLayout(
            _ENCODINGS.get(bits), (StoredCapture(_HEADER.size),), (RecordingWarning.HEADER_FAILS_CHECKSUM(),)
        )
    utc_s = stamp / 1000 if stamp > _MILLISECONDS_ABOVE else stamp
    capture = StoredCapture(
        _HEADER.size, None, rate_hz or None, center_hz or None, utc_s if 0 < utc_s < LATEST_UTC_S else None
    )
    return RecordingLayout(_ENCODINGS.get(bits), (capture,))
