"""The tables as they stand. A change here needs a revision in `migrations/versions`."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)

REVISIONS = ("0001",)
"""Alembic's revisions of the schema, oldest first."""
metadata = MetaData()


def _serial(name: str = "id") -> Column[int]:
    return Column(name, BigInteger().with_variant(Integer(), "sqlite"), primary_key=True)


def _not_null(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


stations = Table(
    "stations",
    metadata,
    Column("station", Text, primary_key=True),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("place", Text),
    Column("seen_ms", BigInteger),
    Column("heard_ms", BigInteger),
    Column("latest", LargeBinary),
)

# Here and below, `recording` is the id of an imported recording, and is empty for what a monitor saw.
# `filed_ms` is the time of the import, or 0.
setups = Table(
    "setups",
    metadata,
    Column("station", Text, primary_key=True),
    Column("recording", Text, primary_key=True),
    Column("since_ms", BigInteger, primary_key=True),
    *_not_null(Text, "settings", "calibrations"),
)

# A stream is a series of results that may be rolled up together. `longest_ms` is the length of its longest.
streams = Table(
    "streams",
    metadata,
    _serial(),
    *_not_null(Text, "station", "origin", "level_unit", "recording", "source"),
    *_not_null(BigInteger, "filed_ms", "longest_ms"),
    UniqueConstraint("station", "origin", "level_unit", "recording", name="streams_key"),
)

# One row for each result ever taken in, so that a repeat is known after its own rows have been rolled up.
receipts = Table(
    "receipts",
    metadata,
    Column("stream", BigInteger, primary_key=True),
    Column("start_ms", BigInteger, primary_key=True),
    sqlite_with_rowid=False,
)

# `monitor.store.tree` describes these rows.
history = Table(
    "history",
    metadata,
    _serial(),
    *_not_null(BigInteger, "stream", "start_ms", "end_ms", "parent"),
    *_not_null(SmallInteger, "topic", "tier"),
    *_not_null(Boolean, "leaf"),
    *_not_null(LargeBinary, "body"),
    Index("history_time", "stream", "topic", "tier", "leaf", "start_ms"),
    Index("history_parent", "parent", "stream", "topic", "tier"),
)

# `known_ms` is the end of an alert, or the last time that it was seen to be open. `body` is the packed alert.
alerts = Table(
    "alerts",
    metadata,
    _serial("serial"),
    *_not_null(Text, "station", "id", "kind", "state", "origin", "recording", "note"),
    *_not_null(BigInteger, "start_ms", "known_ms", "filed_ms"),
    *_not_null(SmallInteger, "stage"),
    *_not_null(Boolean, "pinned"),
    Column("channel", BigInteger),
    Column("acknowledged_ms", BigInteger),
    Column("evidence_name", Text),
    Column("evidence_sha512", Text),
    Column("evidence_bytes", BigInteger),
    *_not_null(LargeBinary, "body"),
    UniqueConstraint("id", "station", name="alerts_key"),
    Index("alerts_time", "start_ms", "serial"),
    Index("alerts_station", "station", "start_ms"),
    Index("alerts_state", "state", "station"),
)

outbox = Table(
    "outbox",
    metadata,
    _serial(),
    *_not_null(Text, "queue", "topic"),
    *_not_null(Integer, "priority"),
    *_not_null(BigInteger, "created_ms"),
    *_not_null(LargeBinary, "payload"),
    Index("outbox_order", "queue", "priority", "id"),
    sqlite_autoincrement=True,
)
