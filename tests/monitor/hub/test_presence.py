import threading
import time

import pytest

from monitor.hub.presence import Presence
from monitor.outputs.mqtt import protocol
from monitor.store.store import open_store
from tests.support import records
from tests.support.command import wait_for
from tests.support.network import hub, mqtt_for, station

LONG_AGO = -1e9


@pytest.fixture
def later(monkeypatch):
    def move(seconds):
        for module in ("monitor.hub.presence", "monitor.store.stations"):
            monkeypatch.setattr(f"{module}.now_ms", lambda: round(1000 * (time.time() + seconds)))

    return move


def faults(store):
    return [(one.alert.station, one.alert.fault, one.alert.state, one.alert.origin) for one in store.alerts.each()]


def test_many_hubs_raise_one_fault_and_close_it_when_the_station_is_back(postgres, later):
    with open_store(postgres.new_database(), "write") as store:
        store.write([records.result(origin="simulated")])
        hubs = [Presence(store, 45) for _ in range(4)]

        def review():
            threads = [threading.Thread(target=one.review, args=(LONG_AGO,)) for one in hubs]
            for action in (threading.Thread.start, threading.Thread.join):
                for thread in threads:
                    action(thread)

        review()
        assert faults(store) == []
        later(50)
        review()
        review()
        assert faults(store) == [("roof", "station_silent", "open", "simulated")]
        hubs[0].note("roof", "run", "running")
        review()
        assert faults(store) == [("roof", "station_silent", "closed", "simulated")]


def test_no_station_is_blamed_while_the_hub_itself_was_deaf(store, later):
    store.write([records.result()])
    later(3600)
    presence = Presence(store, 45)
    presence.review(None)
    presence.review(time.monotonic())
    assert faults(store) == []
    presence.review(time.monotonic() - 46)
    assert len(faults(store)) == 1


@pytest.mark.parametrize(("run", "count"), [("present", 1), ("earlier", 0)])
def test_a_last_will_raises_the_fault_sooner_unless_it_is_an_earlier_run_s(store, later, run, count):
    presence = Presence(store, 600)
    presence.note("roof", "present", "running")
    presence.review(LONG_AGO)
    presence.note("roof", run, "lost")
    later(10)
    presence.review(LONG_AGO)
    assert len(faults(store)) == count


@pytest.mark.usefixtures("quick")
def test_a_station_without_results_is_not_silent_until_it_stops(broker, store, tmp_path, monkeypatch):
    monkeypatch.setattr(protocol, "HEALTH_EVERY_S", 0.1)
    monkeypatch.setattr("monitor.hub.presence.GONE_S", 0.5)
    mqtt = mqtt_for(broker, None)
    with hub(mqtt, store, tmp_path):
        with station(mqtt, tmp_path, "roof"):
            first = wait_for(lambda: [info.last_heard for info in store.stations.all() if info.last_heard])[0]
            wait_for(lambda: (store.stations.all()[0].last_heard - first).seconds >= 1)
            assert faults(store) == []
        wait_for(lambda: faults(store))
    assert "stopped in good order" in next(store.alerts.each()).alert.message
