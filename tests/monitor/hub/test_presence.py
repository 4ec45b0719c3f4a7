import threading
import time
from datetime import UTC, datetime

import pytest

from monitor.hub.presence import Presence
from monitor.outputs.mqtt import protocol
from monitor.store.network import stations
from monitor.store.store import open_store
from monitor.text.codes.hub import HubAlert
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


def states(store):
    return [(station.name, station.state) for station in stations(store, store.stations.all()[0].last_heard)]


def test_many_hubs_raise_one_fault_and_close_it_when_the_station_is_back(postgres, later):
    with open_store(postgres.new_database(), "write") as store:
        store.write([records.result(origin="simulated", start=datetime(2020, 1, 1, tzinfo=UTC))])
        hubs = [Presence(store, 45) for _ in range(4)]

        def review():
            threads = [threading.Thread(target=one.review, args=(LONG_AGO,)) for one in hubs]
            for action in (threading.Thread.start, threading.Thread.join):
                for thread in threads:
                    action(thread)

        review()
        assert (faults(store), states(store)) == ([], [("roof", "no_results")])
        later(50)
        review()
        review()
        assert faults(store) == [("roof", "station_silent", "open", "simulated")]
        hubs[0].record_heartbeat("roof", "run", "running")
        review()
        assert faults(store) == [("roof", "station_silent", "closed", "simulated")]
        assert next(store.alerts.each()).alert.message == HubAlert.STATION_SILENT(last_state="running")


def test_silence_counts_only_while_the_hub_itself_is_listening(store, later):
    store.write([records.result()])
    later(3600)
    presence = Presence(store, 45)
    presence.review(None)
    presence.review(time.monotonic())
    assert faults(store) == []
    presence.review(time.monotonic() - 46)
    assert len(faults(store)) == 1


@pytest.mark.parametrize(
    ("run", "raised"), [("present", [HubAlert.STATION_SILENT(last_state="lost")]), ("earlier", [])]
)
def test_a_last_will_raises_the_fault_sooner_unless_it_is_an_earlier_run_s(store, later, run, raised):
    presence = Presence(store, 600)
    presence.record_heartbeat("roof", "present", "running")
    presence.review(LONG_AGO)
    presence.record_heartbeat("roof", run, "lost")
    later(10)
    presence.review(LONG_AGO)
    assert [stored.alert.message for stored in store.alerts.each()] == raised
    assert states(store) == [("roof", "silent" if raised else "no_results")]


@pytest.mark.usefixtures("quick")
def test_a_station_without_results_is_not_silent_until_it_stops(broker, store, tmp_path, monkeypatch):
    monkeypatch.setattr(protocol, "HEALTH_EVERY_S", 0.1)
    monkeypatch.setattr("monitor.hub.presence.GONE_S", 0.5)
    mqtt = mqtt_for(broker, None)
    with hub(mqtt, store, tmp_path):
        with station(mqtt, tmp_path, "roof"):
            first = wait_for(lambda: [info.last_heard for info in store.stations.all() if info.last_heard])[0]
            wait_for(lambda: (store.stations.all()[0].last_heard - first).seconds >= 1)
            assert (faults(store), states(store)) == ([], [("roof", "no_results")])
        wait_for(lambda: faults(store))
    assert next(store.alerts.each()).alert.message == HubAlert.STATION_SILENT(last_state="stopped")
