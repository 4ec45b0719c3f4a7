"""The pages in headless Chromium."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from monitor.store.stations import Setup
from monitor.text.codes.hub import HubAlert
from monitor.text.message import verbatim
from monitor.web import feeds
from tests.support import records
from tests.support.browser import PHONE, open_page
from tests.support.dashboard import attach_evidence

MARKUP = '<img src=x onerror="alert(1)">&amp;'
NO_SERVER = ("ERR_CONNECTION", "ERR_INCOMPLETE_CHUNKED_ENCODING", "ERR_EMPTY_RESPONSE")


@pytest.fixture(autouse=True)
def slow_to_go_stale(monkeypatch):
    """Keep what a test has just sent fresh, however slow the machine is."""
    monkeypatch.setattr(feeds, "_LIVE_STALE_S", 600)
    monkeypatch.setattr(feeds, "_STORED_STALE_S", 600)


def fresh(**fields):
    return records.result(start=datetime.now(UTC), **fields)


def headline(page):
    return page.get_by_role("heading", level=1)


def test_the_now_page_tells_the_state_reads_out_by_keyboard_and_comes_back_after_a_restart(serve, browser):
    served = serve(live=True)
    with open_page(browser, served.url, tolerated=NO_SERVER) as page:
        expect(headline(page)).to_have_text("No measurements yet")
        served.dashboard.handle(fresh(origin="replay", mask=records.mask(-9)))
        expect(headline(page)).to_have_text("Television is clear on channels 42 and 48")
        expect(page.locator(".headline")).to_contain_text(re.compile("Replayed data.*Not calibrated"))
        expect(page.get_by_role("article", name="Channel 48")).to_contain_text(re.compile(r"\+9\.0 dB.*100 %"))

        spectrum = page.get_by_role("figure", name="Spectrum")
        spectrum.get_by_role("application").focus()
        for key in ("+", "Shift+ArrowLeft", "Shift+ArrowLeft", "ArrowLeft"):
            page.keyboard.press(key)
        expect(spectrum).to_contain_text(re.compile(r"691\.\d\d MHz.*mean .(50|49)\.\d dBFS.*TV channel 48.*fail"))

        served.dashboard.close()
        expect(headline(page)).to_have_text("No connection to the server")
        expect(page.locator(".stale")).to_contain_text("Channel 48")
        serve(live=True, web={"listen": urlsplit(served.url).netloc}).dashboard.handle(fresh(dtt=(records.harmed(),)))
        expect(headline(page)).to_have_text("Television is harmed on channel 48")
        expect(page.locator(".stale")).to_have_count(0)


def test_an_old_store_looks_stale_and_its_history_shows_the_gaps(serve, store, browser):
    old = [records.result(second, origin="simulated") for second in (*range(20), *range(80, 100))]
    store.write([replace(record, start=record.start.replace(year=2020)) for record in old])
    url = serve().url
    with open_page(browser, url, color_scheme="dark") as page:
        expect(headline(page)).to_have_text("Not being watched now")
        page.get_by_role("link", name="History").click()
        expect(page.get_by_text("Simulated data")).to_be_visible()

        page.goto(f"{url}#/history?from=2020-03-02T18:00:00Z&to=2020-03-02T18:01:40Z")
        expect(page.get_by_role("region", name="Channels over the period")).to_contain_text("40 %")
        chart = page.get_by_role("figure", name="Channel 48")
        chart.locator(".u-over").hover()
        expect(chart).to_contain_text(re.compile(r"19:00:(49|50).*not watched"))
        chart.get_by_role("button", name="Zoom in").click()
        expect(page.get_by_role("heading", name="Not watched")).to_be_visible()


def test_on_a_phone_an_alert_is_found_handled_and_users_text_stays_text(serve, store, browser):
    store.write([records.result(station=MARKUP), records.alert(5, station=MARKUP, channel=42)])
    attach_evidence(store, records.closed(records.alert(station=MARKUP, message=verbatim(MARKUP))))
    with open_page(browser, f"{serve().url}#/alerts", viewport=PHONE) as page:
        expect(page.locator("tbody tr")).to_have_count(2)
        page.get_by_text("Filter").click()
        page.get_by_label("Channel").select_option("48")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("tbody tr")).to_have_count(1)
        page.get_by_role("link", name="2026-03-02 19:00:00").click()
        expect(page.locator(".headline p")).to_have_text(MARKUP)
        expect(page.get_by_text("the median lasts 1 ms and comes 50 ms after")).to_be_visible()

        page.get_by_label("Note").fill(MARKUP)
        for name, done in (("Save note", "Note saved"), ("Pin", "Pinned"), ("Acknowledge", "Acknowledged")):
            page.get_by_role("button", name=name).click()
            expect(page.locator("form")).to_contain_text(done)
        page.reload()
        expect(page.get_by_label("Note")).to_have_value(MARKUP)
        expect(page.locator(".station")).to_have_text(MARKUP)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    marked = store.alerts.get("alert-0")
    assert (marked.note, marked.pinned, bool(marked.acknowledged)) == (MARKUP, True, True)


def test_signing_in_leads_to_the_page_that_was_asked_for(serve, store, browser):
    store.write([records.alert()])
    url = serve(web={"token": "correct-horse-battery"}).url
    with open_page(browser, f"{url}#/alerts/alert-0", tolerated=["401"]) as page:
        for token, shown in (("wrong", "not this dashboard's token"), ("correct-horse-battery", "What this means")):
            page.get_by_label("Access token").fill(token)
            page.keyboard.press("Enter")
            expect(page.get_by_text(shown)).to_be_visible()
        page.get_by_role("button", name="Sign out").click()
        expect(page.get_by_label("Access token")).to_be_visible()


def test_an_alert_leads_to_its_investigation_and_a_file_to_its_report(serve, store, browser, tmp_path):
    store.write([records.result(second, dtt=(records.harmed(),)) for second in range(60)])
    store.write([records.closed(records.alert(), 59)])
    complaints = tmp_path / "complaints.csv"
    complaints.write_text("Name,From,To,Channel\n<i>Dupont</i>,02/03/2026 19:00,02/03/2026 19:01,48\n")
    with open_page(browser, f"{serve().url}#/alerts/alert-0", timezone_id="America/New_York") as page:
        page.get_by_role("main").get_by_role("link", name="Investigate").click()
        page.get_by_role("button", name="Investigate").click()
        expect(page.get_by_role("article")).to_contain_text(re.compile(r"19:00.*Out-of-block.*Watched100 %"))

        page.get_by_label("A help desk's file").check()
        page.get_by_label("CSV or xlsx").set_input_files(complaints)
        page.get_by_label("Include names").check()
        page.get_by_label("Language").select_option("fr")
        page.get_by_role("button", name="Investigate").click()
        expect(page.get_by_role("article")).to_contain_text("<i>Dupont</i>")
        with page.expect_download() as download:
            page.get_by_role("button", name="Report as HTML").click()
        assert 'lang="fr"' in download.value.path().read_text("utf-8")


def test_the_network_view_places_ranks_and_leads_to_each_station(serve, store, browser):
    now = datetime.now(UTC)
    places = {"north": (51.2, 4.4), MARKUP: (50.8, 4.4), "east": (50.8, 5.6), "mute": (50.4, 4.4)}
    for name, (latitude, longitude) in places.items():
        store.stations.describe(name, Setup(now, {"location": {"latitude": latitude, "longitude": longitude}}, {}))
    for name, level_db in (("north", -50), (MARKUP, -30)):
        store.write([fresh(station=name, alerts=(records.alert(station=name, start=now, worst_db=level_db),))])
    store.write([records.result(station="east", start=now)])
    with open_page(browser, serve(network=True).url) as page:
        expect(headline(page)).to_have_text("Television is harmed at 2 of 4 stations")
        expect(page.get_by_role("row", name="mute")).to_contain_text("Silent")
        expect(page.get_by_role("region", name="incident").get_by_role("link")).to_have_text([MARKUP, "north"])

        north, middle, east = (page.locator(".plan a", has_text=name) for name in ("north", MARKUP, "east"))
        up = middle.bounding_box()["y"] - north.bounding_box()["y"]
        across = east.bounding_box()["x"] - middle.bounding_box()["x"]
        assert across / up == pytest.approx(84.3 / 44.5, rel=0.05)  # The distances in km.

        page.get_by_role("button", name="Show on the plan").click()
        expect(page.locator(".plan")).to_contain_text("2. north")
        north.click()
        expect(headline(page)).to_have_text("Television is harmed on channel 48")
        page.get_by_label("Station").select_option("east")
        expect(page.get_by_role("article", name="Channel 48")).to_contain_text("Clear")


WORDS = {
    "fr": {
        "network": "Stations où la télévision est dégradée : 1 sur 1",
        "headline": "La télévision est dégradée sur le canal 48",
        "sentence": "Elle a été arrêtée normalement.",
        "card": ["Dégradé", "Émission hors bloc", "Orange, actif dans les mêmes millisecondes"],
        "mask": ["Non conforme", "affaiblissement du trajet connu", "Données simulées"],
        "alert": ["Le canal 48 est dégradé", "Aucun filtre côté téléviseur", "Bloc suspect : Orange"],
    },
    "nl": {
        "network": "De televisie is gestoord bij 1 van 1 meetstation",
        "headline": "De televisie is gestoord op kanaal 48",
        "sentence": "Het is normaal afgesloten.",
        "card": ["Gestoord", "Emissie buiten het blok", "Orange, actief in dezelfde milliseconden"],
        "mask": ["Niet conform", "bekende trajectdemping", "Gesimuleerde gegevens"],
        "alert": ["Kanaal 48 is gestoord", "Geen filter bij het televisietoestel", "Verdacht blok: Orange"],
    },
}


@pytest.mark.parametrize(("language", "address"), [("fr", "?language=fr"), ("nl", "#/network?language=nl")])
def test_a_language_in_the_address_is_shown_marked_and_kept_from_page_to_page(serve, store, browser, language, address):
    # Any coded message will do, since the pages only pass sentences on.
    coded, words = HubAlert.STATION_SILENT(last_state="stopped"), WORDS[language]
    alert = records.alert(start=datetime.now(UTC), message=coded, evidence=(coded,), origin="simulated")
    reading = records.harmed(reason=coded, evidence=(coded,), assumptions=(coded,))
    mask = records.mask(windows=(records.window(margin_db=-9, reason=coded),), assumptions=(coded,))
    store.write([fresh(origin="simulated", dtt=(reading,), mask=mask, alerts=(alert,), warnings=(coded,))])

    with open_page(browser, serve(network=True).url + address) as page:
        marked = page.locator(f"main [lang={language}]")

        def expect_marked(*texts, sentences):
            for text in texts:
                expect(marked.filter(has_text=text).first).to_be_visible()
            expect(marked.filter(has_text=words["sentence"])).to_have_count(sentences)
            expect(page.get_by_role("main")).not_to_contain_text("fallen silent")

        expect(headline(page)).to_have_text(words["network"])
        page.get_by_role("link", name="Now").click()
        # The explanation; the channel's reason, evidence and assumption; a warning; the mask's reason and assumption.
        expect_marked(words["headline"], *words["card"], *words["mask"], sentences=7)
        page.get_by_role("link", name="Open since").click()
        expect_marked(*words["alert"], sentences=2)
        page.get_by_role("link", name="History around it").click()
        expect_marked(*words["card"][:2], words["mask"][0], sentences=1)
        page.get_by_role("link", name="Alerts").click()
        page.reload()
        expect(headline(page)).to_have_text("Alerts")
        expect_marked(words["card"][0], sentences=1)
        page.get_by_role("link", name="Investigate").click()
        expect(page.get_by_label("Language")).to_have_value(language)
        assert urlsplit(page.url).query == f"language={language}"


def test_a_page_in_an_unknown_language_says_which_there_are(serve, browser):
    with open_page(browser, f"{serve().url}?language=de", tolerated=["422"]) as page:
        expect(page.locator(".headline")).to_contain_text(re.compile("language.*'en', 'fr' or 'nl'"))


def impulse_response(page, channel):
    return page.get_by_role("figure", name=f"Impulse response of channel {channel}")


def point_at_delay(chart, delay_us, first_us, last_us):
    """Move the mouse to a delay, on a chart whose axis has these ends."""
    plot = chart.locator(".u-over")
    plot.hover(position={"x": plot.bounding_box()["width"] * (delay_us - first_us) / (last_us - first_us), "y": 50})


def test_a_live_multiplex_shows_its_facts_and_its_impulse_response_while_the_pilots_lock(serve, browser):
    served = serve(live=True)
    served.dashboard.handle(fresh(dtt=(records.on_prefix(42), records.on_pilots(signalling=records.TWO_PLPS))))
    with open_page(browser, served.url) as page:
        on_prefix, on_pilots = (page.get_by_role("article", name=f"Channel {channel}") for channel in (42, 48))
        expect(on_pilots).to_contain_text("(signalled, the most fragile of 2 PLPs)Network0x3001Cell0x01A2")
        expect(on_pilots).to_contain_text(re.compile(r"Scattered pilotsEchoes.6\.0 dB at \+47\.0 µs"))
        expect(on_pilots).to_contain_text(re.compile("T2 system0x8001.*PP4.*1: DVB-T2 16QAM 1/2"))
        expect(on_prefix).to_contain_text("(assumed)MethodCyclic prefixWhy")
        expect(impulse_response(page, 42)).to_have_count(0)

        chart = impulse_response(page, 48)
        expect(chart).to_contain_text("Guard interval, 224 µs")
        for delay_us, side in ((47, "inside"), (260, "outside")):
            point_at_delay(chart, delay_us, -53.5, 299)
            expect(chart).to_contain_text(re.compile(rf"Echo of .* at \+{delay_us}\.0 µs.*{side} the guard interval"))

        chart.get_by_role("application").focus()
        served.dashboard.handle(fresh(dtt=(records.on_pilots(echoes=()),)))
        expect(on_pilots).to_contain_text("EchoesNone found")
        expect(chart.get_by_role("application")).to_be_focused()

        served.dashboard.handle(fresh(dtt=(records.on_prefix(),)))
        expect(chart).to_have_count(0)
        served.dashboard.handle(fresh(dtt=(records.on_pilots(),)))
        point_at_delay(chart, 47, -53.5, 299)
        expect(chart.locator(".readout")).to_contain_text("+47.0 µs")


def test_a_stored_multiplex_is_drawn_from_its_echoes_where_its_impulse_response_was_not_kept(serve, store, browser):
    given = records.on_pilots(42, mode=records.ROBUST_MODE, mode_source="given")
    away = records.clear(42, state="unknown", watched=0.0)
    store.write([records.result(0, dtt=(given,)), records.result(1, dtt=(away, records.on_pilots()))])
    with open_page(browser, f"{serve().url}?language=fr", viewport=PHONE) as page:
        card = page.get_by_role("article", name="Channel 42")
        expect(card).to_contain_text("DVB-T2 16QAM 1/2 (imposé, mais le signal annonce DVB-T2 256QAM 2/3)")
        expect(card).to_contain_text(re.compile("0x3001.*Pilotes dispersés"))
        expect(impulse_response(page, 48)).to_contain_text("Guard interval, 224 µs")
        chart = impulse_response(page, 42)
        expect(chart).to_contain_text("Only the echoes were kept")
        point_at_delay(chart, 260, -48.8, 300.3)
        expect(chart.locator(".readout")).to_have_text(re.compile(r"^Echo of .21\.4 dB at \+260\.0 µs$"))
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_time_axis_gives_the_day_at_local_midnight(serve, browser):
    midnight_s = datetime(2026, 3, 1, 23, tzinfo=UTC).timestamp()
    ticks = [(midnight_s, 3600), (midnight_s + 3600, 3600), (midnight_s + 60, 60), (midnight_s, 10)]
    with open_page(browser, serve(live=True).url) as page:
        labels = page.evaluate(
            """async (ticks) => {
              const { timeLabel } = await import("./static/charts/time-axis.js");
              return ticks.map((tick) => timeLabel(...tick));
            }""",
            ticks,
        )
    assert labels == ["2 Mar", "01:00", "00:01", "00:00:00"]
