from datetime import UTC, datetime

import pytest

from monitor.reports.month import month_report, parse_month, read_month
from monitor.reports.writing import render
from monitor.store.store import open_store
from monitor.text.catalog import load_language
from tests.support.command import call
from tests.support.records import at
from tests.support.reports import SAMPLES, HtmlPage, coded_mask, english_words, pdf_pages


def test_a_month_is_summed_up_and_evidence_that_has_changed_is_flagged(desk, tmp_path):
    data = desk / "data/evidence/burst.sigmf-data"
    data.write_bytes(b"altered")
    try:
        assert call("report", "--month", "03/2026", "--data-dir", desk / "data", "-o", tmp_path / "m.html").status == 0
    finally:
        data.write_bytes(SAMPLES)
    text = HtmlPage((tmp_path / "m.html").read_bytes()).text
    assert "burst.sigmf-data no longer matches" in text
    # Five hours of the 743 in a March with its clock change.
    assert all(words in text for words in ("measuring for 0.7 %", "Time disturbed: 10 min", "uplink, Orange"))
    assert all(words in text for words in ("Alerts on television or on a mask: 1", "02/03/2026 19:00:00", "SIMULATED"))


def test_a_month_not_watched_is_no_all_clear(desk, tmp_path):
    call("report", "--month", "2026-01", "--data-dir", desk / "data", "-o", tmp_path / "m.pdf")
    assert "recorded nothing" in pdf_pages((tmp_path / "m.pdf").read_bytes())[0]


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_a_translated_month_holds_no_english(desk, code):
    with open_store(desk / "data") as store:
        month = read_month(store, "roof", *parse_month("2026-03"), now=datetime(2026, 5, 1, tzinfo=UTC))
        text = HtmlPage(render(month_report(store, month, code), "html").partition(b"</head>")[2]).text
    language = load_language(code)
    assert language.translate("kind.television", channel=48) in text
    assert language.render(coded_mask().windows[0].reason) in text
    assert english_words(text) == []


def test_a_month_that_is_still_running_ends_now(desk):
    with open_store(desk / "data") as store:
        month = read_month(store, "roof", *parse_month("2026-03"), now=at(0))
    # From midnight on 1 March to 19:00 on the 2nd, of which the station measured the last two hours.
    assert month.length_s == 43 * 3600
    assert sum(point.covered_s for point in month.hours[48]) == 2 * 3600
