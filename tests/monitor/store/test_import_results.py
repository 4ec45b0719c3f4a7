import pytest

from monitor.errors import GuardbandError
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.import_results import import_results
from monitor.store.store import open_store
from tests.support.records import STATION, alert, at, clear, closed, harmed, result
from tests.support.stations import ObservedDispatcher, station_in


def import_file(folder, name, content, reading, alerts=(), **settings):
    (path := folder / name).write_bytes(content)
    results = (result(t, origin="recording", source=name, dtt=(reading,)) for t in range(3))
    import_results(station_in(folder, **settings), results, alerts, path)


def imported(folder):
    with open_store(folder) as store:
        return list(store.history.channels(HistoryQuery(STATION, at(0), at(9)), WHOLE)), list(store.alerts.each())


def test_a_recording_is_imported_once_under_any_name_beside_a_running_monitor(tmp_path):
    with ObservedDispatcher(tmp_path) as dispatcher:
        import_file(tmp_path, "a.cu8", b"same", harmed(), [closed(alert())])
        dispatcher.store.alerts.mark("alert-0", note="seen")
        import_file(tmp_path, "copy.cu8", b"same", harmed(), [closed(alert())])
    (point,), (stored,) = imported(tmp_path)
    assert (point.covered_s, stored.note) == (3, "seen")


def test_checking_again_with_other_settings_replaces_the_finding(tmp_path):
    import_file(tmp_path, "a.cu8", b"same", harmed(), [closed(alert())])
    import_file(tmp_path, "a.cu8", b"same", clear(), television={"reception": "portable-indoor"})
    (point,), alerts = imported(tmp_path)
    assert (point.state, alerts) == ("clear", [])
    with open_store(tmp_path) as store:
        setup = store.stations.setup(STATION, at(1), point.provenance.recording)
    assert setup.settings["television"]["reception"] == "portable-indoor"


def test_two_recordings_of_one_name_and_time_are_both_kept(tmp_path):
    import_file(tmp_path, "a.cu8", b"one", harmed())
    import_file(tmp_path, "a.cu8", b"two", clear())
    assert {point.state for point in imported(tmp_path)[0]} == {"harmed", "clear"}


def test_a_recording_without_a_time_is_refused(tmp_path):
    with pytest.raises(GuardbandError, match="--start"):
        import_results(station_in(tmp_path), [result(start=None)], [], None)
