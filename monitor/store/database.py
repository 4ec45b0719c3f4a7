"""Transactions that behave alike on SQLite and PostgreSQL."""

import contextlib
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Connection, Engine, Table
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import SQLAlchemyError

from monitor.store.errors import StoreError, damaged, explain
from monitor.store.packing import PackError


class Database:
    """An open database. Inside its transactions, a driver's error or a damaged row becomes a `StoreError`."""

    def __init__(self, engine: Engine, name: str, folder: Path | None, *, writable: bool) -> None:
        self.engine = engine
        self.name = name
        self.folder = folder
        self.writable = writable
        self.is_sqlite = engine.dialect.name == "sqlite"
        # SQLite lets its waiting writers poll, and a busy one would starve the others in this process.
        self._write_lock = threading.Lock() if self.is_sqlite else contextlib.nullcontext()

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        """Begin a transaction in which every query sees the same snapshot."""
        with self._explained(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        """Begin a transaction that is either on the disk when it ends, or rolled back."""
        if not self.writable:
            raise StoreError(f"{self.name} is open for reading only")
        with self._write_lock, self._explained(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def script(self, statements: str) -> None:
        """Run SQLite statements that cannot run inside a transaction."""
        with self._write_lock, self._explained(), self.engine.connect() as connection:
            driver = connection.connection.driver_connection
            try:
                driver.executescript(statements)  # type: ignore[union-attr]
            except self.engine.dialect.loaded_dbapi.Error as error:
                raise explain(self.name, error) from error

    def insert(self, table: Table) -> sqlite.Insert | postgresql.Insert:
        """Return the dialect's own INSERT, which takes an ON CONFLICT clause."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except SQLAlchemyError as error:
            raise explain(self.name, getattr(error, "orig", None) or error) from error
        except (zlib.error, PackError) as error:
            raise damaged(self.name, error) from error
