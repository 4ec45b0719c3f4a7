"""A station's radios as one source of samples."""

import time
from collections.abc import Generator, Sequence

from monitor.config.station import Radio
from monitor.records.samples import Loss, Notice, SampleBuffer, SourceInfo, Tick
from monitor.records.steering import RadioInfo, Steering
from monitor.sources.radio.assignment import RadioAssignment, every_radio
from monitor.sources.radio.sample_queue import SampleQueue
from monitor.sources.radio.supervisor import Supervisor

_TICK_S = 0.25
"""While no samples come, a `Tick` is given this often, so that results still come about every second."""
_FIRST_SAMPLE_S = 1.0
"""How long the first `Tick` waits for an open radio's first sample. It is one result's length."""


class LiveSource:
    """Opens the radios at once, and runs them while it is iterated, which it can be once.

    No `radios` means every RTL-SDR and HackRF found. With `wait`, a radio that is absent is a fault and is waited
    for; without, it is an error. A radio that is lost later is always waited for.
    """

    def __init__(self, radios: Sequence[Radio], steering: Steering, wait: bool) -> None:
        self._queue = SampleQueue()
        if not radios:
            radios, warnings = every_radio()
            for warning in warnings:
                self._queue.put(warning)
        self.count = len(radios)
        assignment = RadioAssignment(radios)
        self._supervisors: list[Supervisor] = []
        try:
            for index in assignment.order():
                self._supervisors.append(Supervisor(index, assignment, steering, self._queue, wait))
        except BaseException:
            self.close()
            raise
        self.info = SourceInfo(", ".join(map(assignment.label, range(self.count))), "live")

    @property
    def radios(self) -> tuple[RadioInfo, ...]:
        """The radios that have been opened so far, in the station's order."""
        known = (supervisor.info for supervisor in self._supervisors if supervisor.info)
        return tuple(sorted(known, key=lambda info: info.index))

    def stop(self) -> None:
        """End the iteration. It is safe to call from any thread and from a signal handler."""
        self._queue.stop()

    def close(self) -> None:
        """Stop, and wait until the radios are free. The end of the iteration does this too."""
        self.stop()
        for supervisor in self._supervisors:
            if supervisor.is_alive():
                supervisor.join()
            supervisor.release()

    def now_s(self) -> float:
        """Return the present, on the scale of the buffers' `start_s`."""
        return self._queue.elapsed_s(time.monotonic()) if self._queue.started else 0.0

    def __iter__(self) -> Generator[SampleBuffer | Notice, None, None]:
        try:
            for supervisor in self._supervisors:
                supervisor.start()
            yield from self._items()
        finally:
            self.close()
        yield from (supervisor.loss for supervisor in self._supervisors if supervisor.loss != Loss())

    def _items(self) -> Generator[SampleBuffer | Notice, None, None]:
        # Time counts from the first sample, so a radio that is open gets a moment to send it before the first tick.
        tick_s = time.monotonic() + (_FIRST_SAMPLE_S if self.radios else 0)
        while not self._queue.stopped:
            item = self._queue.get(max(0.0, tick_s - time.monotonic()))
            if item is None and not self._queue.stopped:
                item = Tick(self._queue.elapsed_s(time.monotonic()), time.time())
            if isinstance(item, SampleBuffer | Tick):
                tick_s = time.monotonic() + _TICK_S
            if item:
                yield item
