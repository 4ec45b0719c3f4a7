"""The thread that keeps one radio running, whatever happens to it."""

import dataclasses
import math
import threading
import time

from monitor.records.samples import Fault, Loss, SampleBuffer, SourceWarning
from monitor.records.steering import RadioInfo, Steering
from monitor.sources.radio.assignment import RadioAssignment
from monitor.sources.radio.device import RadioDevice
from monitor.sources.radio.errors import DriverError, RadioAwayError, StoppedError
from monitor.sources.radio.sample_queue import SampleQueue
from monitor.text.codes.sources import RadioFault, RadioRemedy
from monitor.text.message import Message

_FIRST_RETRY_S = 0.25
"""The wait before a lost radio is tried again. It is short, since a crashed driver can start again at once."""
_LONGEST_RETRY_S = 3.0
"""The wait doubles up to this. Each try starts a process, so it trades load against finding the radio soon."""
_SHUTDOWN_S = 0.1
"""How long the parent's own signal may lag the worker's, when a service manager stops both."""
_ANCHOR_S = 2.0
"""How often UTC is read again, so that the buffers' times follow a step of the system clock this soon."""


class Supervisor(threading.Thread):
    """Queues one radio's samples. When the radio fails, it reports a `radio_lost` fault and opens it again."""

    def __init__(
        self, index: int, assignment: RadioAssignment, steering: Steering, queue: SampleQueue, wait: bool
    ) -> None:
        """Open the radio. With `wait`, one that is away is left for the thread to find."""
        super().__init__(name=f"radio-{index}", daemon=True)
        self.info: RadioInfo | None = None
        self.loss = Loss()
        """What has been lost and not yet reported."""
        self._index, self._assignment, self._steering, self._queue = index, assignment, steering, queue
        self._device: RadioDevice | None = None
        self._warned: set[SourceWarning] = set()
        self._lost = False
        self._gap = False
        self._retry_s = _FIRST_RETRY_S
        self._previous_middle_and_end_s = (0.0, 0.0)
        self._anchored_s, self._utc_offset_s = -math.inf, 0.0
        try:
            self._open()
        except RadioAwayError as error:
            if not wait:
                raise
            self._subject = assignment.label(index)
            self._report_lost(RadioFault.WAITING_FOR_RADIO(radio=self._subject, cause=error.cause, remedy=error.remedy))
        else:
            self._subject = assignment.label(index)

    def run(self) -> None:
        try:
            while not self._queue.stopped:
                self._stream_until_lost()
                self._queue.pause(self._retry_s)
                self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
        except StoppedError:
            pass
        except Exception as error:
            self._queue.put(error)
        finally:
            self.release()

    def release(self) -> None:
        if self._device:
            self._device.close()
        self._device = None

    def _open(self) -> RadioDevice:
        self._device = self._assignment.open(self._index, lambda: self._queue.stopped)
        self.info = self._device.info
        for warning in self._device.warnings:
            self._warn_once(warning)
        return self._device

    def _stream_until_lost(self) -> None:
        try:
            for item in (self._device or self._open()).stream(self._steering):
                if isinstance(item, SampleBuffer):
                    self._deliver(item)
                elif isinstance(item, Loss):
                    self._count_loss(item)
                else:
                    self._warn_once(item)
        except RadioAwayError as error:
            # A service manager signals the worker along with the parent, and that is no fault.
            self._queue.pause(_SHUTDOWN_S)
            remedy = RadioRemedy.CHECK_CABLE_AND_POWER() if isinstance(error, DriverError) else error.remedy
            radio = self._assignment.label(self._index)
            self._report_lost(RadioFault.RADIO_LOST(radio=radio, cause=error.cause, remedy=remedy))
            self.release()

    def _report_lost(self, message: Message) -> None:
        if not self._lost and not self._queue.stopped:
            self._lost = True
            self._queue.put(Fault("radio_lost", True, message, self._subject))

    def _warn_once(self, warning: SourceWarning) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            self._queue.put(warning)

    def _count_loss(self, loss: Loss) -> None:
        self.loss = Loss(self.loss.dropped_samples + loss.dropped_samples, self.loss.overflows + loss.overflows)

    def _deliver(self, buffer: SampleBuffer) -> None:
        """Queue a buffer after any losses and the end of any fault, or count it as lost if there is no room."""
        if not self._queue.has_room(buffer):
            self._count_loss(Loss(buffer.count))
            self._gap = True
            return
        buffer = self._stamp(buffer)
        if self._lost:
            self._lost, self._retry_s = False, _FIRST_RETRY_S
            self._queue.put(Fault("radio_lost", False, subject=self._subject))
        if self.loss != Loss():
            self._queue.put(self.loss)
            self.loss = Loss()
        self._queue.put(buffer)

    def _stamp(self, buffer: SampleBuffer) -> SampleBuffer:
        """Turn a buffer's monotonic time into the source's own time, and add its UTC."""
        gap, self._gap = buffer.gap or self._gap, False
        if gap or buffer.start_s > self._anchored_s + _ANCHOR_S:
            self._anchored_s, self._utc_offset_s = buffer.start_s, time.time() - time.monotonic()
        # A radio whose clock runs fast is pulled back by microseconds, so its buffers may overlap by as much.
        middle_s, end_s = self._previous_middle_and_end_s
        start_s = max(self._queue.elapsed_s(buffer.start_s), end_s if gap else middle_s)
        self._previous_middle_and_end_s = (start_s + buffer.duration_s / 2, start_s + buffer.duration_s)
        return dataclasses.replace(buffer, start_s=start_s, utc_s=buffer.start_s + self._utc_offset_s, gap=gap)
