"""Named queues on disk, for what must reach someone else despite a dead link or a restart."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import Connection, delete, func, insert, select

from monitor.store.clock import now_ms
from monitor.store.database import Database
from monitor.store.schema import outbox

ALERT_PRIORITY = 0
_IDS_AT_ONCE = 5000


@dataclass(frozen=True, slots=True)
class OutboxMessage:
    queue: str
    payload: bytes
    priority: int = ALERT_PRIORITY
    """The lowest number is sent first. Over the quota the highest is dropped first, and an alert's last of all."""
    topic: str = ""
    """For the sender's own use."""


@dataclass(frozen=True, slots=True)
class QueuedMessage:
    """A letter in the outbox. Its `id` is never used again."""

    id: int
    payload: bytes
    priority: int
    topic: str


def post(connection: Connection, outbox_messages: Iterable[OutboxMessage]) -> None:
    common = {"created_ms": now_ms()}
    rows = [
        common | {"queue": letter.queue, "payload": letter.payload, "priority": letter.priority, "topic": letter.topic}
        for letter in outbox_messages
    ]
    if rows:
        connection.execute(insert(outbox), rows)


class Outbox:
    """Letters go in through `Store.write`. One sender serves each queue, and backs off for the whole of it."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def take(self, queue: str, limit: int = 100) -> list[QueuedMessage]:
        """The first letters, by priority and then by age. They stay until they are confirmed."""
        query = select(outbox).where(outbox.c.queue == queue).order_by(outbox.c.priority, outbox.c.id).limit(limit)
        with self._database.reading() as connection:
            return [QueuedMessage(row.id, row.payload, row.priority, row.topic) for row in connection.execute(query)]

    def confirm(self, ids: Iterable[int]) -> None:
        """They have arrived, so forget them. An unknown id is ignored."""
        remaining = iter(ids)
        while batch := list(itertools.islice(remaining, _IDS_AT_ONCE)):
            with self._database.writing() as connection:
                connection.execute(delete(outbox).where(outbox.c.id.in_(batch)))

    def sizes(self) -> dict[str, int]:
        """How many letters wait in each queue that has any."""
        with self._database.reading() as connection:
            counts = connection.execute(select(outbox.c.queue, func.count()).group_by(outbox.c.queue))
            return {queue: count for queue, count in counts}  # noqa: C416
