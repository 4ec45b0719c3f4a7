import itertools
from dataclasses import replace

import pytest

from monitor.errors import GuardbandError
from monitor.store.alerts import AlertFilter
from tests.support.records import alert, at, closed, result


def test_an_alert_ends_closed_whatever_the_order(store):
    for number, order in enumerate(itertools.permutations(range(4))):
        opened = alert(id=f"a{number}", spectrum=None)
        update = result(3, alerts=(replace(opened, margin_db=-20.0),), spectrum=None)
        versions = [opened, update, closed(opened, 30, interrupted=True), closed(opened, 10)]
        for index in order:
            store.write([versions[index]])
        assert store.alerts.get(opened.id).alert == versions[3]


def test_an_open_alert_follows_the_results_and_is_interrupted_where_they_end(store):
    store.write([result(7, alerts=(alert(margin_db=-20.0),))])
    store.write([alert(), result(2, alerts=(alert(margin_db=-15.0),)), closed(alert(1))])
    (ended,) = store.alerts.left_open()
    assert (ended.state, ended.interrupted, ended.margin_db) == ("closed", True, -20)
    assert (ended.end, ended.end_s) == (at(8), 8)


def test_filters_pick_alerts(store):
    fault = alert(200, kind="station_fault", channel=None, origin="simulated")
    store.write([closed(alert(0)), closed(alert(100, channel=42, station="mast")), fault])
    store.alerts.mark("alert-0", acknowledged=True)
    store.alerts.mark("alert-100", pinned=True)
    cases = {
        AlertFilter(): [200, 100, 0],
        AlertFilter(station="mast"): [100],
        AlertFilter(station="ma\0st"): [],
        AlertFilter(kind="dtt_threat"): [100, 0],
        AlertFilter(channel=48): [0],
        AlertFilter(state="open"): [200],
        AlertFilter(origin="simulated"): [200],
        AlertFilter(start=at(5), end=at(100)): [0],
        AlertFilter(start=at(9999)): [200],
        AlertFilter(acknowledged=False): [200, 100],
        AlertFilter(pinned=True): [100],
    }
    assert {where: [it.alert.start_s for it in store.alerts.each(where)] for where in cases} == cases


def test_pages_neither_skip_nor_repeat_while_alerts_arrive(store):
    store.write(alert(number // 3, id=str(number), spectrum=None) for number in range(7))
    seen, cursor = [], None
    for second in (50, 51, 52, 53):
        page = store.alerts.page(limit=2, cursor=cursor)
        seen, cursor = seen + [it.alert.id for it in page.items], page.next_cursor
        store.write([alert(second)])
    assert (seen, cursor) == (list("6543210"), None)
    with pytest.raises(GuardbandError, match="cursor"):
        store.alerts.page(cursor="later")


def test_marks_outlive_the_closing_and_stay_with_their_station(store):
    store.write([alert(), alert(station="mast")])
    store.alerts.mark("alert-0", "roof", acknowledged=True, pinned=True, note="it's\0 100%")
    store.write([closed(alert())])
    marked, other = store.alerts.get("alert-0", "roof"), store.alerts.get("alert-0", "mast")
    assert (bool(marked.acknowledged), marked.pinned, marked.note) == (True, True, "it's\ufffd 100%")
    assert (other.acknowledged, other.pinned, other.alert.state) == (None, False, "open")
    assert store.alerts.mark("alert-0", "roof", acknowledged=False).acknowledged is None
    assert store.alerts.mark("unknown", pinned=True) is None
