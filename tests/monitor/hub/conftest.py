import pytest

from monitor.store.store import open_store
from tests.support.servers import Mosquitto, Postgres


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def broker():
    with Mosquitto() as server:
        yield server


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "hub", "write") as opened:
        yield opened


@pytest.fixture
def quick(monkeypatch):
    """Shorten the protocol's waits."""
    monkeypatch.setattr("monitor.outputs.mqtt.sender.RESEND_S", 1.0)
    monkeypatch.setattr("monitor.outputs.mqtt.connection.LONGEST_RETRY_S", 0.3)
    monkeypatch.setattr("monitor.outputs.mqtt.publisher.FLUSH_S", 0.5)
    monkeypatch.setattr("monitor.outputs.mqtt.publisher._POLL_S", 0.05)
    monkeypatch.setattr("monitor.hub.collector._REVIEW_EVERY_S", 0.1)
