"""The part of a store that a report read is copied here into a small store of its own."""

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
"""Rows are copied in batches, which bounds the memory and stays under SQLite's limit on parameters."""


class TrackedHistory(History):
    """Takes the place of a store's `history`, and remembers each query for `write_extract`."""

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        self.reads: set[tuple[Topic, HistoryQuery, int]] = set()

    def _points(self, topic: Topic, query: HistoryQuery, step_s: int, **options: Any) -> Iterator[tuple[Point, Any]]:
        self.reads.add((topic, query, step_s))
        return super()._points(topic, query, step_s, **options)


def write_extract(store: Store, tracked: TrackedHistory, folder: Path) -> None:
    """Write a store in `folder` that gives the same answers to the tracked queries. Any other may find less there."""
    with open_store(folder, "write") as copy, store.database.reading() as source, copy.database.writing() as target:
        rows: set[int] = set()
        alerts: set[int] = set()
        receipts: set[tuple[int, int]] = set()
        names: set[str] = set()
        for topic, query, step_s in tracked.reads:
            rows.update(_rows_read(source, topic, query, step_s))
            alerts.update(_alerts_in(source, query))
            receipts.update(_first_receipts(source, query))
            names.add(query.station)
        for table in (schema.stations, schema.setups, schema.streams):
            _copy(source, target, table, "station", sorted(names))
        _copy(source, target, schema.history, "id", sorted(rows))
        _copy(source, target, schema.alerts, "serial", sorted(alerts))
        if receipts:
            target.execute(insert(schema.receipts), [{"stream": stream, "start_ms": at} for stream, at in receipts])
        # A technician's notes may name people.
        target.execute(schema.alerts.update().values(note=""))


def _rows_read(source: Connection, topic: Topic, query: HistoryQuery, step_s: int) -> set[int]:
    """Return the ids of the rows at the step's resolution and above, and of finer ones at the period's two ends."""
    history, (start_ms, end_ms) = schema.history, (to_ms(query.start), to_ms(query.end))
    streams = select(schema.streams.c.id).where(schema.streams.c.station == query.station)
    heads = select(history.c.id, history.c.start_ms, history.c.end_ms).where(
        history.c.start_ms < end_ms, history.c.end_ms >= start_ms
    )
    coarse = (history.c.tier >= tier_for(topic, step_s)) | (history.c.parent == NO_PARENT)
    waiting: list[Row[Any]] = list(
        source.execute(heads.where(history.c.stream.in_(streams), history.c.topic == topic.code, coarse))
    )
    ids: set[int] = set()
    while waiting:
        head = waiting.pop()
        if head.id not in ids and (head.start_ms < start_ms or head.end_ms >= end_ms):
            waiting += source.execute(heads.where(history.c.parent == head.id))
        ids.add(head.id)
    return ids


def _first_receipts(source: Connection, query: HistoryQuery) -> list[tuple[int, int]]:
    """Return (stream, start in ms) of each stream's first receipt in the period, without which it would not be read."""
    receipts, streams = schema.receipts.c, schema.streams.c
    within = receipts.start_ms + streams.longest_ms > to_ms(query.start), receipts.start_ms < to_ms(query.end)
    earliest_ms = (
        to_ms(query.start) - source.execute(select(func.coalesce(func.max(streams.longest_ms), 0))).scalar_one()
    )
    first_ms = select(func.min(receipts.start_ms)).where(
        receipts.stream == streams.id, receipts.start_ms >= earliest_ms
    )
    firsts = select(streams.id, first_ms.where(*within).scalar_subquery()).where(streams.station == query.station)
    return [(stream, start_ms) for stream, start_ms in source.execute(firsts) if start_ms is not None]


def _alerts_in(source: Connection, query: HistoryQuery) -> Iterable[int]:
    alerts = schema.alerts.c
    lasts_into_period = (alerts.known_ms >= to_ms(query.start)) | (alerts.state == "open")
    serials = select(alerts.serial).where(
        alerts.station == query.station, alerts.start_ms < to_ms(query.end), lasts_into_period
    )
    return source.scalars(serials).all()


def _copy(source: Connection, target: Connection, table: Table, column: str, keys: Sequence[Any]) -> None:
    for first in range(0, len(keys), _ROWS_AT_ONCE):
        batch = source.execute(select(table).where(table.c[column].in_(keys[first : first + _ROWS_AT_ONCE])))
        if rows := [dict(row) for row in batch.mappings()]:
            target.execute(insert(table), rows)
