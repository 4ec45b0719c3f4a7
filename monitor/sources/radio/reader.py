"""Read a driver's buffers, time them, and flag those that cannot be trusted after an overflow or a replay."""

import ctypes
import time
from collections import deque
from typing import NamedTuple

from monitor.sources.radio.clock import SampleClock
from monitor.sources.radio.soapy import OVERFLOW, TIMEOUT, SoapyError, Stream
from monitor.text.codes.sources import DriverFailure

_POLL_S = 0.05
"""The timeout of one read. It bounds how stale the last sight of an empty ring can be."""
_SILENCE_S = 1.0
"""A radio is lost after this long without samples: over seven of the longest buffers, a HackRF's at 1 MS/s."""
_FINGERPRINT_BYTES = 2048
"""How much of a buffer is hashed. It is chosen so that even noise of a bit or two never repeats by chance."""


class SilenceError(Exception):
    """The samples have stopped. The drivers say no more than that, even when the radio is unplugged."""


class DriverBuffer(NamedTuple):
    """What is known of one buffer that has been read. `start_s` is on the monotonic clock."""

    samples: int
    start_s: float
    waited: bool
    """The driver's ring was empty before this buffer came."""
    suspect: bool
    """Its samples cannot be trusted to be new, or to be where they belong."""
    missing: int
    """How many samples were lost before it."""
    overflows: int


class ReplayDetector:
    """Tells whether the buffer at an address has been seen before, within two laps of the driver's ring."""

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


class StreamReader:
    """Reads a stream one buffer at a time, and keeps its sample clock."""

    def __init__(self, stream: Stream, clock: SampleClock, replays: ReplayDetector | None) -> None:
        """`replays` is for SoapyHackRF, which may hand out an old buffer in place of a new one."""
        self.clock = clock
        self._stream, self._replays = stream, replays
        self._read = stream.read_direct if replays else stream.read
        self._scratch = ctypes.create_string_buffer(2 * stream.mtu)
        self._draining = False
        self._overflowed = False

    def next(self, address: int, strict: bool = False) -> DriverBuffer:
        """Wait for one buffer and put it at `address`.

        Asking the driver whether its ring is empty costs as much as the read. Unless `strict`, the ring is taken to
        be empty whenever the next buffer is not yet due.
        """
        early = time.monotonic() < self.clock.time_s(self.clock.count + self._stream.mtu)
        count, empty_s, overflows = self._wait(address, known_empty=early and not (strict or self._draining))
        now_s, waited, replayed = time.monotonic(), empty_s is not None, False
        if self._replays and self._replays(address):
            after = self._recover(address)
            replayed = after != TIMEOUT or self._replays(address)
            count, overflows, now_s = count + max(after, 0), overflows + (after == OVERFLOW), time.monotonic()
        # After either fault the ring holds a break at an unknown place, so nothing is good until it has run empty.
        self._draining = replayed or bool(overflows) or (self._draining and not waited)
        self._overflowed |= bool(overflows)
        drained_after_overflow = self._overflowed and not self._draining
        self._overflowed &= self._draining
        missing = self.clock.advance(count, now_s, None if self._draining else empty_s, drained_after_overflow)
        return DriverBuffer(
            count, self.clock.time_s(self.clock.count - count), waited, self._draining, missing, overflows
        )

    def _recover(self, address: int) -> int:
        """Fetch the buffer that a replay stood in for, and return what a further read then gives.

        The driver put that buffer one slot too far, where the next to arrive overwrites it. So it is whole only if
        the ring is still empty once it has been copied.
        """
        self._stream.copy_next_slot(address)
        return self._read(ctypes.addressof(self._scratch), 0)

    def _wait(self, address: int, known_empty: bool) -> tuple[int, float | None, int]:
        """Read one buffer. Return its samples' count, when the ring was last seen empty, and the overflows met."""
        empty_s, overflows = time.monotonic() if known_empty else None, 0
        # Polls are counted, not timed: a process that was suspended has not met silence.
        for poll in range(known_empty, round(_SILENCE_S / _POLL_S) + 1):
            asked_s = time.monotonic()
            result = self._read(address, _POLL_S if poll else 0)
            if result > 0:
                return result, empty_s, overflows
            if result == OVERFLOW:
                overflows += 1
            elif result in (TIMEOUT, 0):
                empty_s = asked_s
            else:
                raise SoapyError(DriverFailure.STREAM_FAILED(status=result))
        raise SilenceError
