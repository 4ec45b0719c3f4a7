from types import SimpleNamespace

import pytest

from monitor.station.health import clock
from monitor.station.health.clock import ClockCheck
from monitor.text.codes.health import HealthFault, HealthRemedy
from tests.support.command import wait_for
from tests.support.records import T0, at, result
from tests.support.stations import ObservedDispatcher

REMEDY = HealthRemedy.CHECK_TIME_SYNC()


@pytest.fixture(autouse=True)
def clocks(monkeypatch):
    """Stop both clocks at `T0`. Raising `steady_s` lets time pass, and changing `offset_s` steps the system clock."""
    state = SimpleNamespace(steady_s=0.0, offset_s=T0.timestamp())
    monkeypatch.setattr(clock, "read_clocks_s", lambda: ((steady_s := state.steady_s) + state.offset_s, steady_s))
    return state


@pytest.mark.parametrize(("step_s", "direction"), [(3600.0, "forward"), (-2.5, "back")])
def test_a_step_of_over_two_seconds_is_a_fault_for_ten(clocks, step_s, direction):
    check = ClockCheck(None)
    clocks.offset_s += 1.5
    problems = [check.problem()]
    clocks.offset_s += step_s
    for steady_s in (100.0, 109.0, 110.0):
        clocks.steady_s = steady_s
        problems.append(check.problem())
    stepped = HealthFault.CLOCK_WAS_STEPPED(direction=direction, step_s=abs(step_s), remedy=REMEDY)
    assert problems == [None, stepped, stepped, None]


def test_a_station_reports_the_start_and_the_end_of_the_fault(tmp_path, clocks):
    with ObservedDispatcher(tmp_path) as dispatcher:
        clocks.offset_s += 3600
        wait_for(lambda: dispatcher.handle(result()) or dispatcher.faults)
        clocks.steady_s += 10
        wait_for(lambda: dispatcher.handle(result()) or len(dispatcher.faults) == 2)
    assert dispatcher.changes == [("clock_stepped", True), ("clock_stepped", False)]


@pytest.mark.parametrize(("step_s", "elapsed_s"), [(1e9, 50), (-30, 20)])
def test_a_step_never_ages_the_store(clocks, step_s, elapsed_s):
    check = ClockCheck(None)
    clocks.steady_s += 50
    clocks.offset_s += step_s
    assert check.cautious_time_s() == at(elapsed_s).timestamp()


def test_a_clock_that_starts_over_a_minute_behind_the_store_is_a_fault():
    behind = HealthFault.CLOCK_BEHIND_STORE(last_stored="2026-03-02T18:01:01.000Z", remedy=REMEDY)
    assert [ClockCheck(at(second)).problem() for second in (59, 61)] == [None, behind]
