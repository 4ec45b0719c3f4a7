from datetime import date, datetime

import openpyxl
import pytest

from monitor.errors import GuardbandError
from monitor.formats import xlsx
from monitor.formats.table import read_table
from tests.support.containers import save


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
