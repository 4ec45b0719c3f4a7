"""Turning conditions that are checked again and again into faults that start and end once."""

import threading
from collections.abc import Callable

from monitor.records.samples import Fault, FaultKind
from monitor.text.message import verbatim


class FaultLatch:
    def __init__(self, report: Callable[[Fault], None]) -> None:
        self._report = report
        self._active: set[tuple[FaultKind, str]] = set()
        self._lock = threading.RLock()

    def set(self, kind: FaultKind, problem: str | None, subject: str = "") -> None:
        """`problem` is the message, or None while all is well."""
        with self._lock:
            if bool(problem) != ((kind, subject) in self._active):
                self._active ^= {(kind, subject)}
                self._report(Fault(kind, bool(problem), verbatim(problem) if problem else None, subject))
