import hashlib
import json

import pytest

from monitor.records.json_form import json_line
from monitor.store.store import open_store
from tests.support import records
from tests.support.dashboard import attach_evidence


def test_alerts_come_newest_first_a_page_at_a_time(serve, store):
    store.write([records.alert(second) for second in range(5)])
    served = serve()
    first = served.api("events", limit=3)
    last = served.api("events", limit=3, cursor=first["next_cursor"])
    assert [item["start_s"] for item in first["items"] + last["items"]] == [4, 3, 2, 1, 0]
    assert last["next_cursor"] is None
    assert first["items"][0].items() >= json.loads(json_line(records.alert(4))).items()


def test_alerts_are_filtered(serve, store):
    other = records.alert(100, kind="mask_breach", channel=None, origin="simulated", station="mast")
    store.write([records.closed(records.alert(0)), other])
    store.alerts.mark("alert-0", pinned=True, acknowledged=True)
    served = serve()
    wanted = {
        "alert-0": ["channel=48", "state=closed", "pinned=true", "to=2026-03-02T19:01:00%2B01:00"],
        "alert-100": ["kind=mask_breach", "station=mast", "origin=simulated", "acknowledged=false"],
    }
    wanted["alert-100"].append("from=2026-03-02T18:01:00Z")
    for alert_id, queries in wanted.items():
        for query in queries:
            assert [item["id"] for item in served.http.get(f"api/v1/events?{query}").json()["items"]] == [alert_id]


def test_a_bad_query_is_refused_by_name(serve):
    http = serve().http
    queries = ["limit=0", "limit=1000000", "kind=x", f"channel={10**30}", "cursor=x", "from=yesterday"]
    for query in [*queries, "from=2026-03-02T18:00:00", "to=0001-01-01T00:00:00%2B14:00"]:
        response = http.get(f"api/v1/events?{query}")
        assert response.status_code in (400, 422)
        assert query.partition("=")[0] in response.json()["detail"]


def test_marks_are_kept_and_one_leaves_the_others_alone(serve, store):
    store.write([records.alert()])
    served = serve()
    for marks in ({"note": "<b>é</b>\n'; --"}, {"pinned": True}, {"acknowledged": True}):
        served.http.patch("api/v1/events/alert-0", json=marks).raise_for_status()
    shown = served.api("events/alert-0")
    assert (shown["note"], shown["pinned"], bool(shown["acknowledged"])) == ("<b>é</b>\n'; --", True, True)
    assert shown["bursts"] == [[0, 0.001], [0.05, 0.001], [0.1, 0.002]]
    assert served.http.patch("api/v1/events/alert-0", json={"note": "x" * 4001}).status_code == 422
    assert served.http.patch("api/v1/events/alert-0", json={"pined": True}).status_code == 422
    assert served.http.patch("api/v1/events/nothing", json={"pinned": True}).status_code == 404


def test_a_store_that_is_only_read_says_so(serve, store):
    store.write([records.alert()])
    with open_store(store.folder, "read") as read_only:
        response = serve(store=read_only).http.patch("api/v1/events/alert-0", json={"pinned": True})
    assert "reading only" in response.json()["detail"]


def test_evidence_is_downloaded_under_its_own_name_with_its_checksum(serve, store):
    saved = attach_evidence(store, records.alert())
    served = serve()
    response = served.http.get("api/v1/events/alert-0/evidence/data")
    assert saved.data.name in response.headers["content-disposition"]
    assert hashlib.sha512(response.content).hexdigest() == served.api("events/alert-0")["recording"]["sha512"]


@pytest.mark.parametrize("part", ["meta", "data"])
def test_no_file_outside_the_evidence_folder_is_served(serve, store, part):
    link = getattr(attach_evidence(store, records.alert()), part)
    link.unlink()
    link.symlink_to(store.folder / "guardband.db")
    http = serve().http
    assert http.get(f"api/v1/events/alert-0/evidence/{part}").status_code == 404
    assert http.get("api/v1/events/alert-0/evidence/..%2Fguardband.db").status_code == 404
