"""A Result or an Alert as bytes, for the store, the outbox and MQTT.

One byte of version, one of kind, then JSON compressed by zlib. Spectra and traces are kept to 0.1 dB.
A field that this version does not know is ignored, so adding one needs no new version.
"""

import json
import zlib

from monitor.errors import GuardbandError
from monitor.records.readings import DelayProfile, Spectrum
from monitor.records.results import Alert, Result
from monitor.store.clock import DAY_S
from monitor.store.codec import decode, encode

VERSION = 1
"""It rises only for a change that an older reader would misread."""
MAX_PACKED_BYTES = 1 << 20
"""This bounds a record from the network. It is chosen as some hundred times a usual result."""
_MAX_JSON_BYTES = 8 << 20
"""This bounds what a record may inflate to, so that a small one cannot exhaust the memory."""
_MAX_NAME = 200
"""A station's name and an alert's id are keys, and must stay within PostgreSQL's index limit."""
_MAX_DURATION_S = 3660 * DAY_S
"""Ten years is longer than any recording, and keeps the end of a result within what a `datetime` holds."""
_MAX_HZ = 1e12
"""This is far above any radio, and keeps the arithmetic on bins finite."""
_KINDS: dict[bytes, type[Result] | type[Alert]] = {b"R": Result, b"A": Alert}


class PackError(GuardbandError):
    """The bytes are not a record. Nothing else is raised for bad input."""


class NewerPackError(PackError):
    """The record has a version that this release cannot read."""


class OversizedPackError(PackError):
    """The record is over a limit on size."""


def pack(record: Result | Alert) -> bytes:
    """Return a record as bytes, or raise `OversizedPackError`."""
    text = json.dumps(encode(record), separators=(",", ":"), allow_nan=False).encode()
    packed = bytes([VERSION]) + (b"R" if isinstance(record, Result) else b"A") + zlib.compress(text)
    if len(packed) > MAX_PACKED_BYTES or len(text) > _MAX_JSON_BYTES:
        raise OversizedPackError("the record is too large to keep")
    return packed


def unpack(packed: bytes) -> Result | Alert:
    """Read and check a record from bytes that may come from anyone, or raise `PackError`."""
    if len(packed) > MAX_PACKED_BYTES:
        raise OversizedPackError(f"the record is over {MAX_PACKED_BYTES} bytes")
    if packed[1:2] not in _KINDS or not packed[0]:
        raise PackError("this is not a guardband record")
    if packed[0] > VERSION:
        raise NewerPackError(f"the record has version {packed[0]}, from a newer guardband; upgrade this one")
    try:
        record: Result | Alert = decode(_KINDS[packed[1:2]], json.loads(_inflate(packed[2:])))
        _check(record)
    except (ValueError, zlib.error, RecursionError) as error:
        raise PackError(f"the record is malformed ({error})") from None
    return record


def _inflate(compressed: bytes) -> bytes:
    inflater = zlib.decompressobj()
    text = inflater.decompress(compressed, _MAX_JSON_BYTES + 1)
    if len(text) > _MAX_JSON_BYTES:
        raise OversizedPackError(f"the record unpacks to over {_MAX_JSON_BYTES} bytes")
    if not inflater.eof:
        raise ValueError("it is cut short")
    return text


def _check(record: Result | Alert) -> None:
    """Raise ValueError for the limits that the annotations cannot express."""
    for name in (record.station, record.id) if isinstance(record, Alert) else (record.station,):
        if not 0 < len(name) <= _MAX_NAME:
            raise ValueError(f"a name or id must have 1 to {_MAX_NAME} characters")
    _check_spectrum(record.spectrum)
    if isinstance(record, Result):
        if not 0 <= record.duration_s <= _MAX_DURATION_S:
            raise ValueError("duration_s: out of range")
        for channel in record.dtt:
            _check_spectrum(channel.under)
            _check_profile(channel.impulse_response)
        for alert in record.alerts:
            _check(alert)


def _check_spectrum(spectrum: Spectrum | None) -> None:
    if spectrum is None:
        return
    if spectrum.mean_db.size != spectrum.max_db.size:
        raise ValueError("spectrum: mean and max differ in length")
    if not (0 < spectrum.step_hz < _MAX_HZ and abs(spectrum.low_hz) < _MAX_HZ):
        raise ValueError("spectrum: its frequencies are out of range")


def _check_profile(profile: DelayProfile | None) -> None:
    if profile and not (profile.step_us > 0 and profile.guard_us > 0):
        raise ValueError("impulse_response: its step and its guard interval must be positive")
