"""The first tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _columns(kind: Any, names: str, *, primary_key: bool = False, nullable: bool = False) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, primary_key=primary_key, nullable=nullable) for name in names.split()]


def upgrade() -> None:
    _stations()
    _history()
    _alerts()
    _outbox()


def _stations() -> None:
    op.create_table(
        "stations",
        *_columns(sa.Text, "station", primary_key=True),
        *_columns(sa.Double, "latitude longitude", nullable=True),
        *_columns(sa.Text, "place", nullable=True),
        *_columns(sa.BigInteger, "seen_ms heard_ms", nullable=True),
        *_columns(sa.LargeBinary, "latest", nullable=True),
    )
    op.create_table(
        "setups",
        *_columns(sa.Text, "station recording", primary_key=True),
        *_columns(sa.BigInteger, "since_ms", primary_key=True),
        *_columns(sa.Text, "settings calibrations"),
    )


def _history() -> None:
    op.create_table(
        "streams",
        *_columns(_SERIAL, "id", primary_key=True),
        *_columns(sa.Text, "station origin level_unit recording source"),
        *_columns(sa.BigInteger, "filed_ms longest_ms"),
        sa.UniqueConstraint("station", "origin", "level_unit", "recording", name="streams_key"),
    )
    op.create_table("receipts", *_columns(sa.BigInteger, "stream start_ms", primary_key=True), sqlite_with_rowid=False)
    op.create_table(
        "history",
        *_columns(_SERIAL, "id", primary_key=True),
        *_columns(sa.BigInteger, "stream start_ms end_ms parent"),
        *_columns(sa.SmallInteger, "topic tier"),
        *_columns(sa.Boolean, "leaf"),
        *_columns(sa.LargeBinary, "body"),
    )
    op.create_index("history_time", "history", ["stream", "topic", "tier", "leaf", "start_ms"])
    op.create_index("history_parent", "history", ["parent", "stream", "topic", "tier"])


def _alerts() -> None:
    op.create_table(
        "alerts",
        *_columns(_SERIAL, "serial", primary_key=True),
        *_columns(sa.Text, "station id kind state origin recording note"),
        *_columns(sa.BigInteger, "start_ms known_ms filed_ms"),
        *_columns(sa.SmallInteger, "stage"),
        *_columns(sa.Boolean, "pinned"),
        *_columns(sa.BigInteger, "channel acknowledged_ms evidence_bytes", nullable=True),
        *_columns(sa.Text, "evidence_name evidence_sha512", nullable=True),
        *_columns(sa.LargeBinary, "body"),
        sa.UniqueConstraint("id", "station", name="alerts_key"),
    )
    op.create_index("alerts_time", "alerts", ["start_ms", "serial"])
    op.create_index("alerts_station", "alerts", ["station", "start_ms"])
    op.create_index("alerts_state", "alerts", ["state", "station"])


def _outbox() -> None:
    op.create_table(
        "outbox",
        *_columns(_SERIAL, "id", primary_key=True),
        *_columns(sa.Text, "queue topic"),
        *_columns(sa.Integer, "priority"),
        *_columns(sa.BigInteger, "created_ms"),
        *_columns(sa.LargeBinary, "payload"),
        sqlite_autoincrement=True,
    )
    op.create_index("outbox_order", "outbox", ["queue", "priority", "id"])
