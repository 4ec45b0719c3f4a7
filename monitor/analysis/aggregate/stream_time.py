"""Stream time counts seconds from a source's first sample, and knows what they are in UTC."""

from datetime import UTC, datetime


class StreamTime:
    def __init__(self) -> None:
        self.now_s = 0.0
        self._zero_utc_s: float | None = None

    def advance(self, now_s: float) -> None:
        """Move on to `now_s`. Stream time never runs backwards, though the frames of two radios may."""
        self.now_s = max(self.now_s, now_s)

    def anchor(self, at_s: float, utc_s: float | None) -> None:
        """Tie a stream time to a POSIX time, where that is known."""
        if utc_s is not None:
            self._zero_utc_s = utc_s - at_s

    def at(self, time_s: float) -> datetime | None:
        """Return a stream time in UTC, or None for a source that has no time."""
        return None if self._zero_utc_s is None else datetime.fromtimestamp(self._zero_utc_s + time_s, UTC)
