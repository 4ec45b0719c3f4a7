from monitor.web.routes import health


def test_health_fails_when_the_monitor_gives_no_results_or_the_store_is_unreadable(serve, store, monkeypatch):
    live, stored = serve(live=True), serve()
    assert [served.http.get("healthz").status_code for served in (live, stored)] == [200, 200]
    monkeypatch.setattr(health, "_STALLED_S", 0)
    store.close()
    (store.folder / "guardband.db").write_bytes(b"not a database" * 100)
    assert [served.http.get("healthz").json()["status"] for served in (live, stored)] == ["stalled", "store_failed"]
