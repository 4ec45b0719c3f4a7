"""Tables are read here, from delimited text (plain or gzipped) and from spreadsheets."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from monitor.errors import GuardbandError
from monitor.formats.encoding import CutShortError, read_lines

ZIP_MAGIC = b"PK\x03\x04"
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
"""The signature of a compound file, which holds an .xls workbook or an encrypted .xlsx one."""
_SAMPLE_LINES = 200
"""The separator is guessed from this many lines, chosen to reach past an instrument's header."""
_SAMPLE_CHARS = 30_000
"""The sample also ends at this size, since a sweep's lines are long and each separator is tried on it."""
_SCORED_CELLS = 12
"""Only a row's first cells are examined, chosen to take in rtl_power's six leading fields and some levels."""
_PROSE_SCORE = 0.5
"""This is less than one row, so any other separator that splits a row wins over the spaces of prose."""
_SPACES = " "
_COMMA_AND_SPACE = ", "
"""What a C program writes in a locale whose decimal mark is a comma too."""
_SEPARATORS = ("\t", ";", _COMMA_AND_SPACE, ",", "|", _SPACES)
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*', re.IGNORECASE)
"""Excel's first line that names the separator, such as `sep=;`."""
_FIGURE = re.compile(
    r"[-+\N{MINUS SIGN}]?(\d+([.,]\d+|\.)?(e[-+]?\d+)?|\.\d+|nan\S*|inf|1[.,]#\w+)"
    r"|\d+[-/.]\d+[-/.]\d+|(\d+[-/.]\d+[-/.]\d+[ t])?\d+:\d+(:\d+([.,]\d+)?)?",
    re.IGNORECASE,
)
"""A number, a date or a time: what the cells are when the separator is the right one."""


class TableRow(NamedTuple):
    """A row that holds at least one cell."""

    line: int
    """Its number from 1, as an editor or a spreadsheet shows it."""
    cells: tuple[str, ...]
    """Its trimmed cells, without the empty ones at the end. `monitor.units.parse_number` takes either decimal mark."""


def read_table(path: Path, *, titles: bool = False) -> Iterator[TableRow]:
    """Yield the rows that hold anything, the header among them. A workbook gives its first sheet that is not empty.

    Rows of one cell above the first wider row are titles, and are left out unless asked for.
    """
    try:
        with path.open("rb") as file:
            magic = file.read(4) if path.is_file() else b""
    except OSError as error:
        raise GuardbandError(f"{path}: {error.strerror}") from None
    if magic == _OLD_EXCEL_MAGIC:
        raise GuardbandError(f"{path}: this is an old or locked Excel workbook. Save it as .xlsx or CSV.")
    if magic == ZIP_MAGIC:
        from monitor.formats.xlsx import read_workbook

        numbered = read_workbook(path)
    else:
        numbered = _read_delimited(path)
    rows = (TableRow(line, trimmed) for line, cells in numbered if (trimmed := _trim(cells)))
    yield from rows if titles else _below_titles(rows)


def _trim(cells: Iterable[str]) -> tuple[str, ...]:
    trimmed = list(map(str.strip, cells))
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return tuple(trimmed)


def _below_titles(rows: Iterator[TableRow]) -> Iterator[TableRow]:
    narrow: list[TableRow] = []
    for row in rows:
        if sum(map(bool, row.cells)) > 1:
            return chain([row], rows)
        narrow.append(row)
        if len(narrow) > _SAMPLE_LINES:
            break
    return chain(narrow, rows)


def _read_delimited(path: Path) -> Iterator[tuple[int, list[str]]]:
    sample, rest = _take_sample(read_lines(path))
    declared = _DECLARED.fullmatch(sample[0].strip("\n ")) if sample else None
    if declared:
        sample[0] = "\n"
    separator = declared[1] if declared else _find_separator([line for line in sample if line.strip()])
    line = 0
    try:
        for line, cells in _split(chain(sample, rest), separator):
            yield line, cells
    except csv.Error:
        raise GuardbandError(f"{path}: a quotation mark after line {line} is never closed") from None


def _take_sample(lines: Iterator[str]) -> tuple[list[str], Iterator[str]]:
    """Return the first lines and the rest. Damage among the first is raised only once they have been read."""
    sample: list[str] = []
    size = 0
    try:
        for line in lines:
            sample.append(line)
            size += len(line)
            if len(sample) >= _SAMPLE_LINES or size > _SAMPLE_CHARS:
                break
    except CutShortError as error:
        return sample, _raising(error)
    return sample, lines


def _raising(error: Exception) -> Iterator[str]:
    yield from ()
    raise error


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield (line number, cells) for each row. Raise csv.Error for a quotation that is never closed."""
    if separator == _COMMA_AND_SPACE:
        lines, separator = (re.sub(r",\s+", "\t", line.rstrip(",\n ")) for line in lines), "\t"
    elif separator == _SPACES:
        lines = (" ".join(line.split()) for line in lines)
    ended = False

    def until_end() -> Iterator[str]:
        nonlocal ended
        yield from lines
        ended = True

    reader = csv.reader(until_end(), delimiter=separator, skipinitialspace=True)
    start = 1
    for cells in reader:
        # The reader reads past the last line only from inside a quotation, which has then swallowed the rows below.
        if ended and reader.line_num > start:
            raise csv.Error
        yield start, cells
        start = reader.line_num + 1


def _find_separator(lines: list[str]) -> str:
    """Return the separator that gives the most rows of figures or, in a table of words, the most rows of one width."""
    lines = [line[:_SAMPLE_CHARS] for line in lines]
    text = "".join(lines)
    decimal_commas = re.search(r"\d,\d", text) and not re.search(r"\d\.\d+,|,\s*-?\d+\.\d+\s*(,|$)", text, re.MULTILINE)
    if not decimal_commas:
        text = text.replace(_COMMA_AND_SPACE, ",")
    present = [separator for separator in _SEPARATORS if separator in text] or [","]
    return max(present, key=lambda separator: _score(lines, separator))


def _score(lines: list[str], separator: str) -> tuple[int, float]:
    """Return a key by which the likelier separator sorts higher."""
    try:
        rows = [cells for _, row in _split(lines, separator) if len(cells := _trim(row)) > 1]
    except csv.Error:
        rows = [cells for line in lines if len(cells := _trim(line.split(separator))) > 1]
    figure_rows = sum(all(_FIGURE.fullmatch(cell) for cell in cells[:_SCORED_CELLS] if cell) for cells in rows)
    same_width_rows = max(Counter(map(len, rows)).values(), default=0)
    # Prose is full of spaces, and of commas with a space after them.
    prose = separator in (_SPACES, _COMMA_AND_SPACE) and not figure_rows
    return figure_rows, min(same_width_rows, _PROSE_SCORE) if prose else figure_rows or same_width_rows
