import contextlib
import multiprocessing
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from monitor.store.errors import StoreError
from monitor.store.schema import metadata
from monitor.store.store import open_store
from tests.support.command import free_port
from tests.support.records import alert, result

MODES = ["read", "amend", "write", "monitor"]


@pytest.fixture
def database(tmp_path):
    with open_store(tmp_path, "write") as store:
        store.write([*map(result, range(20)), alert()])
    return tmp_path / "guardband.db"


def execute(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


def test_the_migrations_make_the_tables_that_the_code_expects(store):
    with store.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_hubs_that_start_together_make_the_tables_once(place):
    forking = multiprocessing.get_context("fork")
    together = forking.Barrier(4)

    def start():
        together.wait()
        open_store(place, "write").close()

    hubs = [forking.Process(target=start) for _ in range(together.parties)]
    for hub in hubs:
        hub.start()
    for hub in hubs:
        hub.join()
    assert {hub.exitcode for hub in hubs} == {0}


def test_a_second_monitor_is_refused_while_others_read_and_write(tmp_path):
    with open_store(tmp_path, "monitor") as monitor:
        with pytest.raises(StoreError, match="another guardband monitor"):
            open_store(tmp_path, "monitor")
        with open_store(tmp_path, "write") as other:
            other.write([alert()])
        with monitor.database.writing(), open_store(tmp_path) as reader:
            assert reader.alerts.count() == 1
            with pytest.raises(StoreError, match="reading only"):
                reader.write([alert(1)])
    open_store(tmp_path, "monitor").close()


@pytest.mark.parametrize("mode", ["read", "amend"])
def test_a_reader_never_makes_a_store(place, mode):
    with pytest.raises(StoreError, match="there is no store"):
        open_store(place, mode)
    assert not isinstance(place, Path) or not list(place.iterdir())


@pytest.mark.parametrize("copied", [[""], ["", "-wal"], ["", "-wal", "-shm"]])
def test_a_read_only_folder_is_read_with_what_its_log_holds(database, copied):
    with tempfile.TemporaryDirectory(suffix=" 100% é?#") as name, open_store(database.parent, "write") as running:
        running.write([alert(1)])
        folder = Path(name)
        for suffix in copied:
            Path(shutil.copy(f"{database}{suffix}", folder)).chmod(0o444)
        folder.chmod(0o555)
        if not (child := os.fork()):
            count = 99
            try:
                if os.getuid() == 0:
                    os.setuid(65534)  # Nothing is read-only to root.
                count = open_store(folder).alerts.count()
            finally:
                os._exit(count)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == (2 if "-wal" in copied else 1)
        folder.chmod(0o755)


def _overwritten(data):
    return b"not a database" * 100


def _cut_short(data):
    return data[: len(data) // 2]


def _holed(data):
    return data[:8192] + b"\xff" * (len(data) - 16384) + data[-8192:]


@pytest.mark.parametrize("damage", [_overwritten, _cut_short, _holed])
@pytest.mark.parametrize("mode", ["read", "monitor"])
def test_a_damaged_database_is_named_and_left_alone(database, damage, mode):
    database.write_bytes(before := damage(database.read_bytes()))
    with (
        pytest.raises(StoreError, match=r"guardband\.db is damaged.*\nRestore"),
        open_store(database.parent, mode) as s,
    ):
        s.alerts.page()
    assert database.read_bytes() == before


def test_a_damaged_record_is_named(database):
    execute(database, "UPDATE alerts SET body = substr(body, 1, 40)")
    with open_store(database.parent) as store, pytest.raises(StoreError, match="damaged"):
        store.alerts.page()


@pytest.mark.parametrize("mode", MODES)
def test_a_newer_database_is_named_and_left_alone(database, mode):
    execute(database, "UPDATE alembic_version SET version_num = '0099'")
    before = database.read_bytes()
    with pytest.raises(StoreError, match=r"newer guardband.*\nUpgrade"):
        open_store(database.parent, mode)
    assert database.read_bytes() == before


def test_a_newer_postgresql_database_is_refused(postgres):
    url = postgres.new_database()
    open_store(url, "write").close()
    with psycopg.connect(url) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '0099'")
    with pytest.raises(StoreError, match="newer guardband"):
        open_store(url, "write")


def test_another_program_s_database_is_left_alone(tmp_path):
    execute(tmp_path / "guardband.db", "CREATE TABLE recipes (name)")
    with pytest.raises(StoreError, match="not a guardband store"):
        open_store(tmp_path, "monitor")


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:s3cret@127.0.0.1:{port}/x",
        "postgres://me@127.0.0.1:{port}/x?password=s3cret",
        "postgresql://me:my@s3cret@127.0.0.1:{port}/x",
        "postgresql://me:s3cret@127.0.0.1:port/x",
        "mysql://me:s3cret@127.0.0.1/x",
        "me:s3cret",
    ],
)
def test_a_password_is_never_shown(url):
    with pytest.raises(StoreError) as refusal:
        open_store(url.format(port=free_port()))
    assert "s3cret" not in str(refusal.value)
