"""From a folder or a URL to a database whose tables are up to date."""

import os
import sqlite3
import threading
from pathlib import Path
from typing import Literal

from sqlalchemy import URL, Connection, NullPool, QueuePool, create_engine, inspect, make_url
from sqlalchemy.exc import ArgumentError

from monitor.store.database import Database
from monitor.store.errors import StoreError, damaged
from monitor.store.schema import REVISIONS, metadata

OpenMode = Literal["read", "amend", "write", "monitor"]
FILE_NAME = "guardband.db"
_BUSY_S = 20
_CHECKED_WHOLE_BYTES = 256 << 20
_INDEX_BYTES = 32_768
_MIGRATION_LOCK = 0x6775617264
_ALEMBIC_IN_USE = threading.Lock()
"""Alembic keeps its state in module globals."""
_URL_HELP = "--database takes postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE"


def locate(place: Path | str) -> Path | URL:
    """The SQLite file, or the URL of a PostgreSQL database."""
    if isinstance(place, Path):
        if place.is_file():
            raise StoreError(f"{place} is a file; --data-dir takes the folder that holds {FILE_NAME}")
        return place.absolute() / FILE_NAME
    try:
        url = make_url(place)
    except (ArgumentError, ValueError):
        raise StoreError(_URL_HELP) from None
    if url.get_backend_name() == "sqlite" and url.database:
        return Path(url.database).absolute()
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise StoreError(_URL_HELP)
    if "@" in f"{url.host}{url.database}":
        raise StoreError("--database: write an @ in the password as %40")
    return url.set(drivername="postgresql+psycopg")


def connect(target: Path | URL, mode: OpenMode) -> Database:
    creates = mode in ("write", "monitor")
    if isinstance(target, Path) and _inspect_file(target, creates) == REVISIONS[-1]:
        # No writing connection is made yet, so that a monitor can start on a full disk.
        return _sqlite(target, mode != "read")
    database = _sqlite(target, mode != "read") if isinstance(target, Path) else _postgresql(target, mode != "read")
    try:
        with database.reading() as connection:
            revision = _revision(database, connection)
        if revision != REVISIONS[-1]:
            if not creates:
                raise _absent(database.name, revision)
            _migrate(database)
    except BaseException:
        database.engine.dispose()
        raise
    return database


def _absent(name: str, revision: str | None = None) -> StoreError:
    if revision:
        return StoreError(f"{name} is from an older guardband; run `watch` or `hub` on it once to bring it up to date")
    return StoreError(f"there is no store at {name}\nGive the --data-dir or --database that the monitor writes to.")


def _inspect_file(path: Path, creates: bool) -> str | None:
    """Its revision, without writing: closing a writable connection would move the log into a damaged file."""
    if not path.exists():
        if not creates:
            raise _absent(str(path))
        return None
    if creates and Path(f"{path}-journal").exists():
        return None  # Its making was cut short, and only a writer can roll that back.
    database = _sqlite(path, writable=False)
    with database.reading() as connection:
        revision = _revision(database, connection)
        # Reading all of a large store would leave the air unwatched for minutes. Its damage shows when it is met.
        if creates and path.stat().st_size <= _CHECKED_WHOLE_BYTES:
            verdict = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar_one()
            if verdict != "ok":
                raise damaged(database.name, verdict.splitlines()[-1])
    return revision


def _revision(database: Database, connection: Connection) -> str | None:
    tables = set(inspect(connection).get_table_names())
    if "alembic_version" not in tables:
        if tables if database.is_sqlite else tables & set(metadata.tables):
            raise damaged(database.name, "it holds other tables")
        return None
    revision: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if revision is not None and revision not in REVISIONS:
        raise StoreError(
            f"{database.name} was written by a newer guardband (schema {revision}); it was left as it is.\n"
            "Upgrade guardband, or use another store."
        )
    if revision is None or (revision == REVISIONS[-1] and not tables >= set(metadata.tables)):
        raise damaged(database.name, "a table is missing or empty")
    return revision


def _migrate(database: Database) -> None:
    from alembic import command
    from alembic.config import Config

    if database.is_sqlite:
        database.script("PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL;")
    with _ALEMBIC_IN_USE, database.writing() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        command.upgrade(config, "head")


def _sqlite(path: Path, writable: bool) -> Database:
    def connection() -> sqlite3.Connection:
        options = "mode=rwc" if writable else _reading_options(path)
        opened = sqlite3.connect(
            f"{path.as_uri()}?{options}", _BUSY_S, uri=True, isolation_level=None, check_same_thread=False
        )
        if "vfs" in options:
            opened.execute("PRAGMA locking_mode = EXCLUSIVE")
        if writable:
            opened.executescript("PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608;")
        return opened

    # A reader connects anew each time, since a monitor may start or stop meanwhile.
    pool = {"poolclass": QueuePool, "max_overflow": -1} if writable else {"poolclass": NullPool}
    return Database(create_engine("sqlite://", creator=connection, **pool), str(path), path.parent, writable=writable)


def _reading_options(path: Path) -> str:
    """SQLite reads its log through a `-shm` file, which it cannot make in a read-only folder or on a full disk."""
    log_bytes, index_bytes = _size(Path(f"{path}-wal")), _size(Path(f"{path}-shm"))
    if index_bytes >= _INDEX_BYTES or (os.access(path.parent, os.W_OK) and os.statvfs(path).f_bavail > 16):
        return "mode=ro"
    return "mode=ro&vfs=unix-none" if log_bytes else "immutable=1"


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def _postgresql(url: URL, writable: bool) -> Database:
    shown = URL.create("postgresql", url.username, None, url.host, url.port, url.database)
    patience = {"connect_timeout": "10", "keepalives_idle": "30", "tcp_user_timeout": "60000"}
    try:
        engine = create_engine(url.set(query=patience | dict(url.query)), pool_pre_ping=True, hide_parameters=True)
    except ImportError:
        raise StoreError("PostgreSQL needs the hub extra: pip install 'guardband[hub]'") from None
    return Database(engine, shown.render_as_string(), None, writable=writable)
