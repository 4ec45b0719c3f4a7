"""The one thread that writes records, and what it holds while the store cannot take them."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from monitor.records.results import Alert, Result
from monitor.store.errors import DiskFullError, StoreError
from monitor.store.fault_latch import FaultLatch
from monitor.store.outbox import OutboxMessage
from monitor.store.store import Store

COMMIT_EVERY_S = 2.0
"""Results wait this long for company, which spares an SD card. Alerts do not wait."""
HUNG_AFTER_S = 5.0
HELD_RESULTS = 300
_HELD_IN_DETAIL = 600
_BATCH = 20
"""Few enough that a small computer that is catching up is not taken for a hung store."""
_CLOSING_S = 20.0


@dataclass(slots=True, eq=False)
class WriteJob:
    """A record with its letters, or some other change to the store."""

    record: Result | Alert | None = None
    outbox_messages: Sequence[OutboxMessage] = ()
    change: Callable[[], None] | None = None
    done: bool = field(default=False, init=False)

    @property
    def urgent(self) -> bool:
        return not isinstance(self.record, Result)


class StoreWriter:
    def __init__(self, store: Store, faults: FaultLatch, stored: Callable[[], None]) -> None:
        self.dropped = 0
        self.alerts_only = False
        """Set while the disk is nearly full."""
        self._store = store
        self._faults = faults
        self._stored = stored
        self._jobs: list[WriteJob] = []
        self._failing = False
        self._busy_since_s: float | None = None
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="store", daemon=True)
        self._thread.start()

    def submit(self, job: WriteJob) -> WriteJob:
        with self._changed:
            if not job.urgent and sum(not held.urgent for held in self._jobs) >= HELD_RESULTS:
                self.dropped += 1
                return job
            if isinstance(job.record, Alert) and len(self._jobs) >= _HELD_IN_DETAIL:
                job.record = replace(job.record, spectrum=None, bursts=())
            self._jobs.append(job)
            self._changed.notify_all()
        return job

    def wait(self, job: WriteJob) -> bool:
        """Whether the job is on the disk. It gives up once the store has failed or hung."""
        with self._changed:
            while not (job.done or self._failing or self._hung()):
                self._changed.wait(HUNG_AFTER_S / 10)
        self.check()
        return job.done

    def check(self) -> None:
        """A hung store cannot report itself."""
        with self._changed:
            if self._hung():
                self._failing = True
                self._faults.set("store_failed", _going_on(f"{self._store.name} does not answer."))

    def close(self) -> int:
        """Write what is left. Returns how many alerts could not be."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(_CLOSING_S)
        with self._changed:
            self.dropped += sum(not job.urgent for job in self._jobs)
            return len({job.record.id for job in self._jobs if isinstance(job.record, Alert)})

    def _hung(self) -> bool:
        since_s = self._busy_since_s
        return since_s is not None and time.monotonic() - since_s > HUNG_AFTER_S

    def _run(self) -> None:
        last = False
        while not last:
            with self._changed:
                self._changed.wait_for(self._pressed, COMMIT_EVERY_S)
                last = self._closing
                jobs = [job for job in self._jobs if job.urgent or not self.alerts_only]
            if jobs:
                self._conclude(self._write_all(jobs))

    def _pressed(self) -> bool:
        if self._closing or self._failing:
            return self._closing
        return any(job.urgent for job in self._jobs) or (len(self._jobs) >= _BATCH and not self.alerts_only)

    def _write_all(self, jobs: list[WriteJob]) -> Exception | None:
        for first in range(0, len(jobs), _BATCH):
            if error := self._write(jobs[first : first + _BATCH]):
                self._conclude(error)
                self._rescue(jobs[first:], error)
                return error
        return None

    def _rescue(self, jobs: list[WriteJob], error: Exception) -> None:
        """Alerts may fit where readings did not. And a record that cannot be stored must not block the rest."""
        for job in jobs:
            if job.urgent or not isinstance(error, StoreError):
                failure = self._write([job])
                if isinstance(failure, StoreError):
                    return
                if failure:
                    with self._changed:
                        self._jobs.remove(job)
                        self.dropped += 1

    def _write(self, jobs: list[WriteJob]) -> Exception | None:
        self._busy_since_s = time.monotonic()
        try:
            fresh = [job for job in jobs if job.record or job.outbox_messages]
            if fresh:
                outbox_messages = [letter for job in fresh for letter in job.outbox_messages]
                self._store.write([job.record for job in fresh if job.record], outbox_messages)
            for job in fresh:
                job.outbox_messages = ()  # A record may be written twice, should a change fail. A letter may not.
            for job in jobs:
                if job.change:
                    job.change()
        except Exception as error:
            return error
        finally:
            self._busy_since_s = None
        with self._changed:
            for job in jobs:
                job.done = True
            self._jobs = [job for job in self._jobs if not job.done]
            self._changed.notify_all()
        self._stored()
        return None

    def _conclude(self, error: Exception | None) -> None:
        problem = _going_on(str(error) if isinstance(error, StoreError) else repr(error)) if error else None
        full = isinstance(error, DiskFullError)
        with self._changed:
            self._failing = error is not None
            self._faults.set("disk_full", problem if full and not self.alerts_only else None, "store")
            self._faults.set("store_failed", None if full else problem)
            self._changed.notify_all()


def _going_on(cause: str) -> str:
    return f"The store failed: {' '.join(cause.split()).rstrip('.')}. Measuring goes on, and alerts are held for it."
