import csv
import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import GuardbandError
from monitor.formats.encoding import CutShortError
from monitor.formats.table import TableRow, read_table
from monitor.units import parse_number
from tests.support.containers import save

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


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
