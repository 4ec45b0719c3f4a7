import contextlib
import json
import signal
import socket
import threading
from urllib.parse import urlsplit

import numpy as np
import pytest
from prometheus_client import Gauge
from prometheus_client.parser import text_string_to_metric_families

from monitor.errors import GuardbandError
from monitor.records.json_form import json_line
from monitor.records.readings import Spectrum, Trace
from monitor.records.results import Summary
from monitor.web import feed, server
from monitor.web.routes import health
from tests.support import records
from tests.support.command import wait_for
from tests.support.dashboard import stalled_client


def metrics(served):
    families = text_string_to_metric_families(served.http.get("metrics").text)
    common = ("station", "origin")
    return {
        (sample.name, *(value for name, value in sorted(sample.labels.items()) if name not in common)): sample.value
        for family in families
        for sample in family.samples
    }


def test_a_busy_port_is_explained(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(GuardbandError, match="port is in use"):
        serve(web={"listen": f"127.0.0.1:{taken.getsockname()[1]}"})


def test_it_closes_with_streams_open_and_leaves_signals_output_and_its_port_alone(serve, capfd):
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    served = serve(live=True)
    with stalled_client(served.url), served.stream():
        assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == handlers
        served.dashboard.close()
        wait_for(lambda: "dashboard" not in [thread.name for thread in threading.enumerate()], 20)
    served.dashboard.handle(records.result())
    assert serve(web={"listen": urlsplit(served.url).netloc}).http.get("healthz").status_code == 200
    assert capfd.readouterr() == ("", "")


def test_connections_that_ask_for_nothing_do_not_crowd_out_the_others(serve, monkeypatch):
    monkeypatch.setattr(server, "_MOST_CONNECTIONS", 6)
    served = serve(live=True)
    with served.stream() as next_event, contextlib.ExitStack() as stack:
        address = ("127.0.0.1", urlsplit(served.url).port)
        idle = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(6)]
        assert idle[0].recv(1) == b""
        served.dashboard.handle(records.result())
        assert next_event("result")["station"] == "roof"


def test_a_file_name_that_is_not_unicode_does_not_break_the_pages(serve):
    served = serve(live=True)
    served.dashboard.handle(records.result(source=b"caf\xe9.cu8".decode(errors="surrogateescape")))
    assert served.api("latest")["result"]["source"] == "caf?.cu8"


def test_the_stream_carries_the_lines_of_watch_json(serve):
    served = serve(live=True)
    with served.stream() as next_event:
        for record in (records.result(mask=records.mask()), records.alert(), Summary(1, 0, 0, 0)):
            served.dashboard.handle(record)
        assert next_event("result") == json.loads(json_line(records.result(mask=records.mask())))
        assert next_event("alert") == json.loads(json_line(records.alert()))


def test_a_sweep_holds_only_the_bins_that_were_seen_and_its_trace_in_posix_time(serve):
    served = serve(live=True)
    levels = np.array([-50.04, np.nan, -np.inf, -60, -61], np.float32)
    reading = records.clear(cnir_trace=Trace(7.25, 0.25, levels))
    served.dashboard.handle(records.result(7, spectrum=Spectrum(686e6, 1e5, levels, levels), dtt=(reading,)))
    with served.stream() as next_event:
        sweep = next_event("sweep")
    assert sweep["spectrum"]["bins"] == 5
    assert sweep["spectrum"]["runs"] == [[0, [-50.0], [-50.0]], [3, [-60, -61], [-60, -61]]]
    assert sweep["cnir"]["48"]["values_db"] == [-50.0, None, None, -60, -61]
    assert sweep["cnir"]["48"]["start_s"] == records.at(7.25).timestamp()


def test_a_monitors_results_age_from_their_arrival_so_a_lagging_replay_is_not_stale(serve, monkeypatch):
    monkeypatch.setattr(feed, "_CLOCK_S", 0.05)
    served = serve(live=True)
    with served.stream() as next_event:
        served.dashboard.handle(records.result(origin="replay"))
        next_event("outlook")
        first, second = (next_event("clock")["age_s"] for _ in range(2))
    assert 0 < first < second < 60


def test_a_new_client_gets_a_bounded_backlog(serve):
    served = serve(live=True)
    for second in range(200):
        served.dashboard.handle(records.result(second))
    with served.stream(backlog=True) as next_event:
        assert next_event("sweep")["end_s"] == records.at(81).timestamp()
        assert next_event("result")["start_s"] == 199


def test_a_stalled_client_loses_results_and_costs_the_others_nothing(serve, monkeypatch):
    encoded = []
    monkeypatch.setattr(feed, "outlook", lambda recent: encoded.append(recent[-1].result.start_s))
    wide = records.spectrum(470e6, 790e6)
    served = serve(live=True)
    with stalled_client(served.url), served.stream() as next_event:
        for second in range(40):
            served.dashboard.handle(records.result(second, spectrum=wide))
            assert next_event("result")["start_s"] == second
        assert metrics(served)["guardband_stream_dropped_total",] > 0
    assert encoded == list(range(40))
    wait_for(lambda: metrics(served)["guardband_stream_clients",] == 0)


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


def test_a_monitor_without_its_store_still_shows_the_present(serve):
    served = serve(store=None, live=True)
    served.dashboard.handle(records.result())
    assert served.api("site")["station"] == "roof"
    assert served.api("latest")["outlook"]["state"] == "clear"
    assert served.http.get("api/v1/events").status_code == 503


def test_metrics_give_the_latest_readings_and_leave_out_what_is_not_known(serve):
    extra = Gauge("hub_extra", "From elsewhere.", registry=None)
    served = serve(live=True, collectors=[extra])
    readings = (records.clear(42, margin_db=None), records.harmed())
    served.dashboard.handle(records.result(station='a"b\n', dtt=readings, alerts=(records.alert(),), overflows=3))
    found = metrics(served)
    assert found["guardband_channel_margin_db", "48"] == -13
    assert ("guardband_channel_margin_db", "42") not in found
    assert [found["guardband_channel_state", "48", state] for state in ("clear", "harmed")] == [0, 1]
    assert found["guardband_open_alerts", "dtt_threat"] == 1
    assert found["guardband_overflows_total",] == 3
    assert ("hub_extra",) in found


def test_health_fails_when_the_monitor_gives_no_results_or_the_store_is_unreadable(serve, store, monkeypatch):
    live, stored = serve(live=True), serve()
    assert [served.http.get("healthz").status_code for served in (live, stored)] == [200, 200]
    monkeypatch.setattr(health, "_STALLED_S", 0)
    store.close()
    (store.folder / "guardband.db").write_bytes(b"not a database" * 100)
    assert [served.http.get("healthz").json()["status"] for served in (live, stored)] == ["stalled", "store_failed"]
