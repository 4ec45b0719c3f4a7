"""A limit on how often something is done."""

import time


class TokenBucket:
    """`burst` times at once, and after that once in `every_s`."""

    def __init__(self, burst: int, every_s: float) -> None:
        self._burst = burst
        self._every_s = every_s
        self._left = float(burst)
        self._counted_s = time.monotonic()

    def left(self) -> int:
        now_s = time.monotonic()
        self._left = min(self._burst, self._left + (now_s - self._counted_s) / self._every_s)
        self._counted_s = now_s
        return int(self._left)

    def spend(self) -> None:
        self._left = max(0, self._left - 1)
