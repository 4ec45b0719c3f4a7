"""A store is held to its retention time and its quota, in transactions short enough to let alerts through."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, Row, delete, func, select, update

from monitor.formats.sanitize import storable
from monitor.store.alerts import evidence_files
from monitor.store.database import Database
from monitor.store.folder import EVIDENCE
from monitor.store.outbox import ALERT_PRIORITY
from monitor.store.rollup import roll_up, thin, thinnable
from monitor.store.schema import alerts, history, metadata, outbox, receipts, streams
from monitor.store.topics import TOPICS
from monitor.store.topics.topic import COARSE_TIERS
from monitor.store.tree import Branch

EVIDENCE_SHARE = 0.5
"""Once evidence takes more than this share of the quota, it goes before any history does. It is a chosen balance."""
_TOP_STEP_MS = 1000 * COARSE_TIERS[-1].step_s
"""History expires in steps of the top tier, so that no row outlives its parent."""
_SETTLED_MS = 120_000
"""A step is rolled up this long after it ends, chosen so that most late results share its parent."""
_ROW_BYTES = 100
"""A rough allowance for a row's other columns and its index entries."""
_MESSAGES_AT_ONCE = 200
"""One transaction removes this many outbox messages, chosen to keep it short."""
_ALERTS_AT_ONCE = 20
"""One transaction removes this many alerts, chosen so that few more go than the quota needs."""
_PAGES_AT_ONCE = 256
"""One transaction hands back this many of SQLite's pages, which is 1 MiB."""
_REMOVABLE = (alerts.c.state == "closed", alerts.c.pinned.is_(False))


@dataclass(frozen=True, slots=True)
class RetentionOutcome:
    """What one pass of `maintain` had to give up."""

    dropped_messages: int
    """Outbox messages that were never delivered."""
    dropped_alerts: int
    """Alerts that went for want of room, not for their age."""
    over_quota: bool
    """The store is still over its quota, since all that is left is pinned or open."""


def maintain(
    database: Database, now_ms: int, retention_ms: int, quota_bytes: int | None, spare_bytes: int
) -> RetentionOutcome:
    """Remove what has expired, roll up and thin the rest, and then make room. See `Store.maintain`."""
    with database.reading() as connection:
        all_streams = connection.execute(select(streams)).all()
    horizon_ms = now_ms - retention_ms
    for stream in all_streams:
        if not stream.recording or stream.filed_ms < horizon_ms:
            while _drop_oldest_step(database, stream.id, horizon_ms):
                pass
        _roll_up_and_thin(database, stream, now_ms)
    while _drop_alerts(database, alerts.c.known_ms < horizon_ms, alerts.c.filed_ms < horizon_ms):
        pass
    dropped: Counter[str] = Counter()
    first = select(outbox.c.id).order_by(outbox.c.id).limit(_MESSAGES_AT_ONCE)
    for _ in _drop_messages(database, outbox.c.id.in_(first) & (outbox.c.created_ms < horizon_ms), dropped):
        pass
    over_quota = False
    if quota_bytes is not None and used_bytes(database) > quota_bytes - spare_bytes:
        _make_room(
            database, _drop_detail(database, all_streams, now_ms, quota_bytes - spare_bytes), quota_bytes - spare_bytes
        )
        over_quota = not _make_room(database, _drop_records(database, all_streams, dropped), quota_bytes)
    _shrink(database)
    return RetentionOutcome(dropped["messages"], dropped["alerts"], over_quota)


def used_bytes(database: Database) -> int:
    """Return the size of the database and the evidence together."""
    with database.reading() as connection:
        if database.is_sqlite:
            pages = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count"
            used = connection.exec_driver_sql(f"{pages}, pragma_page_size").scalar_one()
        else:
            used = sum(connection.scalar(select(func.pg_total_relation_size(name))) for name in metadata.tables)
    return int(used) + _evidence_bytes(database.folder)


def forget_recording(database: Database, station: str, recording: str) -> None:
    """Remove an imported recording's results, and those of its alerts that no one has marked."""
    key = {"station": storable(station), "recording": recording}
    with database.writing() as connection:
        for stream in connection.scalars(select(streams.c.id).filter_by(**key)).all():
            for table in (history, receipts):
                connection.execute(delete(table).filter_by(stream=stream))
        connection.execute(delete(streams).filter_by(**key))
        connection.execute(delete(alerts).filter_by(**key, pinned=False, note="", acknowledged_ms=None))


def _roll_up_and_thin(database: Database, stream: Row[Any], now_ms: int) -> None:
    roll_up(database, stream.id, now_ms - _SETTLED_MS)
    for branch, tier, oldest_ms in thinnable(database, stream.id):
        before_ms = now_ms - round(1000 * branch.topic.tiers[tier].keep_s)
        while max(oldest_ms, stream.filed_ms) < before_ms and thin(database, branch, tier, before_ms):
            pass


def _make_room(database: Database, removals: Iterator[int], quota_bytes: int) -> bool:
    """Take steps from `removals` until the store fits the quota, and tell whether it then does."""
    excess_bytes = _held_bytes(database) - quota_bytes
    while excess_bytes > 0:
        freed = next(removals, None)
        if freed is None:
            return False
        excess_bytes = _held_bytes(database) - quota_bytes if database.is_sqlite else excess_bytes - freed
    return True


def _held_bytes(database: Database) -> int:
    """Return the size that counts against the quota. PostgreSQL's files do not shrink, so there its rows count."""
    if database.is_sqlite:
        return used_bytes(database)
    sizes = [func.length(column) + _ROW_BYTES for column in (history.c.body, alerts.c.body, outbox.c.payload)]
    with database.reading() as connection:
        held = sum(connection.scalar(select(func.sum(size))) or 0 for size in sizes)
        return int(held + _ROW_BYTES * connection.execute(select(func.count()).select_from(receipts)).scalar_one())


def _drop_detail(database: Database, all_streams: Sequence[Row[Any]], now_ms: int, quota_bytes: int) -> Iterator[int]:
    """Remove old evidence and then fine detail, a little at each step, and yield about how many bytes that freed."""
    while _evidence_bytes(database.folder) > EVIDENCE_SHARE * quota_bytes and (freed := _drop_evidence(database)):
        yield freed
    for topic in TOPICS:
        for number, tier in enumerate(topic.tiers):
            if tier.keep_s and tier not in COARSE_TIERS:
                branches = [Branch(stream.id, topic) for stream in all_streams]
                while freed := sum(thin(database, branch, number, now_ms) for branch in branches):
                    yield freed


def _drop_records(database: Database, all_streams: Sequence[Row[Any]], dropped: Counter[str]) -> Iterator[int]:
    """Remove unsent readings, history, evidence, alerts and unsent alerts, in that order, yielding the bytes freed."""
    yield from _drop_messages(database, outbox.c.priority > ALERT_PRIORITY, dropped)
    while oldest := _oldest_stream(database, all_streams):
        yield _drop_oldest_step(database, oldest)
    while freed := _drop_evidence(database):
        yield freed
    while sizes := _drop_alerts(database):
        dropped["alerts"] += len(sizes)
        yield sum(sizes)
    yield from _drop_messages(database, outbox.c.priority <= ALERT_PRIORITY, dropped)


def _first_receipt(stream: int) -> Any:
    return select(func.min(receipts.c.start_ms)).where(receipts.c.stream == stream)


def _oldest_stream(database: Database, all_streams: Sequence[Row[Any]]) -> int | None:
    with database.reading() as connection:
        firsts = [(connection.scalar(_first_receipt(stream.id)), stream) for stream in all_streams]
    ages = [(stream.filed_ms or first_ms, stream.id) for first_ms, stream in firsts if first_ms is not None]
    return min(ages)[1] if ages else None


def _drop_oldest_step(database: Database, stream: int, before_ms: int | None = None) -> int:
    """Remove a stream's oldest top-tier step, unless it reaches past `before_ms`, and return the bytes freed."""
    with database.reading() as connection:
        first_ms = connection.scalar(_first_receipt(stream))
    if first_ms is None:
        return 0
    end_ms = (first_ms // _TOP_STEP_MS + 1) * _TOP_STEP_MS
    if before_ms is not None and end_ms > before_ms:
        return 0
    with database.writing() as connection:
        gone = connection.execute(delete(receipts).where(receipts.c.stream == stream, receipts.c.start_ms < end_ms))
        freed = _ROW_BYTES * gone.rowcount
        for topic in TOPICS:
            for tier in range(len(topic.tiers)):
                rows = delete(history).where(*Branch(stream, topic).rows(tier), history.c.leaf.in_([True, False]))
                sizes = connection.scalars(
                    rows.where(history.c.start_ms < end_ms).returning(func.length(history.c.body))
                )
                freed += sum(size + _ROW_BYTES for size in sizes)
    return freed


def _drop_messages(database: Database, which: ColumnElement[bool], dropped: Counter[str]) -> Iterator[int]:
    """Remove the outbox messages that match, least urgent first, and yield the bytes that each batch freed."""
    least_urgent = (
        select(outbox.c.id).where(which).order_by(outbox.c.priority.desc(), outbox.c.id).limit(_MESSAGES_AT_ONCE)
    )
    while True:
        with database.writing() as connection:
            statement = delete(outbox).where(outbox.c.id.in_(least_urgent)).returning(func.length(outbox.c.payload))
            sizes = connection.scalars(statement).all()
        if not sizes:
            return
        dropped["messages"] += len(sizes)
        yield sum(sizes) + _ROW_BYTES * len(sizes)


def _drop_alerts(database: Database, *conditions: ColumnElement[bool]) -> list[int]:
    """Remove a batch of the oldest closed, unpinned alerts with their evidence, and return the size of each."""
    oldest = select(alerts.c.serial).where(*_REMOVABLE, *conditions).order_by(alerts.c.start_ms).limit(_ALERTS_AT_ONCE)
    statement = delete(alerts).where(alerts.c.serial.in_(oldest))
    with database.writing() as connection:
        rows = connection.execute(statement.returning(alerts.c.evidence_name, func.length(alerts.c.body))).all()
    return [size + _ROW_BYTES + _unlink(database.folder, name) for name, size in rows]


def _drop_evidence(database: Database) -> int:
    """Remove the oldest unpinned evidence, but not its alert. Return the bytes freed, or 0 if there is none."""
    oldest = select(alerts.c.serial, alerts.c.evidence_name).where(alerts.c.evidence_name.is_not(None))
    oldest = oldest.where(alerts.c.pinned.is_(False)).order_by(alerts.c.start_ms).limit(1)
    with database.writing() as connection:
        if not (row := connection.execute(oldest).first()):
            return 0
        change = update(alerts).where(alerts.c.serial == row.serial)
        connection.execute(change.values(evidence_name=None, evidence_sha512=None, evidence_bytes=None))
        return 1 + _unlink(database.folder, row.evidence_name)


def _unlink(folder: Path | None, name: str | None) -> int:
    freed = 0
    for path in evidence_files(folder, name) if folder and name else ():
        with contextlib.suppress(FileNotFoundError):
            freed += path.stat().st_size
            path.unlink()
    return freed


def _evidence_bytes(folder: Path | None) -> int:
    total = 0
    for path in (folder / EVIDENCE).glob("*") if folder else ():
        with contextlib.suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def _shrink(database: Database) -> None:
    """Hand free pages back to the disk, but for a few that the next writes will want."""
    if database.is_sqlite:
        with database.reading() as connection:
            free = connection.exec_driver_sql("PRAGMA freelist_count").scalar_one()
        for _ in range(free // _PAGES_AT_ONCE):
            database.script(f"PRAGMA incremental_vacuum({_PAGES_AT_ONCE})")
