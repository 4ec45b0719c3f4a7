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
metadata = MetaData()


def _serial(name: str = "id") -> Column[int]:
    return Column(name, BigInteger().with_variant(Integer(), "sqlite"), primary_key=True)


def _needed(kind: Any, *names: str) -> list[Column[Any]]:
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

# Here and below, `recording` names a filed recording, and is empty for what a monitor saw.
setups = Table(
    "setups",
    metadata,
    Column("station", Text, primary_key=True),
    Column("recording", Text, primary_key=True),
    Column("since_ms", BigInteger, primary_key=True),
    *_needed(Text, "settings", "calibrations"),
)

# Results that may be rolled up together.
streams = Table(
    "streams",
    metadata,
    _serial(),
    *_needed(Text, "station", "origin", "level_unit", "recording", "source"),
    *_needed(BigInteger, "filed_ms", "longest_ms"),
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

history = Table(
    "history",
    metadata,
    _serial(),
    *_needed(BigInteger, "stream", "start_ms", "end_ms", "parent"),
    *_needed(SmallInteger, "topic", "tier"),
    *_needed(Boolean, "leaf"),
    *_needed(LargeBinary, "body"),
    Index("history_time", "stream", "topic", "tier", "leaf", "start_ms"),
    Index("history_parent", "parent", "stream", "topic", "tier"),
)

alerts = Table(
    "alerts",
    metadata,
    _serial("serial"),
    *_needed(Text, "station", "id", "kind", "state", "origin", "recording", "note"),
    *_needed(BigInteger, "start_ms", "known_ms", "filed_ms"),
    *_needed(SmallInteger, "stage"),
    *_needed(Boolean, "pinned"),
    Column("channel", BigInteger),
    Column("acknowledged_ms", BigInteger),
    Column("evidence_name", Text),
    Column("evidence_sha512", Text),
    Column("evidence_bytes", BigInteger),
    *_needed(LargeBinary, "body"),
    UniqueConstraint("id", "station", name="alerts_key"),
    Index("alerts_time", "start_ms", "serial"),
    Index("alerts_station", "station", "start_ms"),
    Index("alerts_state", "state", "station"),
)

outbox = Table(
    "outbox",
    metadata,
    _serial(),
    *_needed(Text, "queue", "topic"),
    *_needed(Integer, "priority"),
    *_needed(BigInteger, "created_ms"),
    *_needed(LargeBinary, "payload"),
    Index("outbox_order", "queue", "priority", "id"),
    sqlite_autoincrement=True,
)
