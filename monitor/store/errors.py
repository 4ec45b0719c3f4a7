"""What can go wrong with a store, in words for its user."""

import errno
import sqlite3

from monitor.errors import GuardbandError

_POSTGRESQL_FULL = "53100"


class StoreError(GuardbandError):
    """The store could not do what was asked. Nothing was changed, so the call may be repeated."""


class DiskFullError(StoreError):
    pass


def damaged(name: str, cause: object) -> StoreError:
    return StoreError(
        f"{name} is damaged or is not a guardband store ({cause}); it was left as it is.\n"
        "Restore it from a backup, or move it aside to start a new one."
    )


def explain(name: str, error: BaseException) -> StoreError:
    """From the error of a database driver or of the system."""
    code = getattr(error, "sqlite_errorcode", 0)
    cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
    if (
        code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE)
        or getattr(error, "sqlstate", None) == _POSTGRESQL_FULL
        or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    ):
        return DiskFullError(f"the disk that holds {name} is full; what is stored is safe. Free some space.")
    if code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return damaged(name, cause)
    if code & 0xFF == sqlite3.SQLITE_IOERR:
        return StoreError(f"{name}: {cause}. Check that the disk is sound and not full.")
    if code & 0xFF in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN) or isinstance(error, PermissionError):
        return StoreError(f"{name}: {cause}. Check that this user may write there, or choose another --data-dir.")
    return StoreError(f"{name}: {cause}")
