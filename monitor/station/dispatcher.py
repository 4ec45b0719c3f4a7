"""A station's records are stored, given their evidence and then announced, while its own health is checked."""

import contextlib
import functools
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime

from monitor.config.station import Station
from monitor.outputs.notify.destination import destinations
from monitor.outputs.notify.notifier import Notifier
from monitor.records.results import Alert, Record, Result, Summary
from monitor.records.samples import Fault, SampleBuffer
from monitor.station.evidence.recorder import EvidenceBudget, EvidenceRecorder
from monitor.station.evidence.sigmf import salvage_evidence
from monitor.station.health.antenna import AntennaCheck
from monitor.station.health.clock import ClockCheck
from monitor.station.health.disk import disk_problem
from monitor.station.retention_thread import RetentionThread
from monitor.station.systemd import tell_systemd
from monitor.store.alerts import Evidence
from monitor.store.errors import StoreError
from monitor.store.fault_latch import FaultLatch
from monitor.store.folder import data_folder
from monitor.store.outbox import OutboxMessage
from monitor.store.stations import setup_of
from monitor.store.store import open_store
from monitor.store.writer import StoreWriter, WriteJob
from monitor.text.stderr import print_warning

QUEUED_RESULTS = 60
"""A minute of results may wait for a slow output. Later ones are dropped, but alerts never are."""
_CHECK_EVERY_S = 1.0
"""Without records, the clock and the disk are still checked at the pace at which results come."""
_CLOSE_TIMEOUT_S = 30.0
"""The queue gets this long to drain at the exit, chosen so that a stalled output cannot prevent it."""

OutboxFeed = Callable[[Record], Iterable[OutboxMessage]]
"""Returns what to put in the outbox with a record. It is called once for each record, in order, on one thread."""


class RecordDispatcher:
    """Stores each record and hands it on to `announce`: in order, and an alert only once it is on the disk.

    If the store fails or hangs, announcing goes on, `report` gets a fault, and alerts are held until it recovers.
    All the callbacks are called on the dispatcher's own threads. A bad notification URL, or a store that is locked,
    damaged or newer, is a GuardbandError from the constructor.
    """

    def __init__(
        self,
        station: Station,
        announce: Callable[[Record], None],
        report: Callable[[Fault], None],
        queues: Sequence[OutboxFeed] = (),
        warn: Callable[[str], None] = print_warning,
    ) -> None:
        recipients = destinations(station.notify.urls)
        self.setup = setup_of(station, datetime.now(UTC))
        self._folder = data_folder(station.store.data_dir)
        self.store = open_store(self._folder, "monitor")
        try:
            with open_store(self._folder) as reader:  # A reader works on a full disk too.
                left_open, latest = reader.alerts.left_open(), reader.stations.latest(station.name)
        except StoreError:
            self.store.close()
            raise
        self._announce = announce
        self._warn = warn
        self._warned: set[str] = set()
        self._faults = FaultLatch(report)
        self._clock = ClockCheck(latest.start if latest and latest.origin == "live" else None)
        self._antenna: AntennaCheck | None = None
        self._notifier = Notifier(recipients, self.store.outbox, warn, station.language)
        self._feeds = (self._notifier.outbox_messages, *queues)
        self._writer = StoreWriter(self.store, self._faults, self._notifier.wake)
        self._check_health()
        self._resume(station.name, left_open)
        self._retention_thread = RetentionThread(
            self.store, station.store, self._clock.cautious_time_s, self._faults, warn
        )
        budget = EvidenceBudget(self._folder, self._retention_thread.recording_bytes, self._retention_thread.quota_left)
        self._evidence = EvidenceRecorder(budget, self.setup, self._attach, warn)
        self._records: queue.SimpleQueue[Record | None] = queue.SimpleQueue()
        self._result_slots = threading.Semaphore(QUEUED_RESULTS)
        self._refused = 0
        self._finished = False
        self._thread = threading.Thread(target=self._run, name="dispatcher", daemon=True)
        self._thread.start()
        tell_systemd("READY=1")

    @property
    def dropped(self) -> int:
        """The number of results that were not stored."""
        return self._refused + self._writer.dropped

    def tap(self, buffer: SampleBuffer) -> None:
        """Offer a buffer of samples as evidence. Call it for every buffer, before the records that it leads to."""
        self._evidence.tap(buffer)

    def handle(self, record: Record) -> None:
        """Queue a record and return at once. A result is dropped if too many wait."""
        if not isinstance(record, Summary):
            self._evidence.handle(record)
        if isinstance(record, Result) and not self._result_slots.acquire(blocking=False):
            self._refused += 1
        else:
            self._records.put(record)

    def finish(self) -> None:
        """Announce, store and notify all that is left. `store` stays open."""
        if self._finished:
            return
        self._finished = True
        tell_systemd("STOPPING=1")
        self._records.put(None)
        self._thread.join(_CLOSE_TIMEOUT_S)
        self._evidence.close()
        if lost := self._writer.close():
            self._warn(f"{lost} of this run's alerts could not be stored in {self.store.name}")
        self._retention_thread.close()
        self._notifier.close()

    def close(self) -> None:
        self.finish()
        self.store.close()

    def _resume(self, name: str, left_open: Sequence[Alert]) -> None:
        """Close the alerts that the last run left open, and store this run's settings."""
        for alert in left_open:
            self._writer.submit(WriteJob(alert, self._outbox_messages(alert), functools.partial(self._salvage, alert)))
        self._writer.wait(self._writer.submit(WriteJob(change=lambda: self.store.stations.describe(name, self.setup))))

    def _salvage(self, alert: Alert) -> None:
        """Attach the evidence that the last run saved for an alert, if it was killed before it could."""
        stored = self.store.alerts.get(alert.id, alert.station)
        with contextlib.suppress(OSError):
            if stored and not stored.evidence and (evidence := salvage_evidence(self._folder, alert)):
                self.store.alerts.attach(alert, evidence)

    def _attach(self, alert: Alert, evidence: Evidence) -> None:
        def attach() -> None:
            self.store.alerts.attach(alert, evidence)
            self._retention_thread.wake()

        self._writer.submit(WriteJob(alert, change=attach))

    def _run(self) -> None:
        while True:
            self._check_health()
            with contextlib.suppress(queue.Empty):
                if (record := self._records.get(timeout=_CHECK_EVERY_S)) is None:
                    return
                self._store_record(record)
                with self._warn_on_failure("an output"):
                    self._announce(record)

    def _check_health(self) -> None:
        self._faults.set("clock_stepped", self._clock.problem())
        problem = disk_problem(self._folder)
        self._writer.alerts_only = problem is not None
        self._faults.set("disk_full", problem)
        self._writer.check()

    def _store_record(self, record: Record) -> None:
        """Hand a record to the writer. For an alert, wait until it is on the disk, or else notify without the store."""
        outbox_messages = self._outbox_messages(record)
        if isinstance(record, Result):
            self._result_slots.release()
            self._writer.submit(WriteJob(record if record.start else None, outbox_messages))
            self._faults.set("antenna_lost", self._antenna_check(record).problem(record))
            tell_systemd("WATCHDOG=1")
        elif isinstance(record, Summary):
            self._writer.submit(WriteJob(outbox_messages=outbox_messages))
        elif not self._writer.wait(self._writer.submit(WriteJob(record, outbox_messages))):
            self._notifier.send_unstored(outbox_messages)

    def _outbox_messages(self, record: Record) -> list[OutboxMessage]:
        outbox_messages: list[OutboxMessage] = []
        for feed in self._feeds:
            with self._warn_on_failure("an outbox queue"):
                outbox_messages += feed(record)
        return outbox_messages

    def _antenna_check(self, first: Result) -> AntennaCheck:
        """Return the antenna check. It is made at the first result, since only a live station recalls its history."""
        if self._antenna is None:
            self._antenna = AntennaCheck()
            if first.origin == "live" and first.start:
                with contextlib.suppress(StoreError):
                    self._antenna.recall(self.store.history, first.station, first.start)
        return self._antenna

    @contextlib.contextmanager
    def _warn_on_failure(self, what: str) -> Iterator[None]:
        """Turn an exception in a callback into one warning, so that the storing of records goes on."""
        try:
            yield
        except Exception as error:
            if what not in self._warned:
                self._warned.add(what)
                self._warn(f"{what} failed ({type(error).__name__}: {error})")
