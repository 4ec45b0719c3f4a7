"""The store's errors, each with its cause and its remedy."""

import errno
import sqlite3

from monitor.errors import GuardbandError
from monitor.text.codes.health import HealthRemedy, StoreCause
from monitor.text.message import Message

_POSTGRESQL_FULL = "53100"
"""PostgreSQL's SQLSTATE `disk_full`."""
_PRIMARY_CODE = 0xFF
"""The low byte of one of SQLite's extended result codes is its primary code."""


class StoreError(GuardbandError):
    """The store could not do what was asked. Nothing was changed, so the call may be repeated."""

    cause: Message | None = None
    """The same as a code with its remedy, where the database or the operating system failed."""


class DiskFullError(StoreError):
    """The disk, or the user's share of it, has no room for a write."""


def damaged(store: str, error: object) -> StoreError:
    """Return the error for a database that is corrupt, or that another program made."""
    cause = StoreCause.STORE_DAMAGED(store=store, error=str(error), remedy=HealthRemedy.RESTORE_STORE())
    return _error_from(cause, before_remedy="\n")


def explain(store: str, error: BaseException) -> StoreError:
    """Turn the error of a database driver or of the operating system into a `StoreError` with a remedy."""
    code = getattr(error, "sqlite_errorcode", 0)
    text = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
    if (
        code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE)
        or getattr(error, "sqlstate", None) == _POSTGRESQL_FULL
        or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    ):
        cause = StoreCause.STORE_DISK_FULL(store=store, remedy=HealthRemedy.FREE_DISK_SPACE())
        return _error_from(cause, DiskFullError)
    primary, remedy = code & _PRIMARY_CODE, None
    if primary in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return damaged(store, text)
    if primary == sqlite3.SQLITE_IOERR:
        remedy = HealthRemedy.CHECK_DISK()
    elif primary in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN) or isinstance(error, PermissionError):
        remedy = HealthRemedy.CHECK_WRITE_PERMISSION()
    return _error_from(StoreCause.STORE_ERROR(store=store, error=text, remedy=remedy))


def cause_and_remedy(store: str, error: Exception) -> tuple[Message, Message | None]:
    """Return the two parts of a `station_fault` for any exception that came out of the store."""
    if isinstance(error, StoreError) and error.cause:
        return error.cause.with_remedy(None), error.cause.remedy
    text = str(error) if isinstance(error, GuardbandError) else repr(error)
    return StoreCause.STORE_ERROR(store=store, error=" ".join(text.split())), None


def _error_from(cause: Message, kind: type[StoreError] = StoreError, before_remedy: str = " ") -> StoreError:
    """Make the exception whose text gives the cause and the remedy as two English sentences."""
    text = str(cause.with_remedy(None))
    if cause.remedy:
        remedy = str(cause.remedy)
        text += f".{before_remedy}{remedy[0].upper()}{remedy[1:]}."
    error = kind(text)
    error.cause = cause
    return error
