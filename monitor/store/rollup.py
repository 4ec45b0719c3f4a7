"""History's tree is rolled up into coarser tiers, and thinned from below. See `monitor.store.tree`."""

import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from monitor.store.database import Database
from monitor.store.schema import history
from monitor.store.topics import TOPICS
from monitor.store.topics.topic import Topic
from monitor.store.tree import NO_PARENT, Branch, entries_in, history_row

_CHILDREN_AT_ONCE = 500
"""A parent merges at most this many rows, which bounds the memory. A fuller step gets several parents."""
_PARENTS_AT_ONCE = 20
"""One transaction makes or thins this many parents, chosen so that an alert does not wait long behind it."""

# These run for every station every minute, and building a statement costs more than running it.
_STREAM = history.c.stream == bindparam("stream")
_WITH_IDS = history.c.id.in_(bindparam("ids", expanding=True))
_ORPHANS = select(history.c.topic, history.c.tier, history.c.start_ms, history.c.id).where(
    history.c.parent == NO_PARENT, _STREAM, history.c.topic == bindparam("topic"), history.c.tier < bindparam("top")
)
_CLAIM = (
    select(history.c.id, history.c.parent, history.c.start_ms, history.c.body)
    .where(_WITH_IDS)
    .with_for_update(skip_locked=True)
)
_ADD = insert(history).returning(history.c.id, sort_by_parameter_order=True)
_ADOPT = update(history).where(history.c.id == bindparam("child")).values(parent=bindparam("adopter"))
_DROP = delete(history).where(_WITH_IDS)
_THINNED_TIERS = [
    (topic, number) for topic in TOPICS for number, tier in enumerate(topic.tiers) if 0 < tier.keep_s < math.inf
]
"""Each (topic, tier) whose rows are kept for a time after they have a parent, but not for ever."""
_OLDEST_PARENTS = select(
    *(
        select(func.min(history.c.start_ms))
        .where(_STREAM, history.c.topic == topic.code, history.c.tier == number + 1, ~history.c.leaf)
        .scalar_subquery()
        for topic, number in _THINNED_TIERS
    )
)


class _TreeRow(NamedTuple):
    start_ms: int
    id: int


class _Family(NamedTuple):
    """The rows of one step that are to get the same parent."""

    topic: Topic
    ids: list[int]


def roll_up(database: Database, stream: int, until_ms: int) -> None:
    """Give a parent to the rows of every step that ended by `until_ms`."""
    orphans: defaultdict[tuple[int, int], list[_TreeRow]] = defaultdict(list)
    with database.reading() as connection:
        for topic in TOPICS:
            for row in connection.execute(
                _ORPHANS, {"stream": stream, "topic": topic.code, "top": len(topic.tiers) - 1}
            ):
                orphans[row.topic, row.tier].append(_TreeRow(row.start_ms, row.id))
    # A tier at a time, across the topics, so that a minute takes two transactions.
    for tier in range(1, max(len(topic.tiers) for topic in TOPICS)):
        families = [
            _Family(topic, ids)
            for topic in TOPICS
            if tier < len(topic.tiers)
            for ids in _families(orphans[topic.code, tier - 1], 1000 * topic.tiers[tier].step_s, until_ms)
        ]
        for first in range(0, len(families), _PARENTS_AT_ONCE):
            with database.writing() as connection:
                for parent in _adopt(connection, stream, tier, families[first : first + _PARENTS_AT_ONCE]):
                    orphans[parent["topic"], tier].append(_TreeRow(parent["start_ms"], parent["id"]))


def thinnable(database: Database, stream: int) -> list[tuple[Branch, int, int]]:
    """Return (branch, tier, start in ms of its oldest parent) for each tier that has rows to thin out."""
    with database.reading() as connection:
        oldest = connection.execute(_OLDEST_PARENTS, {"stream": stream}).one()
    tiers = zip(_THINNED_TIERS, oldest, strict=True)
    return [(Branch(stream, topic), tier, start_ms) for (topic, tier), start_ms in tiers if start_ms is not None]


def thin(database: Database, branch: Branch, tier: int, before_ms: int) -> int:
    """Drop the oldest few rows of a tier whose parents ended before a time. Return the bytes freed, or 0 when done."""
    parents = select(history.c.id).where(*branch.rows(tier + 1), ~history.c.leaf)
    parents = parents.where(history.c.start_ms < before_ms, history.c.end_ms <= before_ms)
    parents = parents.order_by(history.c.start_ms).limit(_PARENTS_AT_ONCE).with_for_update(skip_locked=True)
    with database.writing() as connection:
        if not (ids := connection.scalars(parents).all()):
            return 0
        connection.execute(update(history).where(history.c.id.in_(ids)).values(leaf=True))
        freed = 1
        while ids:
            children = delete(history).where(history.c.parent.in_(ids))
            rows = connection.execute(
                children.returning(history.c.id, history.c.leaf, func.length(history.c.body))
            ).all()
            freed += sum(row[2] for row in rows)
            ids = [row.id for row in rows if not row.leaf]
        return freed


def _families(rows: list[_TreeRow], step_ms: int, until_ms: int) -> list[list[int]]:
    """Group the ids of the rows by step, for each step that has ended."""
    families = []
    for step, members in itertools.groupby(sorted(rows), key=lambda row: row.start_ms // step_ms):
        if (step + 1) * step_ms <= until_ms:
            ids = [row.id for row in members]
            families += [ids[first : first + _CHILDREN_AT_ONCE] for first in range(0, len(ids), _CHILDREN_AT_ONCE)]
    return families


def _adopt(connection: Connection, stream: int, tier: int, families: list[_Family]) -> list[dict[str, Any]]:
    """Insert a parent for each family and return the new rows. Rows that another hub has claimed are skipped."""
    claimed = connection.execute(_CLAIM, {"ids": [child for family in families for child in family.ids]})
    bodies = {row.id: (row.start_ms, row.body) for row in claimed if row.parent == NO_PARENT}
    families = [_Family(topic, left) for topic, ids in families if (left := [one for one in ids if one in bodies])]
    if not families:
        return []
    parents = [_parent(topic, tier, [bodies[child] for child in ids]) | {"stream": stream} for topic, ids in families]
    adopted, dropped = [], []
    for family, parent, parent_id in zip(families, parents, connection.scalars(_ADD, parents).all(), strict=True):
        parent["id"] = parent_id
        if parent["leaf"]:
            dropped += family.ids
        else:
            adopted += [{"child": child, "adopter": parent_id} for child in family.ids]
    if dropped:
        connection.execute(_DROP, {"ids": dropped})
    if adopted:
        connection.execute(_ADOPT, adopted)
    return parents


def _parent(topic: Topic, tier: int, bodies: list[tuple[int, bytes]]) -> dict[str, Any]:
    """Return the row that bundles or merges these children, each given as (start in ms, body)."""
    entries = sorted((entry for body in bodies for entry in entries_in(topic, *body)), key=lambda entry: entry[:2])
    row = history_row(topic, tier, entries if topic.tiers[tier].bundle else [topic.merged(entries)])
    return row | {"leaf": topic.tiers[tier - 1].keep_s == 0}
