import pytest

from monitor.units import format_time
from tests.support import records

DAY_S = 86_400


def period(start_s, end_s):
    return {"from": format_time(records.at(start_s)), "to": format_time(records.at(end_s))}


def test_time_not_watched_has_no_item(serve, store):
    store.write([records.result(second) for second in (0, 1, 8, 9)])
    answer = serve().api("history/channels", channel=48, **period(0, 10))
    assert [item["start"] for item in answer["items"]] == [format_time(records.at(second)) for second in (0, 1, 8, 9)]
    assert (answer["station"], answer["step_s"]) == ("roof", 1)


def test_one_bad_second_shows_in_a_year(serve, store):
    store.write([records.result(day * DAY_S) for day in range(0, 360, 30)])
    store.write([records.result(1, dtt=(records.harmed(),))])
    items = serve().api("history/channels", channel=48, points=100, **period(0, 365 * DAY_S))["items"]
    assert [item["state"] for item in items] == ["harmed"] + ["clear"] * 11
    assert (items[0]["worst_margin_db"], items[0]["suspects"][0]["holder"]) == (-13, "Orange")


def test_spectra_and_levels_keep_simulated_data_apart(serve, store):
    simulated = records.result(1, origin="simulated", spectrum=records.spectrum(floor_db=-60))
    store.write([records.result(0, mask=records.mask(-9)), simulated])
    served = serve()
    items = served.api("history/spectra", **period(0, 10))["items"]
    floors_db = {item["provenance"]["origin"]: item["spectrum"]["mean_db"][-1] for item in items}
    assert floors_db == {"live": pytest.approx(-80, abs=1), "simulated": pytest.approx(-60, abs=1)}
    (point,) = served.api("history/levels", origin="live", **period(0, 10))["items"]
    assert [level["margin_db"] for level in point["levels"] if level["verdict"] == "fail"] == [-9]


def test_a_query_too_large_or_backwards_is_refused(serve, store):
    store.write([records.result()])
    http = serve().http
    for asked in (period(10, 0), period(0, 4000 * DAY_S), {"points": 100_000}):
        for topic in ("channels", "spectra", "levels"):
            assert http.get(f"api/v1/history/{topic}", params=asked).status_code == 422
