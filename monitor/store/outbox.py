"""Named queues on disk, for what must reach someone else despite a dead link or a restart."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, case, delete, func, insert, select, update

from monitor.store.clock import from_ms, now_ms
from monitor.store.database import Database
from monitor.store.schema import outbox

ALERT_PRIORITY = 0
_IDS_AT_ONCE = 5000


@dataclass(frozen=True, slots=True)
class Letter:
    queue: str
    payload: bytes
    priority: int = ALERT_PRIORITY
    """The lowest number is sent first. Over the quota the highest is dropped first, and an alert's last of all."""
    topic: str = ""
    """For the sender's own use."""


@dataclass(frozen=True, slots=True)
class Waiting:
    """A letter in the outbox. Its `id` is never used again."""

    id: int
    payload: bytes
    priority: int
    topic: str
    attempts: int
    created: datetime


def post(connection: Connection, letters: Iterable[Letter]) -> None:
    common = {"attempts": 0, "created_ms": now_ms(), "due_ms": 0}
    rows = [
        common | {"queue": letter.queue, "payload": letter.payload, "priority": letter.priority, "topic": letter.topic}
        for letter in letters
    ]
    if rows:
        connection.execute(insert(outbox), rows)


class Outbox:
    """Letters go in through `Store.write`. One sender serves each queue."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def take(self, queue: str, limit: int = 100) -> list[Waiting]:
        """The letters that are due, by priority and then by age. They stay until they are confirmed."""
        query = (
            select(outbox)
            .where(outbox.c.queue == queue, outbox.c.due_ms <= now_ms())
            .order_by(outbox.c.priority, outbox.c.id)
            .limit(limit)
        )
        with self._database.reading() as connection:
            return [
                Waiting(row.id, row.payload, row.priority, row.topic, row.attempts, from_ms(row.created_ms))
                for row in connection.execute(query)
            ]

    def confirm(self, ids: Iterable[int]) -> None:
        """They have arrived, so forget them. An unknown id is ignored."""
        remaining = iter(ids)
        while batch := list(itertools.islice(remaining, _IDS_AT_ONCE)):
            with self._database.writing() as connection:
                connection.execute(delete(outbox).where(outbox.c.id.in_(batch)))

    def retry(self, ids: Iterable[int], first_s: float = 2.0, longest_s: float = 600.0) -> None:
        """Hold them back for `first_s`, and twice as long at each further attempt, up to `longest_s`."""
        waits_ms = {attempt: round(1000 * min(first_s * 2**attempt, longest_s)) for attempt in range(16)}
        wait_ms = case(waits_ms, value=outbox.c.attempts, else_=round(1000 * longest_s))
        later = update(outbox).values(
            attempts=outbox.c.attempts + 1, due_ms=wait_ms.cast(outbox.c.due_ms.type) + now_ms()
        )
        with self._database.writing() as connection:
            connection.execute(later.where(outbox.c.id.in_(list(ids))))

    def release(self, queue: str) -> None:
        """Make all its letters due now: at the start, and when the link comes back."""
        with self._database.writing() as connection:
            connection.execute(update(outbox).where(outbox.c.queue == queue, outbox.c.due_ms > 0).values(due_ms=0))

    def sizes(self) -> dict[str, int]:
        """How many letters wait in each queue that has any."""
        with self._database.reading() as connection:
            counts = connection.execute(select(outbox.c.queue, func.count()).group_by(outbox.c.queue))
            return {queue: count for queue, count in counts}  # noqa: C416
