"""History as a tree of rows, which are never rewritten.

A result becomes a row of tier 0. Rows of one step are rolled up into a parent in the next tier, and so on upwards.
Data that comes late just makes another parent for the same step. Once old, a row's children are dropped and it is a
leaf. So each result lies under exactly one row of any cut through the tree, and a reader chooses the cut.
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, select

from monitor.store.schema import history
from monitor.store.topics.topic import Entry, Topic

NO_PARENT = 0
"""The `parent` of a row that has not been rolled up. Ids start at 1."""
_ROWS_AT_ONCE = 500
"""Bodies are fetched in batches of this many, which bounds the memory of a long query."""
_HEAD = (history.c.id, history.c.tier, history.c.leaf, history.c.start_ms, history.c.end_ms)


class Branch(NamedTuple):
    """One topic of one stream."""

    stream: int
    topic: Topic

    def rows(self, tier: int) -> list[ColumnElement[bool]]:
        """Return the conditions that select this branch's rows in one tier."""
        return [history.c.stream == self.stream, history.c.topic == self.topic.code, history.c.tier == tier]


def history_row(topic: Topic, tier: int, entries: list[Entry]) -> dict[str, Any]:
    """Return the row that holds these entries, without its `stream`. The times in its body count from its start."""
    start_ms = min(entry.start_ms for entry in entries)
    return {
        "topic": topic.code,
        "tier": tier,
        "start_ms": start_ms,
        "end_ms": max(entry.end_ms for entry in entries),
        "parent": NO_PARENT,
        "leaf": tier == 0,
        "body": topic.dump(_shifted(entries, -start_ms)),
    }


def entries_in(topic: Topic, start_ms: int, body: bytes) -> list[Entry]:
    """Return the entries in a row's body, with their times in POSIX milliseconds."""
    return _shifted(topic.load(body), start_ms)


def _shifted(entries: list[Entry], by_ms: int) -> list[Entry]:
    return [Entry(start_ms + by_ms, end_ms + by_ms, value) for start_ms, end_ms, value in entries]


def cut(
    connection: Connection, branch: Branch, tier: int, start_ms: int, end_ms: int, longest_ms: int
) -> Iterator[Entry]:
    """Yield the entries that overlap a period, oldest first: from `tier`, or from the nearest tier that has them.

    `longest_ms` is the length of the stream's longest result, which bounds how far back the index is searched.
    """
    heads: list[Any] = []
    for number, candidate in enumerate(branch.topic.tiers):
        query = select(*_HEAD).where(*branch.rows(number))
        if number < tier:
            query = query.where(history.c.parent == NO_PARENT)
        else:
            earliest_ms = start_ms - 1000 * candidate.step_s - longest_ms
            query = query.where(history.c.leaf.in_([True] if number > tier else [True, False]))
            query = query.where(history.c.start_ms >= earliest_ms, history.c.start_ms < end_ms)
        heads += connection.execute(query)
    heads = sorted(_within(connection, heads, start_ms, end_ms), key=lambda head: head.start_ms)
    pending: list[tuple[int, int, Entry]] = []
    order = itertools.count()
    for head, body in _bodies(connection, heads):
        while pending and pending[0][0] <= head.start_ms:
            yield heapq.heappop(pending)[2]
        for entry in entries_in(branch.topic, head.start_ms, body):
            if _overlaps(entry, start_ms, end_ms):
                heapq.heappush(pending, (entry.start_ms, next(order), entry))
    yield from (entry for _, _, entry in sorted(pending))


def _overlaps(item: Row[Any] | Entry, start_ms: int, end_ms: int) -> bool:
    return item.start_ms < end_ms and (item.end_ms > start_ms or item.start_ms >= start_ms)


def _within(connection: Connection, heads: Sequence[Any], start_ms: int, end_ms: int) -> Iterator[Row[Any]]:
    """Yield the rows in a period. One that crosses an end of it is replaced by its children, if it still has them."""
    for head in heads:
        if not _overlaps(head, start_ms, end_ms):
            continue
        if head.leaf or (start_ms <= head.start_ms and head.end_ms < end_ms):
            yield head
        else:
            children = connection.execute(select(*_HEAD).where(history.c.parent == head.id))
            yield from _within(connection, children.all(), start_ms, end_ms)


def _bodies(connection: Connection, heads: list[Row[Any]]) -> Iterator[tuple[Row[Any], bytes]]:
    for first in range(0, len(heads), _ROWS_AT_ONCE):
        batch = heads[first : first + _ROWS_AT_ONCE]
        query = select(history.c.id, history.c.body).where(history.c.id.in_([head.id for head in batch]))
        bodies = {row.id: row.body for row in connection.execute(query)}
        yield from ((head, bodies[head.id]) for head in batch)
