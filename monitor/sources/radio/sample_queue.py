"""The queue from the radios' threads to the pipeline. A thread never waits for it: it drops samples instead."""

import queue
import threading
import time
from collections import Counter

from monitor.records.samples import Notice, SampleBuffer

_BACKLOG_S = 3.0
"""The most that is queued for each radio. It trades riding out a stall against memory, 120 MB at 20 MS/s."""


class SampleQueue:
    """Holds buffers, notices and errors in order, and the moment from which the source's time is counted."""

    def __init__(self) -> None:
        self.stopped = False
        self._items: queue.SimpleQueue[SampleBuffer | Notice | Exception | None] = queue.SimpleQueue()
        self._waiting: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._zero_s: float | None = None

    def stop(self) -> None:
        """End every wait. It takes no lock, since a signal handler may call it while one is held."""
        self.stopped = True
        self._items.put(None)

    def elapsed_s(self, monotonic_s: float) -> float:
        """Return the seconds since the first moment asked about: the first sample, or the first tick if that is
        earlier.
        """
        with self._lock:
            if self._zero_s is None:
                self._zero_s = monotonic_s
            return max(0.0, monotonic_s - self._zero_s)

    @property
    def started(self) -> bool:
        return self._zero_s is not None

    def pause(self, seconds: float) -> None:
        """Sleep for this long, or until the queue is stopped."""
        end_s = time.monotonic() + seconds
        while not self.stopped and (left_s := end_s - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.05))

    def has_room(self, buffer: SampleBuffer) -> bool:
        return self._waiting[buffer.tuning.radio] + buffer.count <= _BACKLOG_S * buffer.tuning.rate_hz

    def put(self, item: SampleBuffer | Notice | Exception) -> None:
        if isinstance(item, SampleBuffer):
            with self._lock:
                self._waiting[item.tuning.radio] += item.count
        self._items.put(item)

    def get(self, timeout_s: float) -> SampleBuffer | Notice | None:
        """Return the next item, or None if none came in time. Raises whatever a radio's thread could not mend."""
        try:
            item = self._items.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if isinstance(item, Exception):
            raise item
        if isinstance(item, SampleBuffer):
            with self._lock:
                self._waiting[item.tuning.radio] -= item.count
        return item
