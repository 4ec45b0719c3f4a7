"""Named queues on disk, for what must reach someone else despite a dead link or a restart."""

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from sqlalchemy import Connection, delete, func, insert, select

from monitor.store.clock import now_ms
from monitor.store.database import Database
from monitor.store.schema import outbox

ALERT_PRIORITY = 0
"""Alerts have the lowest number, and so go first."""
_IDS_AT_ONCE = 5000
"""A statement names this many ids, well under SQLite's limit of 32,766 parameters."""


@dataclass(frozen=True, slots=True)
class OutboxMessage:
    """A payload to be put in one of the queues."""

    queue: str
    payload: bytes
    priority: int = ALERT_PRIORITY
    """The lowest number is sent first. Over the quota the highest is dropped first, and an alert's last of all."""
    topic: str = ""
    """A label that only the sender reads."""


@dataclass(frozen=True, slots=True)
class QueuedMessage:
    """A message that waits in the outbox. Its `id` is never used again."""

    id: int
    payload: bytes
    priority: int
    topic: str


def post(connection: Connection, outbox_messages: Iterable[OutboxMessage]) -> None:
    """Add messages to the outbox, inside the caller's transaction."""
    created_ms = now_ms()
    rows = [asdict(message) | {"created_ms": created_ms} for message in outbox_messages]
    if rows:
        connection.execute(insert(outbox), rows)


class Outbox:
    """Reads the queues, which `Store.write` fills. One sender serves each queue, and backs off for the whole of it."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def take(self, queue: str, limit: int = 100) -> list[QueuedMessage]:
        """Return the first messages, by priority and then by age. They stay until they are confirmed."""
        query = select(outbox).where(outbox.c.queue == queue).order_by(outbox.c.priority, outbox.c.id).limit(limit)
        with self._database.reading() as connection:
            return [QueuedMessage(row.id, row.payload, row.priority, row.topic) for row in connection.execute(query)]

    def confirm(self, ids: Iterable[int]) -> None:
        """Remove messages that have been delivered. An unknown id is ignored."""
        remaining = iter(ids)
        while batch := list(itertools.islice(remaining, _IDS_AT_ONCE)):
            with self._database.writing() as connection:
                connection.execute(delete(outbox).where(outbox.c.id.in_(batch)))

    def sizes(self) -> dict[str, int]:
        """Count the messages in each queue that has any."""
        with self._database.reading() as connection:
            counts = connection.execute(select(outbox.c.queue, func.count()).group_by(outbox.c.queue))
            return {queue: count for queue, count in counts}  # noqa: C416
