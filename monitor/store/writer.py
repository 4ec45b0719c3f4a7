"""The one thread that writes records, and what it holds while the store cannot take them."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from monitor.records.results import Alert, Result
from monitor.store.errors import DiskFullError, StoreError, cause_and_remedy
from monitor.store.fault_latch import FaultLatch
from monitor.store.outbox import OutboxMessage
from monitor.store.store import Store
from monitor.text.codes.health import HealthFault, HealthRemedy, StoreCause

COMMIT_EVERY_S = 2.0
"""Results wait up to this long to share a commit, which spares an SD card. Alerts do not wait."""
HUNG_AFTER_S = 5.0
"""A longer write counts as a failure. It is also the longest that an alert's announcement waits for a write."""
HELD_RESULTS = 300
"""Five minutes of results are held while the store fails, which bounds the memory. Later ones are dropped."""
_HELD_IN_DETAIL = 600
"""Once this many jobs wait, alerts are held without their spectra and bursts, to bound the memory."""
_BATCH = 20
"""A transaction takes so few jobs that a small computer that is catching up is not taken for a hung store."""
_CLOSE_TIMEOUT_S = 20.0
"""The last writes get as long as SQLite waits for a lock, so that a hung store cannot hold up the exit."""


@dataclass(slots=True, eq=False)
class WriteJob:
    """A record with its outbox messages, or some other change to the store."""

    record: Result | Alert | None = None
    outbox_messages: Sequence[OutboxMessage] = ()
    change: Callable[[], None] | None = None
    done: bool = field(default=False, init=False)

    @property
    def urgent(self) -> bool:
        return not isinstance(self.record, Result)


class StoreWriter:
    """Writes jobs in order on its own thread, reports failures to `faults`, and calls `on_stored` after each commit."""

    def __init__(self, store: Store, faults: FaultLatch, on_stored: Callable[[], None]) -> None:
        self.dropped = 0
        """How many records were given up."""
        self.alerts_only = False
        """Set while the disk is nearly full."""
        self._store = store
        self._faults = faults
        self._on_stored = on_stored
        self._jobs: list[WriteJob] = []
        self._failing = False
        self._busy_since_s: float | None = None
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="store", daemon=True)
        self._thread.start()

    def submit(self, job: WriteJob) -> WriteJob:
        """Queue a job and return it, for `wait`. A result is dropped if too many are held already."""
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
        """Wait until the job is on the disk or the store has failed or hung, and tell whether it is on the disk."""
        with self._changed:
            while not (job.done or self._failing or self._hung()):
                self._changed.wait(HUNG_AFTER_S / 10)
        self.check()
        return job.done

    def check(self) -> None:
        """Report a write that has hung, which the writing thread cannot do itself."""
        with self._changed:
            if self._hung():
                self._failing = True
                cause = StoreCause.STORE_NOT_ANSWERING(store=self._store.name)
                remedy = HealthRemedy.CHECK_DISK_AND_LOCKS()
                self._faults.set("store_failed", HealthFault.STORE_WRITE_FAILED(cause=cause, remedy=remedy))

    def close(self) -> int:
        """Write what is left, and return how many alerts could not be written."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(_CLOSE_TIMEOUT_S)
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
                self._changed.wait_for(self._must_write_now, COMMIT_EVERY_S)
                last = self._closing
                jobs = [job for job in self._jobs if job.urgent or not self.alerts_only]
            if jobs:
                self._report_outcome(self._write_all(jobs))

    def _must_write_now(self) -> bool:
        if self._closing or self._failing:
            return self._closing
        return any(job.urgent for job in self._jobs) or (len(self._jobs) >= _BATCH and not self.alerts_only)

    def _write_all(self, jobs: list[WriteJob]) -> Exception | None:
        """Write the jobs in batches, and return the error that stopped that, if any."""
        for first in range(0, len(jobs), _BATCH):
            if error := self._write(jobs[first : first + _BATCH]):
                self._report_outcome(error)
                self._write_singly(jobs[first:], error)
                return error
        return None

    def _write_singly(self, jobs: list[WriteJob], error: Exception) -> None:
        """Retry a failed batch job by job: alerts may fit where results did not, and one bad record is dropped."""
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
        """Write the records in one transaction, then make the other changes. Return the error, if any."""
        self._busy_since_s = time.monotonic()
        try:
            to_insert = [job for job in jobs if job.record or job.outbox_messages]
            if to_insert:
                outbox_messages = [message for job in to_insert for message in job.outbox_messages]
                self._store.write([job.record for job in to_insert if job.record], outbox_messages)
            for job in to_insert:
                job.outbox_messages = ()  # Should a change fail, a record may be written twice, but not a message.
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
        self._on_stored()
        return None

    def _report_outcome(self, error: Exception | None) -> None:
        """Start or end the faults `disk_full` and `store_failed`, according to the last write."""
        problem = None
        if error:
            cause, remedy = cause_and_remedy(self._store.name, error)
            problem = HealthFault.STORE_WRITE_FAILED(cause=cause, remedy=remedy)
        full = isinstance(error, DiskFullError)
        with self._changed:
            self._failing = error is not None
            self._faults.set("disk_full", problem if full and not self.alerts_only else None, "store")
            self._faults.set("store_failed", None if full else problem)
            self._changed.notify_all()
