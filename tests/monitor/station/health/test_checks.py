import time
from datetime import UTC, datetime, timedelta

import pytest

from monitor.station.health import clock
from monitor.station.health.antenna import AntennaCheck
from monitor.station.health.clock import ClockCheck
from monitor.store.store import open_store
from tests.support.command import wait_for
from tests.support.records import clear, result
from tests.support.stations import ObservedDispatcher


def air(second=0, gone=(), level_db=-60.0, **fields):
    readings = [clear(n, on_air=False, level_db=level_db) if n in gone else clear(n) for n in (42, 48)]
    return result(second, **{"dtt": tuple(readings), "occupancy": (), "spectrum": None} | fields)


def lost(*results):
    check = AntennaCheck()
    return [bool(check.problem(it)) for it in results]


def test_the_antenna_is_lost_while_every_known_multiplex_is_gone():
    assert lost(*[air()] * 3, *[air(gone=(42, 48))] * 6, air(gone=(42,))) == [False] * 7 + [True] * 2 + [False]


@pytest.mark.parametrize(
    "later",
    [air(gone=(48,)), air(gone=(42, 48), level_db=-20.0), air(dtt=())],
    ids=["one transmitter is off", "buried in interference", "not watched"],
)
def test_the_antenna_is_not_blamed_for_something_else(later):
    assert not any(lost(*[air()] * 10, *[later] * 200))


def test_a_station_that_never_saw_a_multiplex_misses_none():
    assert not any(lost(air(), *[air(gone=(42, 48))] * 20))


def test_a_restart_does_not_hide_a_lost_antenna(tmp_path):
    with open_store(tmp_path, "write") as store:
        store.write([result(0, duration_s=100.0)])
    with ObservedDispatcher(tmp_path) as dispatcher:
        for second in range(200, 206):
            dispatcher.handle(air(second, gone=(42, 48)))
    assert dispatcher.changes == [("antenna_lost", True)]
    assert "channel 48" in dispatcher.faults[0].message


@pytest.mark.parametrize(("step_s", "told"), [(3600, "forward by 3,600 s"), (-30, "back by 30 s")])
def test_a_stepped_clock_is_a_fault_for_a_while(tmp_path, monkeypatch, step_s, told):
    true_time = time.time
    monkeypatch.setattr(clock, "_SHOWN_S", 0.5)
    with ObservedDispatcher(tmp_path) as dispatcher:
        monkeypatch.setattr(time, "time", lambda: true_time() + step_s)
        wait_for(lambda: dispatcher.handle(air()) or len(dispatcher.faults) == 2)
    assert dispatcher.changes == [("clock_stepped", True), ("clock_stepped", False)]
    assert told in dispatcher.faults[0].message


def test_a_clock_that_leaps_ahead_does_not_age_the_store(monkeypatch):
    check, now_s = ClockCheck(None), time.time()
    monkeypatch.setattr(time, "time", lambda: now_s + 1e9)
    assert check.cautious_time_s() < now_s + 1000


def test_a_clock_that_starts_behind_the_store_is_a_fault():
    assert "behind" in ClockCheck(datetime.now(UTC) + timedelta(hours=1)).problem()
    assert ClockCheck(datetime.now(UTC)).problem() is None
