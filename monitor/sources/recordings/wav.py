"""WAV and RF64 files of IQ, with the `auxi` chunk that recorders add."""

import re
import struct
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from monitor.errors import GuardbandError
from monitor.formats.encoding import decode
from monitor.sources.recordings.content import Content
from monitor.sources.recordings.detect_format import PROBE_BYTES
from monitor.sources.recordings.encoding import Encoding
from monitor.sources.recordings.layout import Hints, RecordingLayout, StoredCapture
from monitor.sources.recordings.names import read_name
from monitor.text.codes.sources import RecordingWarning
from monitor.text.message import Message

MAX_CHUNKS = 1000
"""A guard against walking a damaged file for ever. Recorders write a handful."""
_MAX_CHUNK_BYTES = 1 << 16
"""The most that is read of a chunk that is not samples. A binary `auxi` has 164 bytes, and one in XML more."""
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
"""The format tags WAVE_FORMAT_PCM, WAVE_FORMAT_IEEE_FLOAT and WAVE_FORMAT_EXTENSIBLE."""
_UNKNOWN_SIZES = (0, 0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000)
"""What programs write as the size of the samples while they do not know it yet."""
_HIGHEST_AUDIO_HZ = 48_000
"""Up to this usual rate of sound cards, a file is audio unless something says that it is IQ."""
_HIGHEST_STUDIO_HZ = 192_000
"""Up to this rate of studio audio, a file is audio if its name or its samples say so. Above it, it is IQ."""


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read_wav(content: Content, file_name: str, hints: Hints) -> RecordingLayout:
    """Return the file's layout. Raises GuardbandError if it is damaged or holds audio."""
    chunks, offset, size = _read_chunks(content)
    encoding, rate_hz = _read_format(content.name, chunks.get(b"fmt ", b""))
    center_hz, utc_s = _read_auxi(chunks.get(b"auxi", b""), hints, read_name(file_name).time)
    capture = StoredCapture(offset, size, rate_hz or None, center_hz, utc_s)
    warnings: tuple[Message, ...] = (RecordingWarning.WAV_NEVER_CLOSED(),) if size is None and not content.pipe else ()
    if hints.rate_hz is None and rate_hz <= _HIGHEST_AUDIO_HZ < (read_name(file_name).rate_hz or 0):
        capture = replace(capture, rate_hz=None)
        warnings += (RecordingWarning.AUDIO_RATE_IGNORED(rate_hz=rate_hz),)
    _refuse_audio(content, file_name, hints, capture, encoding)
    return RecordingLayout(encoding, (capture,), warnings, expected_bytes=offset + (size or 0))


def _read_chunks(content: Content) -> tuple[dict[bytes, bytes], int, int | None]:
    """Return the chunks that matter, and the samples' offset and size. The size is None if they run to the end."""
    chunks: dict[bytes, bytes] = {}
    samples: tuple[int, int] | None = None
    position = 12
    for _ in range(MAX_CHUNKS):
        head = content.peek(position, 8)
        if len(head) < 8:
            break
        tag, size = struct.unpack("<4sI", head)
        position += 8
        if tag == b"data" and not samples:
            if size == 0xFFFFFFFF and len(chunks.get(b"ds64", b"")) >= 16:
                size = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0]
            if _runs_to_end_of_file(content, position, size):
                return chunks, position, None
            samples = position, size
            if not content.plain:
                break
        elif tag in (b"fmt ", b"ds64", b"auxi"):
            chunks.setdefault(tag, content.peek(position, min(size, _MAX_CHUNK_BYTES)))
        position += size + size % 2
    if not samples:
        raise GuardbandError(
            f"{content.name}: this WAV file holds no samples. It is damaged, or cut short in its header."
        )
    return chunks, *samples


def _runs_to_end_of_file(content: Content, offset: int, size: int) -> bool:
    """Tell whether the samples' size was never filled in, was last filled in early, or has wrapped around at 4 GiB."""
    if not content.plain or content.size is None:
        return size in _UNKNOWN_SIZES
    end = offset + size + size % 2
    following = content.peek(end, 8)
    if len(following) < 8:
        return size in _UNKNOWN_SIZES[1:] and end > content.size
    tag, length = struct.unpack("<4sI", following)
    if tag in (b"LIST", b"auxi", b"id3 ") or tag[:3] in (b"ID3", b"TAG"):
        return False
    return not (re.fullmatch(rb"[\w ]{4}", tag) and end + 8 + length <= content.size)


def _read_format(name: str, chunk: bytes) -> tuple[Encoding, int]:
    """Return the encoding and the sample rate that a `fmt ` chunk states."""
    if len(chunk) < 16:
        raise GuardbandError(f"{name}: this WAV file has no format chunk before its samples. It is damaged.")
    tag, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    width = -(-bits // 8)
    if tag == _EXTENSIBLE and len(chunk) >= 26:
        bits, _, tag = struct.unpack_from("<HIH", chunk, 18)
    if channels != 2:
        held = "one channel" if channels == 1 else f"{channels} channels"
        raise GuardbandError(f"{name}: this is audio ({held}), not I and Q. Record the baseband (IQ) instead.")
    if (tag, width) not in ((_PCM, 1), (_PCM, 2), (_PCM, 3), (_PCM, 4), (_FLOAT, 4), (_FLOAT, 8)):
        raise GuardbandError(f"{name}: this is compressed audio (format {tag}), not IQ. Record the baseband instead.")
    rail = 2.0**15 - 2 ** (16 - bits) if width == 2 and 8 <= bits < 16 else None
    return Encoding("f" if tag == _FLOAT else "u" if width == 1 else "i", width, rail=rail), rate_hz


def _read_auxi(chunk: bytes, hints: Hints, named_time: str | None) -> tuple[float | None, float | None]:
    """Return (centre in Hz, POSIX time) from SDR Console's XML, or from the binary form that SDRuno writes."""
    if "<" in (text := decode(chunk))[:2] and "xml" in text.lower():
        center, seconds = (re.search(rf'\b{key}="(\d{{1,11}})"', text) for key in ("RadioCenterFreq", "UTCSeconds"))
        return (center and float(center[1])) or None, (seconds and float(seconds[1])) or None
    if len(chunk) < 36:
        return None, None
    year, month, _, day, hour, minute, second, ms = struct.unpack_from("<8H", chunk)
    utc_s = None
    with suppress(ValueError):
        # The chunk names no zone. Most recorders mean UTC, and surely so if they write it in the name.
        zone = UTC if (named_time or "").endswith("Z") else hints.zone or UTC
        utc_s = datetime(year, month, day, hour, minute, second, 1000 * ms, zone).timestamp()
    return float(struct.unpack_from("<I", chunk, 32)[0]) or None, utc_s if 1990 < year < 3000 else None


def _refuse_audio(content: Content, file_name: str, hints: Hints, capture: StoredCapture, encoding: Encoding) -> None:
    """Raise GuardbandError if the file's rate, name or two equal channels show it to be audio."""
    rate_hz = capture.rate_hz
    if not rate_hz or rate_hz > _HIGHEST_STUDIO_HZ:
        return
    words = set(re.split(r"[^a-z]+", file_name.lower()))
    said_iq = capture.center_hz or words & {"iq", "baseband", "rf", "sdruno"}
    named_audio = words & {"audio", "af"}
    if not (said_iq or hints.rate_hz) and (named_audio or rate_hz <= _HIGHEST_AUDIO_HZ):
        raise GuardbandError(
            f"{content.name}: this looks like audio (stereo at {rate_hz:g} Hz), not IQ. "
            "If it is IQ under a false header, give its true --rate and --center."
        )
    data = content.peek(capture.offset, min(capture.size or PROBE_BYTES, PROBE_BYTES))
    pairs = {data[at : at + encoding.sample_bytes] for at in range(0, len(data) - 16, encoding.sample_bytes)}
    if len(pairs) > 8 and all(pair[: encoding.width] == pair[encoding.width :] for pair in pairs):
        raise GuardbandError(f"{content.name}: this is audio (its two channels are the same), not I and Q")
