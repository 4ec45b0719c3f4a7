import contextlib
import json
from collections import Counter

import numpy as np

from monitor.records.json_form import json_line, to_json_dict
from monitor.records.readings import Spectrum, Trace
from monitor.records.results import Summary
from monitor.text.codes.hub import HubAlert
from monitor.web import feed
from tests.support import records
from tests.support.command import wait_for
from tests.support.dashboard import stalled_client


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
    monkeypatch.setattr(feed, "station_status", lambda recent: encoded.append(recent[-1].result.start_s))
    wide = records.spectrum(470e6, 790e6)
    served = serve(live=True)
    with stalled_client(served.url), served.stream() as next_event:
        for second in range(40):
            served.dashboard.handle(records.result(second, spectrum=wide))
            assert next_event("result")["start_s"] == second
        assert served.metrics()["guardband_stream_dropped_total",] > 0
    assert encoded == list(range(40))
    wait_for(lambda: served.metrics()["guardband_stream_clients",] == 0)


def test_a_record_is_encoded_once_for_each_language_in_use_and_a_sweep_once_for_all(serve, monkeypatch):
    encodings = Counter()

    def counting(value, **options):
        encodings[type(value).__name__, "language" in options and options["language"].code] += 1
        return to_json_dict(value, **options)

    monkeypatch.setattr(feed, "to_json_dict", counting)
    served = serve(live=True)
    starts = {"en": ("Television is clear", "The station"), "fr": ("La réception", "La station")}
    with contextlib.ExitStack() as stack:
        clients = [(code, stack.enter_context(served.stream(language=code))) for code in ("en", "fr") * 3]
        served.dashboard.handle(records.result())
        served.dashboard.handle(records.alert(message=HubAlert.STATION_SILENT(last_state="lost")))
        for code, next_event in clients:
            assert next_event("outlook")["headline"].startswith(starts[code][0])
            assert next_event("alert")["message"].startswith(starts[code][1])
    in_words = {(kind, code): 1 for kind in ("Result", "StationStatus", "Alert") for code in starts}
    assert encodings == {("dict", False): 1, **in_words}
