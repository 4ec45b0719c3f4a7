"""What is known of a recording before its samples are read: what the user says, and what its container says."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

from monitor.records.samples import DEFAULT_USABLE
from monitor.sources.recordings.encoding import Encoding
from monitor.text.message import Message

LATEST_UTC_S = 3e10
"""The year 2920. A later POSIX time in a header is taken as damage, and is left out."""


@dataclass(frozen=True, slots=True)
class Hints:
    """What the user says of a file. Each overrides what the file or its name says."""

    format: str | None = None
    """`cu8`, `cs8`, `cs16` or `cf32`, or a complex SigMF datatype."""
    rate_hz: float | None = None
    center_hz: float | None = None
    start: datetime | None = None
    zone: tzinfo | None = None
    """The zone of times that are written without one. Otherwise this machine's is taken, with a warning."""
    swap_iq: bool = False
    """The file holds Q before I."""


@dataclass(frozen=True, slots=True)
class StoredCapture:
    """A run of samples at one tuning, as in SigMF. `None` means that the container does not say."""

    offset: int = 0
    """Where its first sample lies in the data, in bytes."""
    size: int | None = None
    """Its length in bytes. Without it, the run lasts to the end of the data."""
    rate_hz: float | None = None
    center_hz: float | None = None
    utc_s: float | None = None
    clock_s: float | None = None
    """The time of its first sample on a clock with any zero."""
    lost: int = 0
    """Samples that are missing before this run."""
    gap: bool = False
    """It is known not to follow on, whatever the times say."""
    gain_db: float | None = None
    radio: str = ""
    usable: float = DEFAULT_USABLE


@dataclass(frozen=True, slots=True)
class RecordingLayout:
    """How a recording's samples are stored, where its captures lie, and what else its container says."""

    encoding: Encoding | None = None
    captures: tuple[StoredCapture, ...] = (StoredCapture(),)
    warnings: tuple[Message, ...] = ()
    simulated: bool = False
    settings: Mapping[str, Any] | None = None
    """The station's settings, in a recording that guardband wrote."""
    sha512: str | None = None
    expected_bytes: int = 0
    """The data must be at least this long, or it was cut short."""
