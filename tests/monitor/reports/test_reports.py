import csv
import hashlib
import io
import json
import re
import shlex
import zipfile
from html.parser import HTMLParser

import pytest
from pypdf import PdfReader

from monitor.config.station import Station
from monitor.reports import figures
from monitor.reports.transmitter import CheckedFile, check_report
from monitor.reports.writing import render
from monitor.store.alerts import Evidence
from monitor.store.stations import Setup
from monitor.store.store import open_store
from monitor.text.catalog import load_language
from tests.support.command import ROOT, call
from tests.support.records import alert, at, clear, closed, harmed, mask, result, window

MARKUP = '=1+1 <script>alert(1)</script> <img src="x"> <b>&amp; {{7*7}} $x^$ \x1b[2J'
PERSONAL = ("Prénom Patronyme", "Rue de l'Exemple 12", "sonnez au troisième")
SAMPLES = b"samples" * 100


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """Five simulated hours from 17:00 Brussels time, with a breach from 19:00 to 19:10, and three complaints."""
    folder = tmp_path_factory.mktemp("desk")
    location = {"latitude": 50.85, "longitude": 4.35}
    settings = Station.model_validate({"name": "roof", "location": location, "antenna": {"model": "LPDA"}})
    with open_store(folder / "data", "write") as store:
        store.stations.describe("roof", Setup(at(-7200), settings.for_the_record(), {}))
        for bad, minutes in ((True, range(0, 10, 2)), (False, [*range(-120, 0, 2), *range(10, 180, 2)])):
            fields = {"dtt": (harmed(),), "mask": mask(-9.0)} if bad else {"dtt": (clear(),), "spectrum": None}
            store.write(result(60 * minute, duration_s=120.0, origin="simulated", **fields) for minute in minutes)
        raised = closed(alert(0, origin="simulated"), 600)
        store.write([raised])
        (folder / "data/evidence").mkdir(exist_ok=True)
        meta, data = (folder / f"data/evidence/burst.sigmf-{part}" for part in ("meta", "data"))
        meta.write_text("{}")
        data.write_bytes(SAMPLES)
        store.alerts.attach(raised, Evidence(meta, data, hashlib.sha512(SAMPLES).hexdigest(), len(SAMPLES)))
    with (folder / "desk.csv").open("w", newline="") as file:
        rows = csv.writer(file, delimiter=";")
        rows.writerow(["Dossier", "Date", "Début", "Fin", "Canal", "GPS", "Nom", "Adresse", "Remarque"])
        rows.writerow([MARKUP, "02/03/2026", "19:00:30", "19:10", 48, "50.85123 4.35678", *PERSONAL])
        rows.writerow(["B", "02/03/2026", "20:00", "20:30", 48])
        rows.writerow(["C", "31/02/2026", "20:00", "20:30", 48])
    return folder


def investigate(desk, *options):
    return call("investigate", desk / "desk.csv", "--data-dir", desk / "data", *options)


def pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def bundle(desk):
    outcome = investigate(desk, "--bundle", desk / "bundle.zip")
    with zipfile.ZipFile(desk / "bundle.zip") as archive:
        archive.extractall(desk / "bundle")
        return outcome, {name: archive.read(name) for name in archive.namelist()}


def test_the_first_page_answers_and_every_page_is_marked(bundle):
    first, *rest = pages(bundle[1]["report.pdf"])
    assert all(words in first for words in ("Out-of-block emission: 1", "table 5, -42 dBm", "bears the cost"))
    assert all("SIMULATED DATA" in page for page in (first, *rest))
    headings = ("Timeline", "Spectra", "Mask windows", "Equipment and calibration", "Uncertainty budget", "Assumptions")
    assert all(words in " ".join(rest) for words in (*headings, "LPDA", hashlib.sha256(SAMPLES).hexdigest()))


def test_a_row_that_was_not_read_is_told_everywhere(bundle):
    outcome, files = bundle
    assert outcome.status == 1
    assert "desk.csv, row 4: " in outcome.stderr
    assert "were not weighed: 4." in pages(files["report.pdf"])[0]


def test_a_complainants_text_stays_text(bundle):
    outcome, files = bundle
    shown = MARKUP.partition(" \x1b")[0]
    page = Page(files["report.html"])
    assert shown in page.text
    assert shown in " ".join(pages(files["report.pdf"]))
    assert not {"script", "b", "link", "a"} & {tag for tag, _ in page.tags}
    assert all(attributes["src"].startswith("data:image/png") for _, attributes in page.tags if "src" in attributes)
    assert "\x1b" not in outcome.stdout
    assert list(csv.reader(io.StringIO(files["complaints.csv"].decode()), delimiter=";"))[1][0].startswith("'=1+1")


def test_no_output_names_a_person_or_a_home_unless_asked(bundle, desk, tmp_path):
    outcome, files = bundle
    texts = [outcome.stdout, *pages(files["report.pdf"]), Page(files["report.html"]).text]
    texts += [files[name].decode() for name in ("findings.jsonl", "complaints.csv")]
    assert not any(secret in text for text in texts for secret in ("Patronyme", "Exemple", "sonnez", "50.85123"))
    asked = investigate(desk, "--personal-data", "--json", "-o", tmp_path / "r.html")
    assert all(words in Page((tmp_path / "r.html").read_bytes()).text for words in PERSONAL)
    assert asked.lines("finding")[0]["name"] == PERSONAL[0]


def test_the_bundle_alone_reproduces_the_findings_and_the_pictures(bundle, desk, monkeypatch):
    files = bundle[1]
    sums = dict(reversed(line.split("  ")) for line in files["SHA256SUMS"].decode().splitlines())
    assert sums == {name: hashlib.sha256(files[name]).hexdigest() for name in files if name != "SHA256SUMS"}
    assert files["record/evidence/burst.sigmf-data"] == SAMPLES
    monkeypatch.chdir(desk / "bundle")
    command = re.search(r"^guardband (investigate .*) -o", files["reproduce.sh"].decode(), re.MULTILINE)[1]
    again = call(*shlex.split(command), "--json", "-o", "again.html").lines("finding")
    first = [json.loads(line) for line in files["findings.jsonl"].splitlines()]
    assert first[0]["chance"]["outcome"] == "more_than_chance"
    assert [line | {"reference": ""} for line in again] == [line | {"reference": ""} for line in first]
    pictures = re.findall(rb"<img .*?>", files["report.html"])
    assert len(pictures) == 2
    assert re.findall(rb"<img .*?>", (desk / "bundle/again.html").read_bytes()) == pictures


@pytest.mark.parametrize(("code", "answer"), [("fr", "Émission hors bloc"), ("nl", "Emissie buiten het blok")])
def test_english_appears_only_as_a_marked_quotation(desk, tmp_path, monkeypatch, code, answer):
    drawn, translate = [], figures.translated
    monkeypatch.setattr(figures, "translated", lambda *given: drawn.append(translate(*given)) or drawn[-1])
    one = ("--from", "2/3/2026 19:00", "--to", "2/3/2026 19:10", "--channel", 48)
    call("investigate", "--data-dir", desk / "data", *one, "--language", code, "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text().partition("<body>")[2].replace("terminal on the bench", "")
    assert answer in page
    assert "The interference rises" in page
    own = Page(re.sub(r'<blockquote lang="en">.*?</blockquote>', "", page).encode()).text + " ".join(drawn)
    assert not re.findall(r"\b(?:the|and|with|channel|limit|mean|level|fail|harmed|max-hold)\b", own, re.IGNORECASE)


def test_evidence_that_has_changed_is_flagged(desk, tmp_path):
    data = desk / "data/evidence/burst.sigmf-data"
    data.write_bytes(b"altered")
    try:
        assert call("report", "--month", "03/2026", "--data-dir", desk / "data", "-o", tmp_path / "m.html").status == 0
    finally:
        data.write_bytes(SAMPLES)
    text = Page((tmp_path / "m.html").read_bytes()).text
    assert "burst.sigmf-data no longer matches" in text
    # Five hours of the 743 in a March with its clock change.
    assert all(words in text for words in ("measuring for 0.7 %", "Time disturbed: 10 min", "uplink, Orange"))
    assert all(words in text for words in ("Alerts on television or on a mask: 1", "02/03/2026 19:00:00", "SIMULATED"))


def test_a_month_not_watched_is_no_all_clear(desk, tmp_path):
    call("report", "--month", "2026-01", "--data-dir", desk / "data", "-o", tmp_path / "m.pdf")
    assert "recorded nothing" in pages((tmp_path / "m.pdf").read_bytes())[0]


def test_a_check_that_passes_in_part_is_not_called_a_pass(tmp_path):
    whole = mask(10.0)
    unseen = window(470_000_000, verdict="not_measured")
    partial = mask(10.0, verdict="inconclusive", windows=(unseen, *whole.windows))
    check = CheckedFile(result(mask=partial, spectrum=None), Station(), tmp_path / "absent.cu8")
    first = pages(render(check_report([check], "en"), "pdf"))[0]
    assert load_language("en").translate("check.partly") in first
    assert "SIMULATED" not in first


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("investigate", "needs --from and --to and --channel"),
        ("investigate --from 1/3/2026 --to 1/2/2026 --channel 48", "after its start"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 -o report.docx", "a .pdf or an .html"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 -o nowhere/r.pdf", "no folder"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 --block orange", "recordings only"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 --name other", "no station named"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 --within-km 0", "not a distance"),
        ("report --month 2026-13 -o r.pdf", "not a month"),
        ("report --month 2026-03", "name the report"),
    ],
)
def test_a_wrong_request_names_its_cause(desk, words, cause):
    outcome = call(*words.split(), "--data-dir", desk / "data")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert cause in outcome.stderr


def test_recordings_serve_as_the_record_and_go_in_the_bundle_without_secrets(tmp_path, monkeypatch):
    (tmp_path / "s.toml").write_text('name = "van"\n[television]\nchannels = [42]\n[web]\ntoken = "do-not-tell-anyone"')
    given = ("--station", tmp_path / "s.toml", "--start", "2026-03-14 20:00", "--bundle", tmp_path / "b.zip", "--json")
    one = ("--from", "2026-03-14T19:00Z", "--to", "2026-03-14T19:01Z", "--channel", "690 MHz")
    (found,) = call("investigate", ROOT / "recordings/terminal-leak.sigmf-data", *one, *given).lines("finding")
    assert (found["conclusion"], found["station"]) == ("out_of_block", "van")
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        archive.extractall(tmp_path / "b")
    monkeypatch.chdir(tmp_path / "b")
    assert "do-not-tell" not in (tmp_path / "b/station.toml").read_text()
    command = re.search(r"^guardband (.*) -o", (tmp_path / "b/reproduce.sh").read_text(), re.MULTILINE)[1]
    assert call(*shlex.split(command), "--json").lines("finding") == [found]


def test_the_manuals_commands_run_as_written(tmp_path, monkeypatch):
    manual = (ROOT / "docs/complaints.md").read_text()
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    script = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)).replace("\\\n", "")
    outcomes = [call(*shlex.split(line)[1:]) for line in script.splitlines()]
    assert [outcome.status for outcome in outcomes] == [0, 1, 0, 0, 0, 0]
    assert outcomes[2].stdout.startswith(re.search(r"```text\n(.*?)```", manual, re.DOTALL)[1])
    assert "table 5" in pages((tmp_path / "complaint.pdf").read_bytes())[0]
    assert "AUCUNE DONNÉE" in outcomes[3].stdout
    assert "exceeds its limits" in pages((tmp_path / "transmitter.pdf").read_bytes())[0]
    assert "Maandverslag" in pages((tmp_path / "maart.pdf").read_bytes())[0]
