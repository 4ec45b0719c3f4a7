"""A driver's buffers, with those that are not what they seem found out."""

import ctypes
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from monitor.sources.radio.clock import SampleClock
from monitor.sources.radio.soapy import OVERFLOW, TIMEOUT, SoapyError

_POLL_S = 0.05
_SILENCE_S = 1.0
_FINGERPRINT_BYTES = 2048


class SilenceError(Exception):
    """The samples have stopped. The drivers say no more than that, even when the radio is unplugged."""


class Buffer(NamedTuple):
    count: int
    start_s: float
    waited: bool
    """The driver's ring was empty before this buffer came."""
    spoilt: bool
    """Its samples cannot be trusted to be new, or to be where they belong."""
    missing: int
    """How many samples were lost before it."""
    overflows: int


class Replays:
    """Finds the old buffer that SoapyHackRF may hand out in place of a new one."""

    def __init__(self, ring: int) -> None:
        # On the ring's first lap, the old buffer is one that was never written.
        self._seen = deque([hash(bytes(_FINGERPRINT_BYTES))], maxlen=2 * ring)
        self._previous = 0

    def __call__(self, address: int) -> bool:
        fingerprint = hash(ctypes.string_at(address, _FINGERPRINT_BYTES))
        # An input that never changes repeats its last buffer, which a replay does not.
        replayed = fingerprint != self._previous and fingerprint in self._seen
        self._previous = fingerprint
        self._seen.append(fingerprint)
        return replayed


class Reader:
    def __init__(self, read: Callable[[int, float], int], clock: SampleClock, replays: Replays | None) -> None:
        self._read = read
        self._clock = clock
        self._replays = replays
        self._draining = False
        self._overflowed = False

    def next(self, address: int) -> Buffer:
        """Wait for one buffer and put it at `address`."""
        count, empty_s, overflows = self._wait(address)
        now_s, waited = time.monotonic(), empty_s is not None
        replayed = bool(self._replays and self._replays(address))
        # After either fault the ring holds a break at an unknown place, so nothing is good until it has run empty.
        self._draining = replayed or bool(overflows) or (self._draining and not waited)
        self._overflowed |= bool(overflows)
        broken = self._overflowed and not self._draining
        self._overflowed &= self._draining
        missing = self._clock.advance(count, now_s, None if self._draining else empty_s, broken)
        start_s = self._clock.time_s(self._clock.count - count)
        return Buffer(count, start_s, waited, self._draining, missing, overflows)

    def _wait(self, address: int) -> tuple[int, float | None, int]:
        empty_s, overflows = None, 0
        # Polls are counted, not timed: a process that was suspended has not met silence.
        for poll in range(round(_SILENCE_S / _POLL_S) + 1):
            asked_s = time.monotonic()
            result = self._read(address, _POLL_S if poll else 0)
            if result > 0:
                return result, empty_s, overflows
            if result == OVERFLOW:
                overflows += 1
            elif result in (TIMEOUT, 0):
                empty_s = asked_s
            else:
                raise SoapyError(f"its stream failed (SoapySDR error {result})")
        raise SilenceError
