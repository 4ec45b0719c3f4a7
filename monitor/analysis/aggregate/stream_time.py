"""The source's time: seconds from its first sample, and what that is in UTC."""

from datetime import UTC, datetime


class StreamTime:
    def __init__(self) -> None:
        self.now_s = 0.0
        self._zero_utc_s: float | None = None

    def advance(self, now_s: float) -> None:
        self.now_s = max(self.now_s, now_s)

    def anchor(self, at_s: float, utc_s: float | None) -> None:
        if utc_s is not None:
            self._zero_utc_s = utc_s - at_s

    def at(self, time_s: float) -> datetime | None:
        return None if self._zero_utc_s is None else datetime.fromtimestamp(self._zero_utc_s + time_s, UTC)
