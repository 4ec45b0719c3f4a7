"""Where the radios' threads leave things for the consumer, without ever waiting for it."""

import queue
import threading
import time
from collections import Counter

from monitor.records.samples import Notice, SampleBuffer

_BACKLOG_S = 3.0


class SampleQueue:
    def __init__(self) -> None:
        self.stopped = False
        self._items: queue.SimpleQueue[SampleBuffer | Notice | Exception | None] = queue.SimpleQueue()
        self._waiting: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._zero_s: float | None = None

    def stop(self) -> None:
        """Takes no lock, since a signal handler may call it while one is held."""
        self.stopped = True
        self._items.put(None)

    def elapsed_s(self, monotonic_s: float) -> float:
        """Seconds from the first moment asked about: the first sample, unless the radios keep the source waiting."""
        with self._lock:
            if self._zero_s is None:
                self._zero_s = monotonic_s
            return max(0.0, monotonic_s - self._zero_s)

    @property
    def started(self) -> bool:
        return self._zero_s is not None

    def pause(self, seconds: float) -> None:
        end_s = time.monotonic() + seconds
        while not self.stopped and (left_s := end_s - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.05))

    def has_room(self, block: SampleBuffer) -> bool:
        return self._waiting[block.tuning.radio] + block.count <= _BACKLOG_S * block.tuning.rate_hz

    def put(self, item: SampleBuffer | Notice | Exception) -> None:
        if isinstance(item, SampleBuffer):
            with self._lock:
                self._waiting[item.tuning.radio] += item.count
        self._items.put(item)

    def get(self, timeout_s: float) -> SampleBuffer | Notice | None:
        """The next item, or None if none came in time. Raises whatever a radio's thread could not mend."""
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
