"""Stored alerts, with what users have added to them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, func, or_, select, tuple_, update

from monitor.errors import GuardbandError
from monitor.formats.sanitize import storable
from monitor.records.results import Alert, AlertKind
from monitor.records.samples import Origin
from monitor.store.clock import from_ms, now_ms, to_ms
from monitor.store.database import Database
from monitor.store.folder import EVIDENCE
from monitor.store.packing import pack, unpack
from monitor.store.schema import alerts

MAX_NOTE = 4000
"""A user's note may have this many characters, chosen as about a page."""
_OPEN, _INTERRUPTED, _CLOSED = range(3)
"""The values of the column `stage`, in the order in which they replace each other."""


@dataclass(frozen=True, slots=True)
class Evidence:
    """A SigMF recording in the evidence folder. The checksum and size are those of `data`."""

    meta: Path
    data: Path
    sha512: str
    size_bytes: int


@dataclass(frozen=True, slots=True)
class StoredAlert:
    """An alert, with the marks that users gave it and its evidence."""

    alert: Alert
    last_known: datetime
    """Its end, or the last time that it was seen to be open."""
    acknowledged: datetime | None = None
    pinned: bool = False
    """Neither the alert nor its evidence is ever removed."""
    note: str = ""
    evidence: Evidence | None = None


@dataclass(frozen=True, slots=True)
class AlertFilter:
    """A choice of alerts. None matches all, and `start` and `end` match the alerts that overlap that period."""

    station: str | None = None
    kind: AlertKind | None = None
    channel: int | None = None
    state: Literal["open", "closed"] | None = None
    origin: Origin | None = None
    start: datetime | None = None
    end: datetime | None = None
    acknowledged: bool | None = None
    pinned: bool | None = None


@dataclass(frozen=True, slots=True)
class AlertPage:
    """One page of alerts, newest first."""

    items: tuple[StoredAlert, ...]
    next_cursor: str | None
    """The cursor of the next page, or None on the last."""


_ALL = AlertFilter()


def alert_row(alert: Alert, known_ms: int | None, recording: str) -> dict[str, Any]:
    """Return the row of the table `alerts` for an alert.

    `known_ms` is when an open alert stood like this, if that was later than its start. `recording` is the id of the
    imported recording that it came from, or empty.
    """
    start_ms = to_ms(alert.start) if alert.start else now_ms()
    return {
        "station": storable(alert.station),
        "id": storable(alert.id),
        "kind": alert.kind,
        "state": alert.state,
        "origin": alert.origin,
        "channel": alert.channel,
        "start_ms": start_ms,
        "known_ms": to_ms(alert.end) if alert.end else max(start_ms, known_ms or start_ms),
        "stage": _OPEN if alert.state == "open" else _INTERRUPTED if alert.interrupted else _CLOSED,
        "recording": recording,
        "filed_ms": now_ms() if recording or alert.origin == "recording" else 0,
        "pinned": False,
        "note": "",
        "body": pack(alert),
    }


def upsert_alerts(database: Database, connection: Connection, rows: Iterable[dict[str, Any]]) -> None:
    """Insert or update alerts, so that each only advances: from open to interrupted to closed, or to a later time.

    An imported recording's alert always replaces the earlier one. Users' marks and evidence are left as they are.
    """
    ordered = sorted(rows, key=lambda row: (row["station"], row["id"], row["stage"], row["known_ms"]))
    latest = {(row["station"], row["id"]): row for row in ordered}
    if not latest:
        return
    statement = database.insert(alerts)
    new = statement.excluded
    advances = tuple_(new.stage, new.known_ms) > tuple_(alerts.c.stage, alerts.c.known_ms)
    changes = {name: new[name] for name in ("state", "stage", "start_ms", "known_ms", "recording", "filed_ms", "body")}
    connection.execute(
        statement.on_conflict_do_update(
            index_elements=["id", "station"], set_=changes, where=or_(advances, new.recording != "")
        ),
        list(latest.values()),
    )


def evidence_files(folder: Path, name: str) -> tuple[Path, Path]:
    """Return the paths of a recording's metadata and samples, which always lie inside the evidence folder."""
    stem = Path(name).name
    return folder / EVIDENCE / f"{stem}.sigmf-meta", folder / EVIDENCE / f"{stem}.sigmf-data"


class AlertTable:
    """Reads and marks stored alerts. An id is unique within its station, and a `station` of None means any station."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def page(self, where: AlertFilter = _ALL, limit: int = 100, cursor: str | None = None) -> AlertPage:
        """Return a page of the alerts that match, newest first. `cursor` is the previous page's `next_cursor`."""
        query = select(alerts).where(*_conditions(where)).order_by(alerts.c.start_ms.desc(), alerts.c.serial.desc())
        if cursor:
            if not (position := re.fullmatch(r"(-?[0-9]{1,18})_([0-9]{1,18})", cursor)):
                raise GuardbandError("the cursor is not one that a page of alerts gave")
            query = query.where(tuple_(alerts.c.start_ms, alerts.c.serial) < (int(position[1]), int(position[2])))
        with self._database.reading() as connection:
            rows = connection.execute(query.limit(limit + 1)).all()
            next_cursor = f"{rows[limit - 1].start_ms}_{rows[limit - 1].serial}" if len(rows) > limit else None
            return AlertPage(tuple(map(self._stored, rows[:limit])), next_cursor)

    def each(self, where: AlertFilter = _ALL) -> Iterator[StoredAlert]:
        """Yield every alert that matches, newest first, with one page in memory at a time."""
        page = self.page(where)
        yield from page.items
        while page.next_cursor:
            page = self.page(where, cursor=page.next_cursor)
            yield from page.items

    def count(self, where: AlertFilter = _ALL) -> int:
        with self._database.reading() as connection:
            return connection.execute(select(func.count()).select_from(alerts).where(*_conditions(where))).scalar_one()

    def get(self, alert_id: str, station: str | None = None) -> StoredAlert | None:
        with self._database.reading() as connection:
            row = connection.execute(select(alerts).where(*_with_id(alert_id, station)).limit(1)).first()
            return self._stored(row) if row else None

    def mark(
        self,
        alert_id: str,
        station: str | None = None,
        *,
        acknowledged: bool | None = None,
        pinned: bool | None = None,
        note: str | None = None,
    ) -> StoredAlert | None:
        """Change the marks that are given, and return the alert as it then stands, or None if there is none."""
        changes: dict[str, Any] = {} if pinned is None else {"pinned": pinned}
        if acknowledged is not None:
            changes["acknowledged_ms"] = func.coalesce(alerts.c.acknowledged_ms, now_ms()) if acknowledged else None
        if note is not None:
            if len(note) > MAX_NOTE:
                raise GuardbandError(f"a note holds at most {MAX_NOTE} characters")
            changes["note"] = storable(note)
        if changes:
            self._change(alert_id, station, changes)
        return self.get(alert_id, station)

    def attach(self, alert: Alert, evidence: Evidence) -> None:
        """Tie a recording in the evidence folder to its stored alert."""
        self._change(
            alert.id,
            alert.station,
            {
                "evidence_name": evidence.meta.stem,
                "evidence_sha512": evidence.sha512,
                "evidence_bytes": evidence.size_bytes,
            },
        )

    def left_open(self, station: str | None = None) -> list[Alert]:
        """Return the open alerts, oldest first, each closed as interrupted at the last time that it was known.

        The store is not changed until they are given to `Store.write`.
        """
        return [_interrupted(stored) for stored in self.each(AlertFilter(station=station, state="open"))][::-1]

    def _change(self, alert_id: str, station: str | None, changes: dict[str, Any]) -> None:
        with self._database.writing() as connection:
            connection.execute(update(alerts).where(*_with_id(alert_id, station)).values(changes))

    def _stored(self, row: Row[Any]) -> StoredAlert:
        alert = unpack(row.body)
        assert isinstance(alert, Alert)
        evidence = None
        if row.evidence_name and self._database.folder:
            meta, data = evidence_files(self._database.folder, row.evidence_name)
            evidence = Evidence(meta, data, row.evidence_sha512, row.evidence_bytes) if data.is_file() else None
        acknowledged = None if row.acknowledged_ms is None else from_ms(row.acknowledged_ms)
        return StoredAlert(alert, from_ms(row.known_ms), acknowledged, row.pinned, row.note, evidence)


def _interrupted(stored: StoredAlert) -> Alert:
    alert = stored.alert
    end = max(stored.last_known, alert.start or stored.last_known)
    end_s = None if alert.start_s is None or not alert.start else alert.start_s + (end - alert.start).total_seconds()
    return replace(alert, state="closed", interrupted=True, end=end, end_s=end_s)


def _with_id(alert_id: str, station: str | None) -> list[ColumnElement[bool]]:
    return [alerts.c.id == storable(alert_id), *_conditions(AlertFilter(station=station))]


def _conditions(where: AlertFilter) -> list[ColumnElement[bool]]:
    conditions = [
        alerts.c[name] == (storable(value) if isinstance(value, str) else value)
        for name in ("station", "kind", "channel", "state", "origin", "pinned")
        if (value := getattr(where, name)) is not None
    ]
    if where.start:
        conditions.append(or_(alerts.c.state == "open", alerts.c.known_ms >= to_ms(where.start)))
    if where.end:
        conditions.append(alerts.c.start_ms < to_ms(where.end))
    if where.acknowledged is not None:
        unacknowledged = alerts.c.acknowledged_ms.is_(None)
        conditions.append(~unacknowledged if where.acknowledged else unacknowledged)
    return conditions
