"""Conditions that are checked again and again become faults that start once and end once."""

import threading
from collections.abc import Callable

from monitor.records.samples import Fault, FaultKind
from monitor.text.message import Message


class FaultLatch:
    """Reports only the changes. A fault is known by its kind and subject, so a new message does not start it again."""

    def __init__(self, report: Callable[[Fault], None]) -> None:
        self._report = report
        self._active: set[tuple[FaultKind, str]] = set()
        self._lock = threading.RLock()

    def set(self, kind: FaultKind, problem: Message | None, subject: str = "") -> None:
        """Start a fault with the message `problem`, or end it with None. Any thread may call this."""
        with self._lock:
            active = problem is not None
            if active != ((kind, subject) in self._active):
                self._active ^= {(kind, subject)}
                self._report(Fault(kind, active, problem, subject))
