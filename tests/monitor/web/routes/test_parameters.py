"""The `language` parameter, on every route that takes it."""

import json
from datetime import UTC, datetime

import pytest

from monitor.text.codes.hub import HubAlert
from tests.support import records

CODED = HubAlert.STATION_SILENT(last_state="stopped")
ENDINGS = {"en": "It was stopped in good order.", "fr": "Elle a été arrêtée normalement.", "nl": "normaal afgesloten."}
WITH_SENTENCES = ["latest", "events", "events/alert-0", "network/stations", "network/incidents"]
WITHOUT_SENTENCES = ["history/channels", "history/spectra", "history/levels", "stream", "vocabulary"]


@pytest.fixture
def served(serve, store):
    now = datetime.now(UTC)
    for station in ("roof", "mast"):
        alert = records.alert(station=station, start=now, message=CODED, evidence=(CODED,))
        store.write([records.result(station=station, start=now, dtt=(records.harmed(reason=CODED),), alerts=(alert,))])
    return serve(network=True)


def languages_in(answer):
    text = json.dumps(answer, ensure_ascii=False)
    return [code for code, ending in ENDINGS.items() if ending in text]


def test_every_sentence_is_in_the_language_asked_for_and_in_english_by_default(served):
    for route in WITH_SENTENCES:
        assert languages_in(served.api(route, station="roof")) == ["en"], route
        for code in ENDINGS:
            assert languages_in(served.api(route, station="roof", language=code)) == [code], route
    marked = served.http.patch("api/v1/events/alert-0?station=roof&language=nl", json={"pinned": True})
    assert languages_in(marked.json()) == ["nl"]
    with served.stream(station="roof", language="fr") as next_event:
        assert [languages_in(next_event(name)) for name in ("result", "outlook")] == [["fr"], ["fr"]]


def test_a_language_changes_the_sentences_and_nothing_else(served):
    english, french = (served.api("events/alert-0", station="roof", language=code) for code in ("en", "fr"))
    assert english.keys() == french.keys()
    assert {name for name in english if english[name] != french[name]} == {"message", "evidence"}


def test_an_unknown_language_is_refused_with_those_that_there_are(served):
    for route in WITH_SENTENCES + WITHOUT_SENTENCES:
        response = served.http.get(f"api/v1/{route}?language=de")
        assert response.status_code == 422, route
        assert response.json()["detail"] == "language: Input should be 'en', 'fr' or 'nl'"
