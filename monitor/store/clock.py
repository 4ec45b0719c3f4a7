"""The tables hold times as whole milliseconds of POSIX time."""

import time
from datetime import UTC, datetime, timedelta

DAY_S = 86_400
"""POSIX time has no leap seconds, so every day is this long."""
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def to_ms(moment: datetime) -> int:
    return (moment - EPOCH) // _MILLISECOND


def from_ms(posix_ms: int) -> datetime:
    return EPOCH + posix_ms * _MILLISECOND


def now_ms() -> int:
    return time.time_ns() // 1_000_000
