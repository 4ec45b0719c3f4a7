"""The view of `watch` and `demo` is a panel on a screen, and plain lines anywhere else."""

import io
import os
import sys
import threading
import time
from collections import deque
from typing import TypeVar

from monitor.outputs.terminal.drawing import is_screen
from monitor.outputs.terminal.journal import Journal
from monitor.outputs.terminal.screen import Screen
from monitor.records.results import Record
from monitor.text.catalog import Language

Item = TypeVar("Item")
_MOST_WAITING = 1000
"""This many records wait for a stalled terminal, some 16 minutes of results. Then the oldest are dropped."""
_IDLE_S = 1.0
"""The view is brought up to date this often without news, so that an overdue result is counted in seconds."""
_REDRAW_S = 0.04
"""The pause after each redraw. It allows 25 a second, which keeps up with the meter's 16."""
_CLOSING_S = 2.0
"""A stalled terminal may hold up the exit for this long. The figure is a choice."""


class LiveView:
    """An Output for stdout. A thread of its own does all the drawing, so a stalled terminal stalls nothing else.

    `url` is the dashboard's, and `meter_band` the band (low_hz, high_hz) whose levels `show_level` is given.
    """

    def __init__(self, url: str | None, meter_band: tuple[int, int] | None, language: Language) -> None:
        self._stream = sys.stdout
        self._stream.flush()
        on_screen = is_screen(self._stream)
        self._view = (
            Screen(self._stream, url, meter_band, language) if on_screen else Journal(url, meter_band, language)
        )
        self._records: deque[Record] = deque(maxlen=_MOST_WAITING)
        self._levels: deque[tuple[float, float, str]] = deque(maxlen=_MOST_WAITING)
        self._dropped = 0
        self._closing = False
        self._failure: Exception | None = None
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="terminal", daemon=True)
        self._thread.start()

    def handle(self, record: Record) -> None:
        """Queue a record. Raise BrokenPipeError, once, when whoever read the output has gone."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        self._dropped += len(self._records) == _MOST_WAITING
        self._records.append(record)
        self._wake.set()

    def show_level(self, level_db: float, unit: str) -> None:
        """Queue a level for the meter."""
        self._levels.append((time.monotonic(), level_db, unit))
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(_CLOSING_S)

    def _run(self) -> None:
        try:
            while True:
                self._wake.clear()
                closing = self._closing
                self._write(self._update())
                if closing:
                    return
                time.sleep(_REDRAW_S)
                self._wake.wait(_IDLE_S)
        except Exception as error:
            self._failure = error

    def _update(self) -> str:
        now_s = time.monotonic()
        for record in _drained(self._records):
            self._view.take(record, now_s)
        for level in _drained(self._levels):
            self._view.take_level(*level)
        return self._view.output(now_s, self._dropped)

    def _write(self, words: str) -> None:
        data = words.encode(self._stream.encoding or "utf-8", "replace")
        try:
            # This bypasses the stream's buffer, whose lock a stalled write would hold against the program's exit.
            while data:
                data = data[os.write(self._stream.fileno(), data) :]
        except io.UnsupportedOperation:
            self._stream.write(words)
        except BrokenPipeError:
            raise
        except OSError:
            # A terminal that hung up, or a log on a full disk, is no reason to stop monitoring.
            self._dropped += 1


def _drained(queue: deque[Item]) -> list[Item]:
    return [queue.popleft() for _ in range(len(queue))]
