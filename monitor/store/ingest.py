"""A batch of records is written here, with each result counted once however often it arrives."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from sqlalchemy import Connection, insert, select, update

from monitor.formats.sanitize import storable
from monitor.records.results import Alert, Result
from monitor.store.alerts import alert_row, upsert_alerts
from monitor.store.clock import now_ms, to_ms
from monitor.store.database import Database
from monitor.store.errors import StoreError
from monitor.store.outbox import OutboxMessage, post
from monitor.store.packing import OversizedPackError, pack
from monitor.store.schema import history, receipts, streams
from monitor.store.stations import note_heard
from monitor.store.topics import TOPICS
from monitor.store.topics.topic import Entry
from monitor.store.tree import history_row

_MAX_SOURCE = 300
"""A stream's key takes this many characters of a file's name, which keeps it within PostgreSQL's index limit."""


class _StreamKey(NamedTuple):
    station: str
    origin: str
    level_unit: str
    recording: str


class _IncomingResult(NamedTuple):
    result: Result
    start_ms: int
    end_ms: int


def ingest_batch(
    database: Database, records: Iterable[Result | Alert], outbox_messages: Iterable[OutboxMessage], recording: str
) -> dict[int, int]:
    """Write the records and outbox messages in one transaction.

    Return, for each stream that grew, the start in ms of its newest new result.
    """
    by_stream: dict[_StreamKey, dict[int, _IncomingResult]] = {}
    alert_rows = []
    for record in records:
        if isinstance(record, Alert):
            alert_rows.append(alert_row(record, None, recording))
        else:
            timed = _timed(record)
            by_stream.setdefault(_stream_key(record, recording), {}).setdefault(timed.start_ms, timed)
            alert_rows += [alert_row(alert, timed.end_ms, recording) for alert in record.alerts]
    latest = {row["station"]: None for row in alert_rows} | _latest_results(by_stream)
    # The encoding is done before the lock is taken, and locks are taken in one order, for the sake of other writers.
    rows = {key: {start_ms: _history_rows(timed) for start_ms, timed in by_stream[key].items()} for key in by_stream}
    with database.writing() as connection:
        ids = _stream_ids(database, connection, by_stream)
        new = _add_receipts(
            database, connection, [(ids[key], start_ms) for key in ids for start_ms in sorted(rows[key])]
        )
        new_rows = [
            row | {"stream": stream}
            for key, stream in ids.items()
            for start_ms, its_rows in rows[key].items()
            if (stream, start_ms) in new
            for row in its_rows
        ]
        if new_rows:
            connection.execute(insert(history), new_rows)
        upsert_alerts(database, connection, alert_rows)
        note_heard(database, connection, latest)
        post(connection, outbox_messages)
    return dict(sorted(new))


def _timed(result: Result) -> _IncomingResult:
    if result.start is None:
        raise StoreError(f"{result.source} has no start time, so it cannot be stored; give it one with --start")
    start_ms = to_ms(result.start)
    return _IncomingResult(result, start_ms, start_ms + round(1000 * result.duration_s))


def _stream_key(result: Result, recording: str) -> _StreamKey:
    if result.origin == "recording" and not recording:
        recording = storable(result.source)[-_MAX_SOURCE:] or "recording"
    return _StreamKey(storable(result.station), result.origin, result.level_unit, recording)


def _history_rows(timed: _IncomingResult) -> list[dict[str, Any]]:
    """Return a result's row of tier 0 for each topic on which it has something."""
    return [
        history_row(topic, 0, [Entry(timed.start_ms, timed.end_ms, value)])
        for topic in TOPICS
        if (value := topic.extract(timed.result))
    ]


def _latest_results(by_stream: dict[_StreamKey, dict[int, _IncomingResult]]) -> dict[str, tuple[int, bytes] | None]:
    """Return the end in ms of each station's newest result, and that result packed, or no bytes if it is too large."""
    newest = sorted(
        ((key.station, results[max(results)]) for key, results in by_stream.items()), key=lambda p: p[1][1:]
    )
    latest: dict[str, tuple[int, bytes] | None] = {}
    for station, timed in dict(newest).items():
        try:
            latest[station] = timed.end_ms, pack(timed.result)
        except OversizedPackError:
            latest[station] = timed.end_ms, b""
    return latest


def _stream_ids(
    database: Database, connection: Connection, by_stream: dict[_StreamKey, dict[int, _IncomingResult]]
) -> dict[_StreamKey, int]:
    """Return each stream's id. One query finds those that need no change, which at a hub is nearly all."""
    query = select(streams).where(streams.c.station.in_({key.station for key in by_stream}))
    query = query.where(streams.c.recording.in_({key.recording for key in by_stream}))
    rows = connection.execute(query).all() if by_stream else []
    known = {_StreamKey(row.station, row.origin, row.level_unit, row.recording): row for row in rows}
    ids = {}
    for key in sorted(by_stream):
        results = by_stream[key].values()
        fits = key in known and all(timed.end_ms - timed.start_ms <= known[key].longest_ms for timed in results)
        ids[key] = known[key].id if fits else _upsert_stream(database, connection, key, results)
    return ids


def _upsert_stream(
    database: Database, connection: Connection, key: _StreamKey, results: Iterable[_IncomingResult]
) -> int:
    """Create a stream if it is new, raise its `longest_ms` to cover these results, and return its id."""
    longest = max(results, key=lambda timed: timed.end_ms - timed.start_ms)
    longest_ms = longest.end_ms - longest.start_ms
    query = select(streams.c.id, streams.c.longest_ms).filter_by(**key._asdict())
    stream = connection.execute(query).first()
    if stream is None:
        imported = {"source": storable(longest.result.source), "filed_ms": now_ms()}
        row = (
            key._asdict() | (imported if key.recording else {"source": "", "filed_ms": 0}) | {"longest_ms": longest_ms}
        )
        connection.execute(database.insert(streams).on_conflict_do_nothing(), row)
        stream = connection.execute(query).one()
    if stream.longest_ms < longest_ms:
        shorter = update(streams).where(streams.c.id == stream.id, streams.c.longest_ms < longest_ms)
        connection.execute(shorter.values(longest_ms=longest_ms))
    return int(stream.id)


def _add_receipts(database: Database, connection: Connection, keys: list[tuple[int, int]]) -> set[tuple[int, int]]:
    """Insert a receipt for each (stream, start in ms), and return those that were not there yet."""
    if not keys:
        return set()
    statement = database.insert(receipts).on_conflict_do_nothing().returning(receipts.c.stream, receipts.c.start_ms)
    new = connection.execute(statement, [{"stream": stream, "start_ms": start_ms} for stream, start_ms in keys])
    return {(row.stream, row.start_ms) for row in new}
