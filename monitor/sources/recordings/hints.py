"""What the user says of a file."""

from dataclasses import dataclass
from datetime import datetime, tzinfo


@dataclass(frozen=True, slots=True)
class Hints:
    """Each overrides what the file or its name says."""

    format: str | None = None
    """`cu8`, `cs8`, `cs16` or `cf32`, or a complex SigMF datatype."""
    rate_hz: float | None = None
    center_hz: float | None = None
    start: datetime | None = None
    zone: tzinfo | None = None
    """For times that are written without one. Otherwise this machine's is taken, with a remark."""
    swap_iq: bool = False
