import errno
import sqlite3

import psycopg
import pytest

from monitor.store.errors import DiskFullError, StoreError, cause_and_remedy, explain
from monitor.text.codes.health import HealthRemedy, StoreCause

FULL = StoreCause.STORE_DISK_FULL(store="db"), HealthRemedy.FREE_DISK_SPACE()
FAILED = StoreCause.STORE_ERROR(store="db", error="its own words")


def sqlite_error(code):
    error = sqlite3.OperationalError("its own words")
    error.sqlite_errorcode = code
    return error


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (OSError(errno.ENOSPC, "its own words"), FULL),
        (sqlite_error(sqlite3.SQLITE_FULL), FULL),
        (psycopg.errors.DiskFull("its own words"), FULL),
        (
            sqlite_error(sqlite3.SQLITE_CORRUPT_INDEX),
            (StoreCause.STORE_DAMAGED(store="db", error="its own words"), HealthRemedy.RESTORE_STORE()),
        ),
        (sqlite_error(sqlite3.SQLITE_IOERR_WRITE), (FAILED, HealthRemedy.CHECK_DISK())),
        (PermissionError(errno.EACCES, "its own words"), (FAILED, HealthRemedy.CHECK_WRITE_PERMISSION())),
        (psycopg.OperationalError("its own words\nand a hint"), (FAILED, None)),
    ],
)
def test_an_error_of_the_database_or_the_system_gets_a_cause_and_a_remedy(error, expected):
    explained = explain("db", error)
    assert cause_and_remedy("db", explained) == expected
    assert isinstance(explained, DiskFullError) == (expected == FULL)


def test_a_command_s_error_gives_the_cause_and_the_remedy_as_sentences():
    error = explain("db", sqlite_error(sqlite3.SQLITE_IOERR))
    assert str(error) == "db: its own words. Check that the disk is sound and not full."


@pytest.mark.parametrize(("error", "text"), [(KeyError("x"), "KeyError('x')"), (StoreError("a\nb"), "a b")])
def test_any_other_exception_is_a_value_on_one_line(error, text):
    assert cause_and_remedy("db", error) == (StoreCause.STORE_ERROR(store="db", error=text), None)
