"""A token bucket limits how often something is done."""

import time
from collections.abc import Callable


class TokenBucket:
    """It holds up to `burst` tokens, starts full, and gains one token in each `every_s` seconds."""

    def __init__(self, burst: int, every_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._burst = burst
        self._every_s = every_s
        self._clock = clock
        self._tokens = float(burst)
        self._refilled_s = clock()

    def left(self) -> int:
        """Refill the bucket for the time that has passed, and return its whole tokens."""
        now_s = self._clock()
        self._tokens = min(self._burst, self._tokens + (now_s - self._refilled_s) / self._every_s)
        self._refilled_s = now_s
        return int(self._tokens)

    def spend(self) -> None:
        """Take one token. An empty bucket runs into no debt."""
        self._tokens = max(0, self._tokens - 1)
