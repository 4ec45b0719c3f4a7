from tests.support import records


def test_a_file_name_that_is_not_unicode_does_not_break_the_pages(serve):
    served = serve(live=True)
    served.dashboard.handle(records.result(source=b"caf\xe9.cu8".decode(errors="surrogateescape")))
    assert served.api("latest")["result"]["source"] == "caf?.cu8"


def test_a_monitor_without_its_store_still_shows_the_present(serve):
    served = serve(store=None, live=True)
    served.dashboard.handle(records.result())
    assert served.api("site")["station"] == "roof"
    assert served.api("latest")["outlook"]["state"] == "clear"
    assert served.http.get("api/v1/events").status_code == 503
