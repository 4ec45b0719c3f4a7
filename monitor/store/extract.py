"""The part of a store that a report read, as a small store of its own."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Row, Table, func, insert, select

from monitor.store import schema
from monitor.store.clock import to_ms
from monitor.store.database import Database
from monitor.store.history import History, HistoryQuery, tier_for
from monitor.store.store import Store, open_store
from monitor.store.topics.topic import Point, Topic
from monitor.store.tree import NO_PARENT

_ROWS_AT_ONCE = 500


class TrackedHistory(History):
    """Put in the place of a store's `history`, it remembers what was asked of it."""

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        self.reads: set[tuple[Topic, HistoryQuery, int]] = set()

    def _points(self, topic: Topic, span: HistoryQuery, step_s: int, **options: Any) -> Iterator[tuple[Point, Any]]:
        self.reads.add((topic, span, step_s))
        return super()._points(topic, span, step_s, **options)


def write_extract(store: Store, tracked: TrackedHistory, folder: Path) -> None:
    """The same reads give the same answers there. Any other may find less than the store holds."""
    with open_store(folder, "write") as copy, store.database.reading() as source, copy.database.writing() as target:
        rows: set[int] = set()
        alerts: set[int] = set()
        receipts: set[tuple[int, int]] = set()
        names: set[str] = set()
        for topic, span, step_s in tracked.reads:
            rows.update(_rows_read(source, topic, span, step_s))
            alerts.update(_alerts_in(source, span))
            receipts.update(_first_receipts(source, span))
            names.add(span.station)
        for table in (schema.stations, schema.setups, schema.streams):
            _copy(source, target, table, "station", sorted(names))
        _copy(source, target, schema.history, "id", sorted(rows))
        _copy(source, target, schema.alerts, "serial", sorted(alerts))
        if receipts:
            target.execute(insert(schema.receipts), [{"stream": stream, "start_ms": at} for stream, at in receipts])
        # A technician's notes may name people.
        target.execute(schema.alerts.update().values(note=""))


def _rows_read(source: Connection, topic: Topic, span: HistoryQuery, step_s: int) -> set[int]:
    """The rows at the step's resolution and above, and the finer ones that the span's ends cut into."""
    history, (start_ms, end_ms) = schema.history, (to_ms(span.start), to_ms(span.end))
    streams = select(schema.streams.c.id).where(schema.streams.c.station == span.station)
    heads = select(history.c.id, history.c.start_ms, history.c.end_ms).where(
        history.c.start_ms < end_ms, history.c.end_ms >= start_ms
    )
    coarse = (history.c.tier >= tier_for(topic, step_s)) | (history.c.parent == NO_PARENT)
    waiting: list[Row[Any]] = list(
        source.execute(heads.where(history.c.stream.in_(streams), history.c.topic == topic.code, coarse))
    )
    seen: set[int] = set()
    while waiting:
        head = waiting.pop()
        if head.id not in seen and (head.start_ms < start_ms or head.end_ms >= end_ms):
            waiting += source.execute(heads.where(history.c.parent == head.id))
        seen.add(head.id)
    return seen


def _first_receipts(source: Connection, span: HistoryQuery) -> list[tuple[int, int]]:
    """A stream is read only where it has a receipt in the span, and one is enough."""
    receipts, streams = schema.receipts.c, schema.streams.c
    within = receipts.start_ms + streams.longest_ms > to_ms(span.start), receipts.start_ms < to_ms(span.end)
    earliest_ms = (
        to_ms(span.start) - source.execute(select(func.coalesce(func.max(streams.longest_ms), 0))).scalar_one()
    )
    first_ms = select(func.min(receipts.start_ms)).where(
        receipts.stream == streams.id, receipts.start_ms >= earliest_ms
    )
    query = select(streams.id, first_ms.where(*within).scalar_subquery()).where(streams.station == span.station)
    return [(stream, start_ms) for stream, start_ms in source.execute(query) if start_ms is not None]


def _alerts_in(source: Connection, span: HistoryQuery) -> Iterable[int]:
    alerts = schema.alerts.c
    reaching = (alerts.known_ms >= to_ms(span.start)) | (alerts.state == "open")
    query = select(alerts.serial).where(alerts.station == span.station, alerts.start_ms < to_ms(span.end), reaching)
    return source.scalars(query).all()


def _copy(source: Connection, target: Connection, table: Table, column: str, keys: Sequence[Any]) -> None:
    for first in range(0, len(keys), _ROWS_AT_ONCE):
        found = source.execute(select(table).where(table.c[column].in_(keys[first : first + _ROWS_AT_ONCE])))
        if rows := [dict(row) for row in found.mappings()]:
            target.execute(insert(table), rows)
