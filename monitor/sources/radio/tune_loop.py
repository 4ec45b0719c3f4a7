"""The child's main loop: tune, let the last tuning's samples pass, and hand on the dwell."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from monitor.sources.radio.reader import DriverBuffer, StreamReader
from monitor.sources.radio.soapy import SoapyError
from monitor.sources.radio.worker_channel import WorkerChannel

_BLOCK_S = 0.04
_ASK_AHEAD_S = 0.03
_HEARTBEAT_S = 0.25
_MOST_FAILED_TUNINGS = 20


class TuneCommand(NamedTuple):
    """A visit, in the hardware's terms."""

    center_hz: float
    stages_db: dict[str, float]
    dwell_s: float

    def follows(self, other: "TuneCommand") -> bool:
        return (self.center_hz, self.stages_db) == (other.center_hz, other.stages_db)


class StreamFormat(NamedTuple):
    rate_hz: float
    sample_bytes: int
    mtu: int
    settle_s: float


class TuneLoop:
    """Tells the parent `want` when it needs the next order, and `visit` when that order takes effect."""

    def __init__(
        self, parent: WorkerChannel, reader: StreamReader, tune: Callable[[TuneCommand], bool], shape: StreamFormat
    ) -> None:
        self._parent, self._reader, self._tune, self._shape = parent, reader, tune, shape
        self._block = max(1, int(_BLOCK_S * shape.rate_hz))
        parent.share((self._block + shape.mtu) * shape.sample_bytes)
        self._slot, self._slot_sent = parent.next_slot(), False
        self._begin = self._end = 0
        """The samples in the slot that are waiting to be sent."""
        self._start_s = 0.0
        self._gap = True
        self._dropped = 0
        self._told_s = 0.0

    def run(self, order: TuneCommand) -> None:
        previous: TuneCommand | None = None
        failed = 0
        while not self._parent.gone:
            self._parent.tell(dwell=True)
            if previous and order.follows(previous):
                previous, order = order, self._dwell(order, 0)
            elif self._tune(order):
                previous, order, failed = order, self._dwell(order, self._settle()), 0
            elif (failed := failed + 1) < _MOST_FAILED_TUNINGS:
                self._parent.tell(unlocked=order.center_hz)
                previous, order = None, self._skip(order)
            else:
                raise SoapyError("its tuner does not lock")

    def _settle(self) -> int:
        """Read past all that was taken before the tuning held. Returns how many good samples are then in hand.

        The ring is emptied and one more buffer let go, as it was being filled. If the USB thread is running late,
        still more are on their way, which only the sample clock can tell.
        """
        rate_hz, _, mtu, settle_s = self._shape
        good_from_s = time.monotonic() + settle_s
        stale, emptied = mtu + math.ceil(settle_s * rate_hz), False
        self._gap = True
        while not self._parent.gone:
            buffer = self._read(strict=not emptied)
            emptied |= buffer.waited
            if not emptied:
                continue
            earliest_s = buffer.start_s - self._reader.clock.doubt_s
            skip = max(stale, math.ceil((good_from_s - earliest_s) * rate_hz), 0)
            stale -= buffer.samples
            if skip < buffer.samples and not buffer.spoilt:
                self._begin, self._end, self._start_s = skip, buffer.samples, buffer.start_s + skip / rate_hz
                break
        return self._end - self._begin

    def _dwell(self, order: TuneCommand, taken: int) -> TuneCommand:
        """Hand on samples until the dwell is over and the next order has come, and return that."""
        wanted = max(1, math.ceil(order.dwell_s * self._shape.rate_hz))
        ask_at = wanted - self._shape.mtu - _ASK_AHEAD_S * self._shape.rate_hz
        while not self._parent.gone:
            if taken >= ask_at:
                self._parent.tell(want=True)
                ask_at = math.inf
            if taken >= wanted and self._end and (message := self._parent.poll()):
                following = TuneCommand(**message)
                self._flush(last=not following.follows(order))
                return following
            if self._end + self._shape.mtu > self._block:
                self._flush()
            taken += self._take()
        return order

    def _skip(self, order: TuneCommand) -> TuneCommand:
        self._parent.tell(want=True)
        while not self._parent.gone:
            self._read()
            if message := self._parent.poll():
                return TuneCommand(**message)
        return order

    def _take(self) -> int:
        at = self._end
        buffer = self._read()
        if buffer.spoilt:
            self._dropped += buffer.samples
            return 0
        if self._dropped:
            self._parent.tell(dropped=self._dropped, overflows=0)
            self._dropped = 0
        if not self._end:
            self._begin, self._start_s = at, buffer.start_s
        self._end = at + buffer.samples
        return buffer.samples

    def _read(self, strict: bool = False) -> DriverBuffer:
        if self._slot_sent and not self._end:
            self._slot, self._slot_sent = self._parent.next_slot(), False
        buffer = self._reader.next(self._slot + self._end * self._shape.sample_bytes, strict)
        if buffer.spoilt or buffer.missing:
            self._flush()
            self._gap = True
        if buffer.missing or buffer.overflows:
            self._parent.tell(dropped=buffer.missing, overflows=buffer.overflows)
        if (now_s := time.monotonic()) > self._told_s + _HEARTBEAT_S:
            self._told_s = now_s
            self._parent.tell(alive=True)
        return buffer

    def _flush(self, last: bool = False) -> None:
        size = self._shape.sample_bytes
        for begin in range(self._begin, self._end, self._block):
            end = min(begin + self._block, self._end)
            start_s = self._start_s + (begin - self._begin) / self._shape.rate_hz
            ends = last and end == self._end
            self._parent.send(self._slot + begin * size, (end - begin) * size, start_s, self._gap, ends)
            self._gap, self._slot_sent = False, True
        self._begin = self._end = 0
