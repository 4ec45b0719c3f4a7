"""The store, through which history, alerts, stations and the outbox are reached."""

import contextlib
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Self

from monitor.records.results import Alert, Result
from monitor.store.alerts import AlertTable
from monitor.store.clock import to_ms
from monitor.store.database import Database
from monitor.store.errors import StoreError, explain
from monitor.store.folder import lock_folder, one_at_a_time
from monitor.store.history import History
from monitor.store.ingest import ingest_batch
from monitor.store.opening import OpenMode, connect, locate
from monitor.store.outbox import Outbox, OutboxMessage
from monitor.store.retention import RetentionOutcome, forget_recording, maintain, used_bytes
from monitor.store.rollup import roll_up
from monitor.store.stations import StationTable

_ROLL_UP_EVERY_MS = 60_000
"""A stream is rolled up as it is written, once for each minute of its results, which is the step of most first
tiers."""


class Store:
    """An open store, which any thread may call. Every failure is a `StoreError`, whose message is for the user."""

    def __init__(self, database: Database, lock: IO[bytes] | None) -> None:
        self.database = database
        self._lock = lock
        self._rolled_ms: dict[int, int] = {}
        self.name = database.name
        """Its path, or its URL without the password."""
        self.folder = database.folder
        """The data folder, or None on PostgreSQL."""
        self.writable = database.writable
        self.stations = StationTable(database)
        self.alerts = AlertTable(database)
        self.history = History(database)
        self.outbox = Outbox(database)

    def write(
        self, records: Iterable[Result | Alert], outbox_messages: Iterable[OutboxMessage] = (), *, recording: str = ""
    ) -> None:
        """Store the records and the outbox messages, all or nothing. The order and repetition of records do not matter.

        A result needs its `start`, and is a repeat if its station, `Provenance` and start are those of an earlier one.
        Its `alerts` are stored too. `recording` imports the records as one recording's, whose age counts from now.
        """
        for stream, newest_ms in ingest_batch(self.database, records, outbox_messages, recording).items():
            if abs(newest_ms - self._rolled_ms.setdefault(stream, newest_ms)) >= _ROLL_UP_EVERY_MS:
                self._rolled_ms[stream] = newest_ms
                # The records are safe and readable already. What fails here, `maintain` does later or reports.
                with contextlib.suppress(StoreError):
                    roll_up(self.database, stream, newest_ms)

    def forget(self, station: str, recording: str) -> None:
        """Remove an imported recording's results, and those of its alerts that no one has marked."""
        forget_recording(self.database, station, recording)

    def maintain(
        self, now: datetime, retention: timedelta, quota_bytes: int | None = None, spare_bytes: int = 0
    ) -> RetentionOutcome:
        """Roll up, thin and remove by age, then hold to the quota. Call it every few minutes, beside any writer.

        `spare_bytes` more are kept free for new evidence, where old evidence and fine detail can make the room.
        """
        return maintain(self.database, to_ms(now), retention // timedelta(milliseconds=1), quota_bytes, spare_bytes)

    def used_bytes(self) -> int:
        """Return the size of the database and the evidence together."""
        return used_bytes(self.database)

    def close(self) -> None:
        self.database.engine.dispose()
        if self._lock:
            self._lock.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_store(place: Path | str, mode: OpenMode = "read") -> Store:
    """Open the store in a folder (a Path), or at a `postgresql://` or `sqlite:///` URL (a str).

    `read` changes nothing. `amend` may write, to a store that exists. `write` also creates it and brings it up to date.
    `monitor` is `write`, and keeps any other monitor out of the folder.
    """
    target = locate(place)
    try:
        if not isinstance(target, Path) or mode in ("read", "amend"):
            return Store(connect(target, mode), None)
        target.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as on_failure, one_at_a_time(target.parent):
            lock = on_failure.enter_context(lock_folder(target.parent)) if mode == "monitor" else None
            store = Store(connect(target, mode), lock)
            on_failure.pop_all()
        return store
    except OSError as error:
        raise explain(str(target), error) from error
