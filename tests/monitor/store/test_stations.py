from monitor.store.stations import Setup
from tests.support.records import STATION, at, result

DAY = 86_400


def test_a_station_shows_its_newest_result_and_the_settings_of_each_time(store):
    for second, place in ((0, "Wavre"), (100, "Li\0ège")):
        store.stations.describe(STATION, Setup(at(second), {"location": {"place": place}}, {"cal.json": str(second)}))
    store.write([result(5)])
    store.write([result(2)])
    (info,) = store.stations.all()
    assert (info.place, info.last_seen, store.stations.latest(STATION).start) == ("Li\ufffdège", at(6), at(5))
    assert [store.stations.setup(STATION, at(t)).calibrations["cal.json"] for t in (99, 100)] == ["0", "100"]
    assert store.stations.setup(STATION, at(-1)) is None


def test_a_clock_that_ran_ahead_does_not_hide_later_results(store):
    store.write([result(100 * 365 * DAY)])
    store.write([result(0)])
    assert store.stations.latest(STATION).start == at(0)
