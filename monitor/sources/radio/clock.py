"""The sample clock tells when each sample of a stream was taken, and how many were lost unreported."""

import math

_WINDOW_S = 1.0
"""The least delay is taken over this long. It is chosen to hold a prompt buffer even on a busy machine."""
_JITTER_S = 0.003
"""How far scheduling alone may move that least delay. It is chosen under one HackRF buffer, 6.6 ms at 20 MS/s."""
_DRIFT = 500e-6
"""How far the radio's clock may run off the system's. It is chosen well above the error of a cheap crystal."""


class SampleClock:
    """Ties the count of samples to the monotonic clock: sample n was taken at t0 + n / rate.

    A buffer can arrive late but never early, so the least delay over a second shows where t0 lies. Drift moves it by
    microseconds, and lost samples by their whole length.
    """

    def __init__(self, rate_hz: float, queue_s: float, started_s: float) -> None:
        """`queue_s` is the longest that samples can wait on their way to the driver. None precedes `started_s`."""
        self.count = 0
        self._rate_hz = rate_hz
        self._queue_s = queue_s
        self._zero_s = math.inf
        self._earliest_zero_s = started_s
        self._least_delay_s = math.inf
        self._window_start = 0

    @property
    def uncertainty_s(self) -> float:
        """By how much `time_s` may be late. Just after a start or a loss, every buffer so far may have come late."""
        return min(max(self._zero_s - self._earliest_zero_s, 0), self._queue_s)

    def time_s(self, index: int) -> float:
        """Return the monotonic time at which the sample with this index was taken."""
        return self._zero_s + index / self._rate_hz

    def advance(self, count: int, now_s: float, empty_s: float | None, overflowed: bool = False) -> int:
        """Count a buffer read at `now_s`, and return how many samples are found to be missing before it.

        `empty_s` is when the driver last had nothing to give, or None if this buffer was already waiting.
        `overflowed` says that the driver has announced a loss, without its size.
        """
        self.count += count
        due_s = self.time_s(self.count)
        if now_s < due_s:
            self._zero_s, due_s = now_s - self.count / self._rate_hz, now_s
        if empty_s is None and not overflowed:
            return 0
        if overflowed or (empty_s or 0) - due_s > self._queue_s:
            return self._shift(now_s - due_s)
        self._least_delay_s = min(self._least_delay_s, now_s - due_s)
        window_s = (self.count - self._window_start) / self._rate_hz
        if window_s < _WINDOW_S:
            return 0
        lost = self._least_delay_s > _JITTER_S + _DRIFT * window_s
        missing = self._shift(self._least_delay_s)
        self._earliest_zero_s = self._zero_s
        return missing if lost else 0

    def _shift(self, delay_s: float) -> int:
        """Move t0 later by this delay, start a new window, and return the delay in samples."""
        self._zero_s += delay_s
        self._least_delay_s, self._window_start = math.inf, self.count
        return round(delay_s * self._rate_hz)
