"""A folder or a URL is opened here as a database whose tables are up to date."""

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
"""What the caller may do with a store. `monitor.store.store.open_store` describes each."""
FILE_NAME = "guardband.db"
_BUSY_TIMEOUT_S = 20
"""SQLite waits this long for another process's lock. It is chosen to outlast any transaction of guardband's own."""
_CHECKED_WHOLE_BYTES = 256 << 20
"""A database up to this size is checked for damage at the start. It is chosen to keep the start to seconds."""
_INDEX_BYTES = 32_768
"""SQLite's `-shm` file, the index of its write-ahead log, grows in units of this size."""
_INDEX_FREE_BLOCKS = 16
"""With blocks of 4 KiB, this is room for that index twice over."""
_LOG_LIMIT_BYTES = 8 << 20
"""The write-ahead log is cut back to twice the size at which SQLite checkpoints it, 1,000 pages of 4 KiB."""
_MIGRATION_LOCK = 0x6775617264
"""The key of PostgreSQL's advisory lock, which is `guard` in ASCII."""
_ALEMBIC_IN_USE = threading.Lock()
"""Alembic keeps its state in module globals."""
_POSTGRESQL_TIMEOUTS = {"connect_timeout": "10", "keepalives_idle": "30", "tcp_user_timeout": "60000"}
"""These options of libpq (in s, s and ms) are chosen so that a dead server is noticed in about a minute."""
_URL_HELP = "--database takes postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE"


def locate(place: Path | str) -> Path | URL:
    """Return the path of the SQLite file, or the URL of a PostgreSQL database."""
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
    """Open the database, and create or migrate its tables if the mode allows that."""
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
    return StoreError(
        f"there is no store at {name}", advice="Give the --data-dir or --database that the monitor writes to."
    )


def _inspect_file(path: Path, creates: bool) -> str | None:
    """Return its revision without writing: closing a writable connection would move the log into a damaged file."""
    if not path.exists():
        if not creates:
            raise _absent(str(path))
        return None
    if creates and Path(f"{path}-journal").exists():
        return None  # Its making was cut short, and only a writer can roll that back.
    database = _sqlite(path, writable=False)
    with database.reading() as connection:
        revision = _revision(database, connection)
        # Reading all of a large store would leave the band unmonitored for minutes. Its damage shows when it is met.
        if creates and path.stat().st_size <= _CHECKED_WHOLE_BYTES:
            integrity = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar_one()
            if integrity != "ok":
                raise damaged(database.name, integrity.splitlines()[-1])
    return revision


def _revision(database: Database, connection: Connection) -> str | None:
    """Return the schema's revision, or None for an empty database. Raise for a foreign, damaged or newer one."""
    tables = set(inspect(connection).get_table_names())
    if "alembic_version" not in tables:
        if tables if database.is_sqlite else tables & set(metadata.tables):
            raise damaged(database.name, "it holds other tables")
        return None
    revision: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if revision is not None and revision not in REVISIONS:
        raise StoreError(
            f"{database.name} was written by a newer guardband (schema {revision}); it was left as it is.",
            advice="Upgrade guardband, or use another store.",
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
            f"{path.as_uri()}?{options}", _BUSY_TIMEOUT_S, uri=True, isolation_level=None, check_same_thread=False
        )
        if "vfs" in options:
            opened.execute("PRAGMA locking_mode = EXCLUSIVE")
        if writable:
            opened.executescript(f"PRAGMA synchronous = FULL; PRAGMA journal_size_limit = {_LOG_LIMIT_BYTES};")
        return opened

    # A reader connects anew each time, since a monitor may start or stop meanwhile.
    pool = {"poolclass": QueuePool, "max_overflow": -1} if writable else {"poolclass": NullPool}
    return Database(create_engine("sqlite://", creator=connection, **pool), str(path), path.parent, writable=writable)


def _reading_options(path: Path) -> str:
    """Return the options with which SQLite can read this file.

    It reads its log through a `-shm` file, which it cannot make in a read-only folder or on a full disk.
    """
    log_bytes, index_bytes = _size(Path(f"{path}-wal")), _size(Path(f"{path}-shm"))
    if index_bytes >= _INDEX_BYTES or (
        os.access(path.parent, os.W_OK) and os.statvfs(path).f_bavail > _INDEX_FREE_BLOCKS
    ):
        return "mode=ro"
    return "mode=ro&vfs=unix-none" if log_bytes else "immutable=1"


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def _postgresql(url: URL, writable: bool) -> Database:
    shown = URL.create("postgresql", url.username, None, url.host, url.port, url.database)
    try:
        engine = create_engine(
            url.set(query=_POSTGRESQL_TIMEOUTS | dict(url.query)), pool_pre_ping=True, hide_parameters=True
        )
    except ImportError:
        raise StoreError("PostgreSQL needs the hub extra: pip install 'guardband[hub]'") from None
    return Database(engine, shown.render_as_string(), None, writable=writable)
