"""The worker's main loop: tune, discard the samples of the last tuning, and hand on the dwell's samples."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from monitor.sources.radio.reader import DriverBuffer, StreamReader
from monitor.sources.radio.soapy import SoapyError
from monitor.sources.radio.worker_channel import WorkerChannel
from monitor.text.codes.sources import DriverFailure

_BUFFER_S = 0.04
"""The most that is handed on at once. It trades the delay of an alert against the parent's cost for each buffer."""
_ASK_AHEAD_S = 0.03
"""The next command is asked for this long before the dwell ends, which allows the parent several 5 ms GIL waits."""
_HEARTBEAT_S = 0.25
"""How often the parent hears from a worker that reads samples but has none to send, so that it is not taken as hung."""
_MOST_FAILED_TUNINGS = 20
"""After this many in a row the tuner is taken as broken. It is chosen so that a few bad frequencies are only skipped.
"""


class TuneCommand(NamedTuple):
    """A dwell, with its gain given by stage as the driver takes it."""

    center_hz: float
    stages_db: dict[str, float]
    dwell_s: float

    def same_tuning(self, other: "TuneCommand") -> bool:
        return (self.center_hz, self.stages_db) == (other.center_hz, other.stages_db)


class StreamFormat(NamedTuple):
    """How a stream comes. `mtu` is the samples in one driver buffer, and `settle_s` the tuner's settling time."""

    rate_hz: float
    sample_bytes: int
    mtu: int
    settle_s: float


class TuneLoop:
    """Carries out the parent's commands one after another. `tune` applies one, and returns whether the tuner locked."""

    def __init__(
        self,
        parent: WorkerChannel,
        reader: StreamReader,
        tune: Callable[[TuneCommand], bool],
        stream_format: StreamFormat,
    ) -> None:
        self._parent, self._reader, self._tune, self._format = parent, reader, tune, stream_format
        self._buffer_samples = max(1, int(_BUFFER_S * stream_format.rate_hz))
        parent.share((self._buffer_samples + stream_format.mtu) * stream_format.sample_bytes)
        self._slot, self._slot_sent = parent.next_slot(), False
        self._begin = self._end = 0
        """The samples in the slot that are waiting to be sent."""
        self._start_s = 0.0
        self._gap = True
        self._dropped = 0
        self._heartbeat_s = 0.0

    def run(self, command: TuneCommand) -> None:
        """Start with this command, and go on until the parent leaves."""
        previous: TuneCommand | None = None
        failed = 0
        while not self._parent.gone:
            self._parent.tell(dwell_starts=True)
            if previous and command.same_tuning(previous):
                previous, command = command, self._dwell(command, 0)
            elif self._tune(command):
                previous, command, failed = command, self._dwell(command, self._settle()), 0
            elif (failed := failed + 1) < _MOST_FAILED_TUNINGS:
                self._parent.tell(unlocked_hz=command.center_hz)
                previous, command = None, self._skip(command)
            else:
                raise SoapyError(DriverFailure.TUNER_NEVER_LOCKS())

    def _settle(self) -> int:
        """Discard all that was sampled before the tuning settled, and return how many good samples are then in hand.

        The ring is emptied and one more buffer discarded, as it was being filled. If the USB thread is running late,
        still more are on their way, which only the sample clock can tell.
        """
        rate_hz, _, mtu, settle_s = self._format
        good_from_s = time.monotonic() + settle_s
        stale, emptied = mtu + math.ceil(settle_s * rate_hz), False
        self._gap = True
        while not self._parent.gone:
            buffer = self._read(strict=not emptied)
            emptied |= buffer.waited
            if not emptied:
                continue
            earliest_s = buffer.start_s - self._reader.clock.uncertainty_s
            skip = max(stale, math.ceil((good_from_s - earliest_s) * rate_hz), 0)
            stale -= buffer.samples
            if skip < buffer.samples and not buffer.suspect:
                self._begin, self._end, self._start_s = skip, buffer.samples, buffer.start_s + skip / rate_hz
                break
        return self._end - self._begin

    def _dwell(self, command: TuneCommand, taken: int) -> TuneCommand:
        """Hand on samples until the dwell is over and the next command has come, and return that command."""
        wanted = max(1, math.ceil(command.dwell_s * self._format.rate_hz))
        ask_at = wanted - self._format.mtu - _ASK_AHEAD_S * self._format.rate_hz
        while not self._parent.gone:
            if taken >= ask_at:
                self._parent.tell(want_command=True)
                ask_at = math.inf
            if taken >= wanted and self._end and (message := self._parent.poll()):
                following = TuneCommand(**message)
                self._flush(last=not following.same_tuning(command))
                return following
            if self._end + self._format.mtu > self._buffer_samples:
                self._flush()
            taken += self._take()
        return command

    def _skip(self, command: TuneCommand) -> TuneCommand:
        """Discard samples until the next command has come, and return that command."""
        self._parent.tell(want_command=True)
        while not self._parent.gone:
            self._read()
            if message := self._parent.poll():
                return TuneCommand(**message)
        return command

    def _take(self) -> int:
        """Add one driver buffer to the samples that wait in the slot, and return how many good ones it had."""
        at = self._end
        buffer = self._read()
        if buffer.suspect:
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
        """Read one driver buffer into the slot, and report any loss. The samples before a loss are sent first."""
        if self._slot_sent and not self._end:
            self._slot, self._slot_sent = self._parent.next_slot(), False
        buffer = self._reader.next(self._slot + self._end * self._format.sample_bytes, strict)
        if buffer.suspect or buffer.missing:
            self._flush()
            self._gap = True
        if buffer.missing or buffer.overflows:
            self._parent.tell(dropped=buffer.missing, overflows=buffer.overflows)
        if (now_s := time.monotonic()) > self._heartbeat_s + _HEARTBEAT_S:
            self._heartbeat_s = now_s
            self._parent.tell(alive=True)
        return buffer

    def _flush(self, last: bool = False) -> None:
        """Send the samples that wait in the slot. `last` says that the tuning changes after them."""
        size = self._format.sample_bytes
        for begin in range(self._begin, self._end, self._buffer_samples):
            end = min(begin + self._buffer_samples, self._end)
            start_s = self._start_s + (begin - self._begin) / self._format.rate_hz
            ends = last and end == self._end
            self._parent.send(self._slot + begin * size, (end - begin) * size, start_s, self._gap, ends)
            self._gap, self._slot_sent = False, True
        self._begin = self._end = 0
