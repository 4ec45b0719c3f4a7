import csv
import gzip
import io
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import GuardbandError
from monitor.formats import encoding, xlsx
from monitor.formats.encoding import CutShortError, read_text
from monitor.formats.table import TableRow, read_table
from monitor.units import parse_number
from tests.support.containers import encode, save, signal

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline):
    words = "Liège, 5 € for 10 µV\nsecond line\n"
    assert read_text(save(tmp_path / "x", words.replace("\n", newline).encode(encoding))) == words


def test_samples_a_missing_file_and_too_much_text_are_refused(tmp_path, monkeypatch):
    with pytest.raises(GuardbandError, match="not a text file"):
        read_text(save(tmp_path / "x", encode(signal(), "cu8")))
    with pytest.raises(GuardbandError, match="absent: No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(GuardbandError, match="limit of 10 characters"):
        read_text(save(tmp_path / "x", b"line\n" * 3), 10)
    monkeypatch.setattr(encoding, "MAX_TEXT_CHARS", 100)
    with pytest.raises(GuardbandError, match="a line is over the limit"):
        list(read_table(save(tmp_path / "x", b"1," * 100)))


@given(
    rows=st.lists(st.lists(st.integers(-99_999, 99_999), min_size=3, max_size=3), min_size=2, max_size=6),
    dialect=st.sampled_from([(",", "."), *((sep, mark) for sep in (";", "\t", "  ", ", ", "; ") for mark in ".,")]),
    encoding=st.sampled_from(ENCODINGS),
    above=st.sampled_from(["", "\n", "Cable of the roof\n\n", "Measured in March, twice; by us\n"]),
    zipped=st.booleans(),
)
def test_figures_survive_any_dialect(tmp_path_factory, rows, dialect, encoding, above, zipped):
    separator, mark = dialect
    lines = [separator.join(f"{n / 100:.2f}".replace(".", mark) for n in row) for row in rows]
    data = (above + "\r\n\r\n".join(lines)).encode(encoding)
    table = list(read_table(save(tmp_path_factory.mktemp("table") / "x", gzip.compress(data) if zipped else data)))
    assert [[round(100 * parse_number(cell)) for cell in row.cells] for row in table[-len(rows) :]] == rows
    assert table[-1].line == above.count("\n") + 2 * len(rows) - 1


@given(st.lists(st.text('ab ,;"\n', max_size=12).map("x{}x".format), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_words_survive_as_a_spreadsheet_quotes_them(tmp_path_factory, notes, separator):
    rows = [("when", "channel", "note"), *(("14/03/2026 20:15", "48", note) for note in notes)]
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    path = save(tmp_path_factory.mktemp("table") / "x", stream.getvalue().encode())
    assert [row.cells for row in read_table(path)] == rows


def test_a_declared_separator_is_obeyed_and_titles_are_kept_only_on_request(tmp_path):
    path = save(tmp_path / "x", b"sep=;\nTitle;;\n;;\n1,2,3;4\n")
    assert list(read_table(path)) == [TableRow(4, ("1,2,3", "4"))]
    assert next(read_table(path, titles=True)) == TableRow(2, ("Title",))


def test_a_quotation_that_would_swallow_rows_is_named(tmp_path):
    with pytest.raises(GuardbandError, match="after line 2 is never closed"):
        list(read_table(save(tmp_path / "x", b'a,b\n1,2\n3,"4\n5,6\n')))


def test_a_cut_gzip_gives_its_sound_rows_first(tmp_path):
    data = gzip.compress(b"".join(b"%d,%d\n" % (n, n * n) for n in range(5000)))
    rows = []
    with pytest.raises(CutShortError):
        rows.extend(read_table(save(tmp_path / "x.gz", data[: len(data) // 2])))
    assert len(rows) > 1000
    assert rows[-1].cells == (str(len(rows) - 1), str((len(rows) - 1) ** 2))


def test_a_workbook_reads_like_its_csv_within_a_limit(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    for row in (
        ["Title"],
        [],
        ["when", "x"],
        [datetime.fromisoformat("2026-03-14T20:15"), 48.0],
        [date(2026, 3, 1), 0.5],
    ):
        sheet.append(row)
    book.save(tmp_path / "x.xlsx")
    expected = [(3, ("when", "x")), (4, ("2026-03-14T20:15:00", "48")), (5, ("2026-03-01", "0.5"))]
    assert list(read_table(tmp_path / "x.xlsx")) == expected
    with pytest.raises(GuardbandError, match="not a readable"):
        list(read_table(save(tmp_path / "cut.xlsx", (tmp_path / "x.xlsx").read_bytes()[:999])))
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(GuardbandError, match="unpacks to over"):
        list(read_table(tmp_path / "x.xlsx"))
