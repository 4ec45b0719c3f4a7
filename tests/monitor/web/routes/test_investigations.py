import io

import openpyxl
import pypdf
import pytest

from tests.support import records

COMPLAINT = {"channel": 48, "from": "02/03/2026 19:00", "to": "02/03/2026 19:01"}
ROWS = [
    ["Nom", "Date", "Début", "Fin", "Canal"],
    ["Mme Dupont", "02/03/2026", "19:00", "19:01", "48"],
    ["M. Martin", "03/03/2026", "19:00", "19:01", "48"],
    ["M. Lambert", "hier", "19:00", "19:01", "48"],
]


@pytest.fixture(autouse=True)
def disturbed_minute(store):
    store.write([records.result(second, dtt=(records.harmed(),)) for second in range(60)])


def as_csv():
    return "\r\n".join(";".join(row) for row in ROWS).encode("cp1252")


def as_xlsx():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def test_a_monitor_answers_as_a_plain_server_does_and_passes_on_a_refusal(serve):
    plain, beside_monitor = serve().http, serve(live=True).http
    answers = [http.post("api/v1/investigations", json=COMPLAINT).json() for http in (plain, beside_monitor)]
    assert answers[0] == answers[1]
    assert [(finding["conclusion"], finding["watched"]) for finding in answers[0]["items"]] == [("out_of_block", 1)]
    refusal = beside_monitor.post("api/v1/investigations?station=nowhere", json=COMPLAINT)
    assert (refusal.status_code, "no station named 'nowhere'" in refusal.text) == (400, True)


@pytest.mark.parametrize(("name", "content"), [("plaintes.csv", as_csv), ("../plaintes.XLSX", as_xlsx)])
def test_a_file_gives_a_finding_or_a_cause_for_each_row_and_names_only_on_request(serve, name, content):
    http = serve().http
    response = http.post("api/v1/investigations/file", params={"name": name}, content=content())
    assert [finding["conclusion"] for finding in response.json()["items"]] == ["out_of_block", "no_data"]
    assert [(row["line"], name in row["message"]) for row in response.json()["unread"]] == [(4, True)]
    assert "Dupont" not in response.text
    assert "Dupont" in http.post("api/v1/investigations/file?personal=true", content=content()).text


def test_the_report_is_a_download_in_the_language_asked_for(serve):
    http = serve().http
    headline = http.post("api/v1/investigations?language=nl", json=COMPLAINT).json()["items"][0]["headline"]
    response = http.post("api/v1/investigations?language=nl&format=pdf", json=COMPLAINT)
    assert response.headers["content-disposition"].startswith("attachment")
    assert headline in pypdf.PdfReader(io.BytesIO(response.content)).pages[0].extract_text()
    assert "Out-of-block" not in headline


def test_what_cannot_be_read_is_refused_with_its_cause(serve):
    http = serve().http
    assert "outside television" in http.post("api/v1/investigations", json=COMPLAINT | {"channel": 60}).text
    for content in (b"", b"PK\x03\x04 cut short"):
        response = http.post("api/v1/investigations/file?name=list.xlsx", content=content)
        assert (response.status_code, response.json()["detail"].startswith("list.xlsx")) == (400, True)
    assert http.post("api/v1/investigations/file", content=bytes(6 << 20)).status_code == 413
