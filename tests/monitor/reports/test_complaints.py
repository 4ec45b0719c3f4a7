import csv
import hashlib
import io

import pytest

from monitor.complaints.complaint import Complaint
from monitor.complaints.inquiry import investigate
from monitor.reports.answer import explain
from monitor.reports.complaints import complaints_report
from monitor.reports.document import Bullets
from monitor.store.store import open_store
from monitor.text.catalog import ENGLISH, load_language
from tests.support.command import call
from tests.support.records import ECHOES, SIGNALLING, at, harmed, result
from tests.support.reports import (
    MARKUP,
    PERSONAL,
    SAMPLES,
    HtmlPage,
    coded_harmed,
    coded_mask,
    english_words,
    investigate_desk,
    pdf_pages,
)


def test_the_first_page_answers_and_every_page_is_marked(bundle):
    first, *rest = pdf_pages(bundle[1]["report.pdf"])
    assert all(words in first for words in ("Out-of-block emission: 1", "table 5, -42 dBm", "bears the cost"))
    assert all("SIMULATED DATA" in page for page in (first, *rest))
    headings = ("Timeline", "Spectra", "Mask windows", "Equipment and calibration", "Uncertainty budget", "Assumptions")
    assert all(words in " ".join(rest) for words in (*headings, "LPDA", hashlib.sha256(SAMPLES).hexdigest()))


def test_a_row_that_was_not_read_is_told_everywhere(bundle):
    outcome, files = bundle
    assert outcome.status == 1
    assert "desk.csv, row 4: " in outcome.stderr
    assert "were not assessed: 4." in pdf_pages(files["report.pdf"])[0]


def test_a_complainants_text_stays_text(bundle):
    outcome, files = bundle
    shown = MARKUP.partition(" \x1b")[0]
    page = HtmlPage(files["report.html"])
    assert shown in page.text
    assert shown in " ".join(pdf_pages(files["report.pdf"]))
    assert not {"script", "b", "link", "a"} & {tag for tag, _ in page.tags}
    assert all(attributes["src"].startswith("data:image/png") for _, attributes in page.tags if "src" in attributes)
    assert "\x1b" not in outcome.stdout
    assert list(csv.reader(io.StringIO(files["complaints.csv"].decode()), delimiter=";"))[1][0].startswith("'=1+1")


def test_no_output_names_a_person_or_a_home_unless_asked(bundle, desk, tmp_path):
    outcome, files = bundle
    texts = [outcome.stdout, *pdf_pages(files["report.pdf"]), HtmlPage(files["report.html"]).text]
    texts += [files[name].decode() for name in ("findings.jsonl", "complaints.csv")]
    assert not any(secret in text for text in texts for secret in ("Patronyme", "Exemple", "sonnez", "50.85123"))
    asked = investigate_desk(desk, "--personal-data", "--json", "-o", tmp_path / "r.html")
    assert all(words in HtmlPage((tmp_path / "r.html").read_bytes()).text for words in PERSONAL)
    assert asked.lines("finding")[0]["name"] == PERSONAL[0]


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_a_translated_report_holds_no_english_and_its_json_keeps_the_instruments(desk, tmp_path, code):
    one = ("--from", "2/3/2026 19:00", "--to", "2/3/2026 19:10", "--channel", 48, "--language", code)
    outcome = call("investigate", "--data-dir", desk / "data", *one, "--json", "-o", tmp_path / "r.html")
    language, reading = load_language(code), coded_harmed()
    page = HtmlPage((tmp_path / "r.html").read_bytes().partition(b"</head>")[2])
    stated = (reading.reason, *reading.evidence, *reading.assumptions, coded_mask().windows[0].reason)
    assert [message.code for message in stated if language.render(message) not in page.text] == []
    assert {attributes["lang"] for tag, attributes in page.tags if tag == "blockquote"} == {code}
    assert english_words(page.text) == []
    (finding,) = outcome.lines("finding")
    assert finding["headline"] == language.translate("conclusion.out_of_block")
    assert finding["instrument"] == [ENGLISH.render(message) for message in (reading.reason, *reading.evidence)]


def test_the_overview_gives_each_conclusions_worst_case_and_says_once_who_pays(tmp_path):
    overloads = [harmed(cause="overload", margin_db=-db, filter_db=db) for db in (5.0, 30.0, 10.0)]
    with open_store(tmp_path, "write") as store:
        store.write(result(second, dtt=(reading,), spectrum=None) for second, reading in enumerate(overloads))
        inquiry = investigate(store, [Complaint(48, at(second), at(second + 1)) for second in range(3)])
        actions = next(part for part in complaints_report(store, inquiry).parts if isinstance(part, Bullets))
    worst, cost = actions.items
    assert "by at least 30 dB" in worst
    assert cost == ENGLISH.translate("action.bears_cost")


def test_an_answer_describes_the_multiplex_at_its_worst(tmp_path):
    reading = harmed(method="pilots", mode_source="signalled", signalling=SIGNALLING, echoes=ECHOES[:1])
    with open_store(tmp_path, "write") as store:
        store.write([result(dtt=(reading,), spectrum=None)])
        (outcome,) = investigate(store, [Complaint(48, at(0), at(1))]).outcomes
    assert (
        "The multiplex on channel 48: DVB-T2 256QAM 2/3 (signalled); network 0x3001, cell 0x01A2, T2 system 0x8001; "
        "echoes: -6.0 dB at +47.0 µs; C/(N+I) measured on the scattered pilots of every symbol."
    ) in explain(outcome, ENGLISH).evidence
