import re

import pytest

from monitor.web.assets import ASSETS
from tests.support import records

TOKEN = "correct-horse-battery"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


def test_every_route_with_data_needs_the_token(serve, store):
    store.write([records.result(), records.alert()])
    http = serve(web={"token": TOKEN}, network=True).http
    described = http.get("api/v1/openapi.json", headers=BEARER).json()["paths"]
    routes = [(method, path) for path, methods in described.items() for method in methods]
    routes += [("get", path) for path in ("/", "/api/v1/site", "/api/v1/openapi.json", "/static/%2e%2e/api/v1/events")]
    opened = {
        path
        for method, path in routes
        for headers in ({}, {"Authorization": f"Bearer {TOKEN}x"}, {"Cookie": "guardband_session=99999999999.00"})
        if http.request(method, path.format(alert_id="alert-0", part="meta"), headers=headers).status_code != 401
    }
    assert len(routes) > 15
    assert opened == {"/healthz", "/api/v1/session"}
    assert http.get("healthz").json() == {"status": "ok"}
    assert http.get("api/v1/events", params={"token": TOKEN}).status_code == 401
    assert http.get("api/v1/events", headers=BEARER).json()["items"][0]["id"] == "alert-0"


def test_signing_in_gives_a_cookie_that_scripts_cannot_read_and_signing_out_ends_it(serve):
    http = serve(web={"token": TOKEN}).http
    assert http.post("api/v1/session", json={"token": "wrong"}).status_code == 401
    cookie = http.post("api/v1/session", json={"token": TOKEN}).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert TOKEN not in cookie
    assert http.get("metrics").status_code == 200
    http.delete("api/v1/session")
    assert http.get("metrics").status_code == 401


def test_a_foreign_host_or_origin_is_refused(serve, store):
    store.write([records.alert()])
    served = serve()
    assert served.http.get("api/v1/events", headers={"Host": "other.example"}).status_code == 400
    assert served.http.get("api/v1/events", headers={"Host": "localhost:9"}).status_code == 200
    for origin in ("http://other.example", "null", "http://127.0.0.1:9"):
        response = served.http.patch("api/v1/events/alert-0", json={"pinned": True}, headers={"Origin": origin})
        assert response.status_code == 403
    assert not store.alerts.get("alert-0").pinned
    served.http.patch("api/v1/events/alert-0", json={"pinned": True}, headers={"Origin": served.url.rstrip("/")})
    assert store.alerts.get("alert-0").pinned


def test_behind_a_tls_proxy_the_cookie_is_secure(serve):
    http = serve(web={"token": TOKEN, "hosts": ["roof.example"]}).http
    for headers in ({"Host": "roof.example"}, {}):
        headers |= {"Origin": "https://roof.example"}
        assert "Secure" in http.post("api/v1/session", json={"token": TOKEN}, headers=headers).headers["set-cookie"]


def test_oversized_requests_are_refused(serve, store):
    store.write([records.alert()])
    http = serve().http
    assert http.get("api/v1/events", params={"station": "x" * 3000}).status_code == 414
    assert http.patch("api/v1/events/alert-0", json={"note": "x" * 70_000}).status_code == 413
    chunks = iter([b'{"note": "', b"x" * 70_000, b'"}'])
    response = http.patch("api/v1/events/alert-0", content=chunks, headers={"Content-Type": "application/json"})
    assert response.status_code == 413


def test_only_the_pages_own_files_are_served_and_each_under_a_strict_policy(serve):
    http = serve().http
    for path in ("static/%2e%2e/access.py", "static/..%2f..%2ferrors.py", "static/charts", "docs", "redoc"):
        assert http.get(path).status_code == 404
    for path in ("", "static/uPlot.iife.js", "api/v1/events", "nothing"):
        policy = http.get(path).headers["content-security-policy"]
        assert policy.startswith("default-src 'none'")
        assert "unsafe" not in policy


@pytest.mark.parametrize(
    "forbidden", [r"https?://(?!www\.w3\.org/2000/svg)", r"innerHTML|outerHTML|insertAdjacentHTML"]
)
def test_the_pages_name_no_other_server_and_parse_no_text_as_html(forbidden):
    own = [path for name, path in ASSETS.items() if not name.startswith("uPlot")]
    assert len(own) > 20
    assert [path.name for path in own if re.search(forbidden, path.read_text("utf-8"))] == []
