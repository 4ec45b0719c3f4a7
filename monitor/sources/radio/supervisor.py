"""The thread that keeps one radio running, whatever happens to it."""

import dataclasses
import math
import threading
import time

from monitor.records.samples import Fault, Loss, SampleBuffer, SourceWarning
from monitor.records.steering import RadioInfo, Steering
from monitor.sources.radio.assignment import RadioAssignment
from monitor.sources.radio.device import RadioDevice
from monitor.sources.radio.sample_queue import SampleQueue
from monitor.sources.radio.worker_handle import DriverError, RadioAwayError, StoppedError
from monitor.text.message import verbatim

_FIRST_RETRY_S = 0.25
_LAST_RETRY_S = 3.0
_SHUTDOWN_S = 0.1
_ANCHOR_S = 2.0


class Supervisor(threading.Thread):
    def __init__(
        self, index: int, assignment: RadioAssignment, steering: Steering, outbox: SampleQueue, wait: bool
    ) -> None:
        """Opens the radio. With `wait`, one that is away is left for the thread to find."""
        super().__init__(name=f"radio-{index}", daemon=True)
        self.info: RadioInfo | None = None
        self.loss = Loss()
        """What has been lost and not yet reported."""
        self._index, self._assignment, self._steering, self._outbox = index, assignment, steering, outbox
        self._receiver: RadioDevice | None = None
        self._remarks: set[SourceWarning] = set()
        self._lost = False
        self._gap = False
        self._retry_s = _FIRST_RETRY_S
        self._previous_s = (0.0, 0.0)
        self._anchored_s, self._utc_offset_s = -math.inf, 0.0
        try:
            self._open()
        except RadioAwayError as error:
            if not wait:
                raise
            self._subject = assignment.label(index)
            self._report_lost(f"Waiting for {self._subject}: {error}")
        else:
            self._subject = assignment.label(index)

    def run(self) -> None:
        try:
            while not self._outbox.stopped:
                self._attempt()
                self._outbox.pause(self._retry_s)
                self._retry_s = min(2 * self._retry_s, _LAST_RETRY_S)
        except StoppedError:
            pass
        except Exception as error:
            self._outbox.put(error)
        finally:
            self.release()

    def release(self) -> None:
        if self._receiver:
            self._receiver.close()
        self._receiver = None

    def _open(self) -> RadioDevice:
        self._receiver = self._assignment.open(self._index, lambda: self._outbox.stopped)
        self.info = self._receiver.info
        for remark in self._receiver.remarks:
            self._remark(remark)
        return self._receiver

    def _attempt(self) -> None:
        try:
            for item in (self._receiver or self._open()).stream(self._steering):
                if isinstance(item, SampleBuffer):
                    self._deliver(item)
                elif isinstance(item, Loss):
                    self._count(item)
                else:
                    self._remark(item)
        except RadioAwayError as error:
            # A service manager signals the child along with the parent, and that is no fault.
            self._outbox.pause(_SHUTDOWN_S)
            advice = ". Check its cable and power; it is reopened when it is back." * isinstance(error, DriverError)
            self._report_lost(f"The radio {self._assignment.label(self._index)} is lost: {error}{advice}")
            self.release()

    def _report_lost(self, message: str) -> None:
        if not self._lost and not self._outbox.stopped:
            self._lost = True
            self._outbox.put(Fault("radio_lost", True, verbatim(message.replace("\n", ". ")), self._subject))

    def _remark(self, remark: SourceWarning) -> None:
        if remark not in self._remarks:
            self._remarks.add(remark)
            self._outbox.put(remark)

    def _count(self, loss: Loss) -> None:
        self.loss = Loss(self.loss.dropped_samples + loss.dropped_samples, self.loss.overflows + loss.overflows)

    def _deliver(self, block: SampleBuffer) -> None:
        if not self._outbox.has_room(block):
            self._count(Loss(block.count))
            self._gap = True
            return
        block = self._stamp(block)
        if self._lost:
            self._lost, self._retry_s = False, _FIRST_RETRY_S
            self._outbox.put(Fault("radio_lost", False, subject=self._subject))
        if self.loss != Loss():
            self._outbox.put(self.loss)
            self.loss = Loss()
        self._outbox.put(block)

    def _stamp(self, block: SampleBuffer) -> SampleBuffer:
        gap, self._gap = block.gap or self._gap, False
        if gap or block.start_s > self._anchored_s + _ANCHOR_S:
            self._anchored_s, self._utc_offset_s = block.start_s, time.time() - time.monotonic()
        # A radio whose clock runs fast is pulled back by microseconds, so its blocks may overlap by as much.
        middle_s, end_s = self._previous_s
        start_s = max(self._outbox.elapsed_s(block.start_s), end_s if gap else middle_s)
        self._previous_s = (start_s + block.duration_s / 2, start_s + block.duration_s)
        return dataclasses.replace(block, start_s=start_s, utc_s=block.start_s + self._utc_offset_s, gap=gap)
