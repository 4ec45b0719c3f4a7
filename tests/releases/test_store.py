"""A release's store opens whole."""

import html

import pypdf
import pytest

from tests.releases.kit.answers import answer, answers
from tests.releases.kit.comparing import lost
from tests.releases.kit.running import running
from tests.support.command import call

_EVENTS = "guardband events --data-dir store --json"


def test_events_export_and_investigate_give_all_that_the_release_gave(answered, kept):
    assert list(lost(answered["commands"], answers(answered["commands"], kept))) == []


def test_the_api_gives_all_that_the_release_gave(answered, kept):
    with running(kept, "serve", "--data-dir", "store") as server:
        assert list(lost(answered["routes"], answers(answered["routes"], kept, server.http))) == []


def test_an_alert_that_is_pinned_today_loses_nothing(answered, kept):
    alerts = answered["commands"][_EVENTS]
    for alert in alerts:
        answer(f"{_EVENTS} --pin {alert['id']}", kept)
    assert list(lost(alerts, answer(f"{_EVENTS} --pinned", kept))) == []


@pytest.mark.parametrize("language", ["en", "fr", "nl"])
def test_a_complaint_is_reported_on_with_the_station_and_the_suspect_that_were_stored(answered, kept, language):
    words = ("--data-dir", kept / "store", "--language", language, "-o", kept / "report.html")
    outcome = call("investigate", kept / "complaints.csv", *words)
    assert outcome.status == 0, outcome.stderr
    finding = answered["commands"]["guardband investigate complaints.csv --data-dir store --json"][1]
    page = html.unescape((kept / "report.html").read_text())
    assert [
        it for it in (f'lang="{language}"', finding["station"], finding["suspect"]["holder"]) if it not in page
    ] == []


@pytest.mark.parametrize("language", ["en", "fr", "nl"])
def test_a_month_is_reported_on_with_the_transmitter_that_was_stored(answered, kept, language):
    *_, oldest = (it for it in answered["commands"][_EVENTS] if it["station"] == "roof" and it["transmitter"])
    words = ("--data-dir", kept / "store", "--name", "roof", "--language", language, "-o", kept / "report.pdf")
    outcome = call("report", "--month", oldest["start"][:7], *words)
    assert outcome.status == 0, outcome.stderr
    text = " ".join(word for page in pypdf.PdfReader(kept / "report.pdf").pages for word in page.extract_text().split())
    assert oldest["transmitter"] in text
