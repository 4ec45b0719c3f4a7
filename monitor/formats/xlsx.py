"""The cells of an .xlsx workbook are read here as text."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time
from pathlib import Path

from monitor.errors import GuardbandError

MAX_UNPACKED_BYTES = 100_000_000
"""This bounds the time and memory that a small, highly compressed file can take."""
MAX_ROWS = 1_048_576
"""Excel's own limit on the rows of a sheet."""
MAX_COLUMNS = 16_384
"""Excel's own limit on the columns of a sheet."""


def read_workbook(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield (row number, cells) of the first visible sheet that holds anything. Formulas give their saved values."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise GuardbandError(f"{path}: it unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB. Save it as CSV.")
        yield from _first_sheet(path)
    except GuardbandError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise GuardbandError(f"{path}: this is not a readable .xlsx workbook. Save it as .xlsx or CSV.") from None


def _first_sheet(path: Path) -> Iterator[tuple[int, list[str]]]:
    import openpyxl

    with path.open("rb") as file:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        found = False
        for sheet in book.worksheets:
            if found or sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs state a false size
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if number > MAX_ROWS or len(values) > MAX_COLUMNS:
                    raise GuardbandError(f"{path}: the sheet has over {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns")
                if any(value is not None for value in values):
                    found = True
                    yield number, [_as_text(value) for value in values]


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
