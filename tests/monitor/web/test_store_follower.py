from tests.support import records


def test_without_a_monitor_it_follows_the_store_and_misses_no_sweep_of_a_batch(serve, store):
    store.write([records.result(0), records.result(1), records.result(0, station="other")])
    served = serve()
    with served.stream(station="roof", backlog=True) as next_event:
        assert next_event("result")["start_s"] == 1
        store.write([records.result(2), records.result(3), records.result(4, alerts=(records.alert(4),))])
        ends_s = [next_event("sweep")["end_s"] for _ in range(3)]
        assert ends_s == [records.at(second).timestamp() for second in (3, 4, 5)]
        assert next_event("outlook")["state"] == "harmed"
        assert next_event("alert")["id"] == "alert-4"
    assert served.api("latest", station="other")["outlook"]["state"] == "clear"
    assert served.http.get("api/v1/latest?station=nowhere").status_code == 404
