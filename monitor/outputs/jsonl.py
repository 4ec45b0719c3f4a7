"""JSON lines on stdout, written on a thread of their own so that a slow reader never stalls the capture."""

import queue
import sys
import threading
from typing import TextIO

from monitor.records.json_form import json_line
from monitor.records.results import Record, Result

_QUEUED_RESULTS = 600
_CLOSING_S = 10.0


class JsonLines:
    def __init__(self) -> None:
        self._records: queue.SimpleQueue[Record | None] = queue.SimpleQueue()
        self._broken = False
        self.dropped = 0
        self._thread = threading.Thread(target=self._write, args=(sys.stdout,), name="json", daemon=True)
        self._thread.start()

    def handle(self, record: Record) -> None:
        """Raises BrokenPipeError once the reader has gone."""
        if self._broken:
            raise BrokenPipeError
        waiting = self._records.qsize()
        if waiting >= (_QUEUED_RESULTS if isinstance(record, Result) else 10 * _QUEUED_RESULTS):
            self.dropped += 1
        else:
            self._records.put(record)

    def close(self) -> None:
        self._records.put(None)
        self._thread.join(_CLOSING_S)

    def _write(self, stream: TextIO) -> None:
        try:
            while record := self._records.get():
                stream.write(json_line(record) + "\n")
                stream.flush()
        except OSError:
            self._broken = True
