"""What a container says of the samples in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from monitor.sources.recordings.encoding import Encoding


@dataclass(frozen=True, slots=True)
class Capture:
    """A run of samples. `None` means that the container does not say."""

    offset: int = 0
    size: int | None = None
    """In bytes. Without it, the run lasts to the end of the data."""
    rate_hz: float | None = None
    center_hz: float | None = None
    utc_s: float | None = None
    clock_s: float | None = None
    """The time on a clock with any zero."""
    lost: int = 0
    """Samples that are missing before this run."""
    gap: bool = False
    """It is known not to follow on, whatever the times say."""
    gain_db: float | None = None
    radio: str = ""
    usable: float = 0.9


@dataclass(frozen=True, slots=True)
class RecordingLayout:
    encoding: Encoding | None = None
    captures: tuple[Capture, ...] = (Capture(),)
    remarks: tuple[str, ...] = ()
    simulated: bool = False
    settings: Mapping[str, Any] | None = None
    sha512: str | None = None
    expected_bytes: int = 0
    """The data must be at least this long, or it was cut short."""
