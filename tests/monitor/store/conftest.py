from types import SimpleNamespace

import pytest

from monitor.store import clock
from monitor.store.store import open_store
from tests.support.records import at
from tests.support.servers import Postgres


@pytest.fixture(autouse=True)
def now(monkeypatch):
    """Stop the clock by which the store dates its own writes, 300 days after the records' first second."""
    moment = at(300 * 86_400)
    monkeypatch.setattr(clock, "time", SimpleNamespace(time_ns=lambda: round(moment.timestamp()) * 10**9))
    return moment


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def place(request, tmp_path):
    return tmp_path if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()


@pytest.fixture
def store(place):
    with open_store(place, "write") as opened:
        yield opened
