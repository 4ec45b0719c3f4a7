"""JSON lines are written to stdout on a thread of their own so that a slow reader never stalls the capture."""

import queue
import sys
import threading
from typing import TextIO

from monitor.records.json_form import json_line
from monitor.records.results import Record, Result

_QUEUED_RESULTS = 600
"""Results are dropped once this many records wait for the reader, which is about ten minutes of them."""
_QUEUED_RECORDS = 10 * _QUEUED_RESULTS
"""Alerts and the summary matter more, so they are dropped only at this length, which bounds the memory."""
_CLOSING_S = 10.0
"""A slow reader may hold up the exit for this long. The figure is a choice."""


class JsonLines:
    """An Output that prints each record as a line of JSON. `dropped` counts those that a slow reader lost."""

    def __init__(self) -> None:
        self._records: queue.SimpleQueue[Record | None] = queue.SimpleQueue()
        self._broken = False
        self.dropped = 0
        self._thread = threading.Thread(target=self._write, args=(sys.stdout,), name="json", daemon=True)
        self._thread.start()

    def handle(self, record: Record) -> None:
        """Queue a record, or raise BrokenPipeError once the reader has gone."""
        if self._broken:
            raise BrokenPipeError
        waiting = self._records.qsize()
        if waiting >= (_QUEUED_RESULTS if isinstance(record, Result) else _QUEUED_RECORDS):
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
