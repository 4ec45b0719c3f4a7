import pytest

from monitor.station.health.antenna import AntennaCheck
from monitor.store.store import open_store
from monitor.text.codes.health import HealthFault, HealthRemedy
from tests.support.records import clear, result
from tests.support.stations import ObservedDispatcher


def air(second=0, gone=(), level_db=-60.0, **fields):
    readings = [clear(n, on_air=False, level_db=level_db) if n in gone else clear(n) for n in (42, 48)]
    return result(second, **{"dtt": tuple(readings), "occupancy": (), "spectrum": None} | fields)


def vanished(channels, count):
    return HealthFault.MULTIPLEXES_VANISHED(
        channels=channels, count=count, remedy=HealthRemedy.CHECK_ANTENNA_AND_CABLE()
    )


def problems(*results):
    check = AntennaCheck()
    return [check.problem(each) for each in results]


SILENCE = air(gone=(42, 48))
BOTH_VANISHED = vanished("42, 48", 2)


def test_the_antenna_is_lost_while_every_known_multiplex_is_gone():
    assert problems(*[air()] * 3, *[SILENCE] * 6, air(gone=(42,))) == [None] * 7 + [BOTH_VANISHED] * 2 + [None]


@pytest.mark.parametrize(
    "later",
    [air(gone=(48,)), air(gone=(42, 48), level_db=-20.0), air(dtt=())],
    ids=["one transmitter is off", "buried in interference", "not observed"],
)
def test_the_antenna_is_not_blamed_for_something_else_but_still_is_for_silence(later):
    assert problems(*[air()] * 10, *[later] * 200, *[SILENCE] * 5) == [None] * 214 + [BOTH_VANISHED]


@pytest.mark.parametrize(("on_air_s", "problem"), [(2, None), (3, BOTH_VANISHED)])
def test_a_multiplex_is_missed_only_once_it_is_known(on_air_s, problem):
    assert problems(*[air()] * on_air_s, *[SILENCE] * 20)[-1] == problem


def test_a_protected_channel_s_reading_overrides_its_occupancy():
    occupied_48 = result().occupancy
    assert problems(*[air()] * 3, *[air(gone=(42, 48), occupancy=occupied_48)] * 5)[-1] == BOTH_VANISHED


def test_a_restart_does_not_hide_a_lost_antenna(tmp_path):
    with open_store(tmp_path, "write") as store:
        store.write([result(0, duration_s=100.0)])
    with ObservedDispatcher(tmp_path) as dispatcher:
        for second in range(200, 206):
            dispatcher.handle(air(second, gone=(42, 48)))
    assert [(fault.active, fault.message) for fault in dispatcher.faults if fault.kind == "antenna_lost"] == [
        (True, vanished("48", 1))
    ]
