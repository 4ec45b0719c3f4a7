"""The output that makes a station fit to be left alone."""

import contextlib
import functools
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime

from monitor.keeping.antenna_check import AntennaCheck
from monitor.keeping.clock_check import ClockCheck
from monitor.keeping.disk_check import disk_problem
from monitor.keeping.evidence import EvidenceRecorder, EvidenceRoom
from monitor.keeping.evidence_file import salvage_evidence
from monitor.keeping.faults import Faults
from monitor.keeping.housekeeper import Housekeeper
from monitor.keeping.setup import setup_of
from monitor.keeping.systemd import tell_systemd
from monitor.keeping.writer import Job, Writer
from monitor.messages import say
from monitor.notify.destination import destinations
from monitor.notify.notifier import Notifier
from monitor.records.results import Alert, Record, Result, Summary
from monitor.records.samples import Block, Fault
from monitor.settings.station import Station
from monitor.store.alerts import Evidence
from monitor.store.errors import StoreError
from monitor.store.folder import data_folder
from monitor.store.outbox import Letter
from monitor.store.store import open_store

QUEUED_RESULTS = 60
_CHECK_EVERY_S = 1.0
_CLOSING_S = 30.0
_WARN = functools.partial(say, "warning")

Feed = Callable[[Record], Iterable[Letter]]
"""Says what to put in the outbox with a record. Called once for each record, in order, on one thread."""


class Keeper:
    """Stores each record and hands it on to `announce`: in order, and an alert only once it is on the disk.

    If the store fails or hangs, announcing goes on, `report` gets a fault, and alerts are held until it recovers.
    All the callbacks are called on the keeper's own threads. A bad notification URL, or a store that is locked,
    damaged or newer, is a GuardbandError from the constructor.
    """

    def __init__(
        self,
        station: Station,
        announce: Callable[[Record], None],
        report: Callable[[Fault], None],
        queues: Sequence[Feed] = (),
        warn: Callable[[str], None] = _WARN,
    ) -> None:
        recipients = destinations(station.notify.urls)
        self.setup = setup_of(station, datetime.now(UTC))
        self._folder = data_folder(station.store.data_dir)
        self.store = open_store(self._folder, "monitor")
        try:
            with open_store(self._folder) as reader:  # Which works on a full disk too.
                left_open, latest = reader.alerts.left_open(), reader.stations.latest(station.name)
        except StoreError:
            self.store.close()
            raise
        self._announce = announce
        self._warn = warn
        self._warned: set[str] = set()
        self._faults = Faults(report)
        self._clock = ClockCheck(latest.start if latest and latest.origin == "live" else None)
        self._antenna: AntennaCheck | None = None
        self._notifier = Notifier(recipients, self.store.outbox, warn)
        self._feeds = (self._notifier.letters, *queues)
        self._writer = Writer(self.store, self._faults, self._notifier.wake)
        self._check()
        self._resume(station.name, left_open)
        self._housekeeper = Housekeeper(self.store, station.store, self._clock.cautious_time_s, self._faults, warn)
        room = EvidenceRoom(self._folder, self._housekeeper.clip_bytes, self._housekeeper.quota_left)
        self._evidence = EvidenceRecorder(room, self.setup, self._attach, warn)
        self._records: queue.SimpleQueue[Record | None] = queue.SimpleQueue()
        self._result_places = threading.Semaphore(QUEUED_RESULTS)
        self._refused = 0
        self._finished = False
        self._thread = threading.Thread(target=self._run, name="keeper", daemon=True)
        self._thread.start()
        tell_systemd("READY=1")

    @property
    def dropped(self) -> int:
        """Results that were not stored."""
        return self._refused + self._writer.dropped

    def tap(self, block: Block) -> None:
        """Every raw block, before the records that it leads to."""
        self._evidence.tap(block)

    def handle(self, record: Record) -> None:
        if not isinstance(record, Summary):
            self._evidence.see(record)
        if isinstance(record, Result) and not self._result_places.acquire(blocking=False):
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
        self._thread.join(_CLOSING_S)
        self._evidence.close()
        if lost := self._writer.close():
            self._warn(f"{lost} of this run's alerts could not be stored in {self.store.name}")
        self._housekeeper.close()
        self._notifier.close()

    def close(self) -> None:
        self.finish()
        self.store.close()

    def _resume(self, name: str, left_open: Sequence[Alert]) -> None:
        for alert in left_open:
            self._writer.submit(Job(alert, self._letters(alert), functools.partial(self._salvage, alert)))
        self._writer.wait(self._writer.submit(Job(change=lambda: self.store.stations.describe(name, self.setup))))

    def _salvage(self, alert: Alert) -> None:
        stored = self.store.alerts.get(alert.id, alert.station)
        with contextlib.suppress(OSError):
            if stored and not stored.evidence and (evidence := salvage_evidence(self._folder, alert)):
                self.store.alerts.attach(alert, evidence)

    def _attach(self, alert: Alert, evidence: Evidence) -> None:
        def attach() -> None:
            self.store.alerts.attach(alert, evidence)
            self._housekeeper.wake()

        self._writer.submit(Job(alert, change=attach))

    def _run(self) -> None:
        while True:
            self._check()
            with contextlib.suppress(queue.Empty):
                if (record := self._records.get(timeout=_CHECK_EVERY_S)) is None:
                    return
                self._keep(record)
                with self._survived("an output"):
                    self._announce(record)

    def _check(self) -> None:
        self._faults.set("clock_stepped", self._clock.problem())
        problem = disk_problem(self._folder)
        self._writer.alerts_only = problem is not None
        self._faults.set("disk_full", problem)
        self._writer.check()

    def _keep(self, record: Record) -> None:
        letters = self._letters(record)
        if isinstance(record, Result):
            self._result_places.release()
            self._writer.submit(Job(record if record.start else None, letters))
            self._faults.set("antenna_lost", self._antenna_check(record).problem(record))
            tell_systemd("WATCHDOG=1")
        elif isinstance(record, Summary):
            self._writer.submit(Job(letters=letters))
        elif not self._writer.wait(self._writer.submit(Job(record, letters))):
            self._notifier.send_unstored(letters)

    def _letters(self, record: Record) -> list[Letter]:
        letters: list[Letter] = []
        for feed in self._feeds:
            with self._survived("an outbox queue"):
                letters += feed(record)
        return letters

    def _antenna_check(self, first: Result) -> AntennaCheck:
        if self._antenna is None:
            self._antenna = AntennaCheck()
            if first.origin == "live" and first.start:
                with contextlib.suppress(StoreError):
                    self._antenna.recall(self.store.history, first.station, first.start)
        return self._antenna

    @contextlib.contextmanager
    def _survived(self, what: str) -> Iterator[None]:
        """A fault in someone else's callback must not end the keeping of records."""
        try:
            yield
        except Exception as error:
            if what not in self._warned:
                self._warned.add(what)
                self._warn(f"{what} failed ({type(error).__name__}: {error})")
