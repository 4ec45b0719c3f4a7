"""Makers' tables of antenna gain, antenna factor, loss and excess noise ratio are read here, as curves."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from monitor.calibration.curve import MOST_POINTS, UNITS_HZ, Curve
from monitor.calibration.touchstone import is_touchstone, read_loss
from monitor.errors import GuardbandError
from monitor.formats.table import TableRow, read_table
from monitor.records.arrays import Floats
from monitor.units import parse_number

Quantity = Literal["antenna gain", "antenna factor", "loss", "ENR"]

DIPOLE_DBI = 2.15
"""The gain of a half-wave dipole, 10 log10(1.64), which is the reference of dBd."""
_UHF_HZ = (300e6, 999e6)
"""A table that states no unit must reach into this part of UHF, which holds every mask and channel."""
_HIGHEST_HZ = 120e9
"""No maker's table for this use goes higher, so a higher frequency is in another unit."""
_LARGEST_DB = 200
"""No gain or loss is larger, so such a figure is in another unit or another column."""
_LOSS_RIPPLE_DB = 0.5
"""A passive part may be measured with this much gain, through error alone. It was chosen."""
_UNIT = re.compile(r"(?<![a-z])([kmg]?hz)(?![a-z])")
_FIGURE = re.compile(r"(.*?\d\.?)\s*([kmg]?hz|db[a-z/]*)?", re.IGNORECASE)
"""A number, and perhaps its unit."""
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?A]$)|[!;*]|//")
"""The start of a comment line, but not of a spreadsheet's #DIV/0! or #N/A."""
_TRANSMISSION = r"s21|s12|transmission|gain"
"""The headings under which a loss is negative."""
_HEADINGS: dict[Quantity, str] = {
    "antenna factor": r"factor|fact?eur|faktor|\bac?fe?\b|db ?[/(] ?(1/)?m\b",
    "antenna gain": r"gain|gewinn|winst|db[id]\b",
    "loss": rf"loss|att[eé]n|perte|verlies|demping|dämpfung|\bil\b|{_TRANSMISSION}",
    "ENR": r"enr|excess",
}
"""The headings of each quantity, in English, French, Dutch and German."""
_OTHER_COLUMNS = re.compile(r"return|swr|phase|deg|uncert|toler|s11|s22|numeric|linear|ratio\b(?!.*db)")
"""The headings of columns that never hold the quantity in dB."""
_PER_LENGTH = re.compile(r"(/|\bper) ?(\d+ ?)?(m|km|ft|feet|foot|met(er|re)s?)\b")
"""A unit such as dB/100 m."""


def read_curve(path: Path, quantity: Quantity) -> Curve:
    """Read a CSV, .xlsx or Touchstone file. Gain is in dBi, antenna factor in dB/m, and loss and ENR in dB."""
    if is_touchstone(path):
        if quantity != "loss":
            raise GuardbandError(
                f"{path}: a Touchstone file gives a loss, and no {quantity}; use the maker's CSV table"
            )
        return read_loss(path)
    above, rows = _split(path)
    headings = _headings(above, max(len(row.cells) for row in rows))
    frequency = _frequency_column(headings, rows)
    column = _value_column(path, quantity, headings, frequency, rows)
    hz = _frequencies_hz(path, rows, frequency, headings[frequency], above)
    values_db = np.array([_number(path, row, column) for row in rows])
    if np.abs(values_db).max() > _LARGEST_DB:
        row = rows[np.abs(values_db).argmax()]
        raise GuardbandError(f"{path}, line {row.line}: {row.cells[column]} is too large for {quantity} in dB")
    heading = f"{headings[column]} {rows[0].cells[column].lower()}"
    if quantity == "loss":
        values_db = _as_loss(path, heading, values_db)
    elif quantity == "antenna gain" and "dbd" in heading:
        values_db += DIPOLE_DBI
    order = np.argsort(hz, kind="stable")
    return Curve(str(path), hz[order], values_db[order])


def _figure(cell: str) -> float | None:
    """Return the number in a cell without its unit, or None if the cell holds anything else."""
    match = _FIGURE.fullmatch(cell)
    try:
        return parse_number(match[1]) if match else None
    except ValueError:
        return None


def _split(path: Path) -> tuple[list[TableRow], list[TableRow]]:
    """Return the rows above the figures, and the rows of figures without comments or the notes below them."""
    rows = list(islice(read_table(path, titles=True), MOST_POINTS + 1))
    if len(rows) > MOST_POINTS:
        raise GuardbandError(f"{path} has over {MOST_POINTS} rows, which is too many for a table of gain or loss")
    figures = [i for i, row in enumerate(rows) if sum(_figure(cell) is not None for cell in row.cells) > 1]
    if len(figures) < 2:
        raise GuardbandError(f"{path}: a table needs two rows or more, each with a frequency and a value in dB")
    first = figures[0]
    while first and _is_data(rows[first - 1]):
        first -= 1
    data = [row for row in rows[first:] if _is_data(row)]
    return rows[:first], data


def _is_data(row: TableRow) -> bool:
    """Tell whether a row holds figures. A mistyped one counts too, so that it is refused and not passed over."""
    if _COMMENT.match(row.cells[0]):
        return False
    return any(_figure(cell) is not None for cell in row.cells) and not row.cells[0].endswith(":")


def _headings(above: Sequence[TableRow], width: int) -> list[str]:
    """Return each column's name in lower case, with its unit, which may stand in a row of its own."""
    rows = [row.cells for row in above[-2:] if len(row.cells) > 1]
    if len(rows) == 2 and not all(re.fullmatch(r"[\[(]?([kmg]?hz|db\S*|-)?[\])]?", cell.lower()) for cell in rows[1]):
        del rows[0]
    return [" ".join(row[i] for row in rows if i < len(row)).lower().replace("_", " ") for i in range(width)]


def _frequency_column(headings: Sequence[str], rows: Sequence[TableRow]) -> int:
    """Return the first column that is headed as a frequency, or else the first that is filled."""
    named = [i for i, heading in enumerate(headings) if re.search(r"fr[eé]q", heading) or _UNIT.search(heading)]
    return named[0] if named else next(i for i, cell in enumerate(rows[0].cells) if cell)


def _value_column(
    path: Path, quantity: Quantity, headings: Sequence[str], frequency: int, rows: Sequence[TableRow]
) -> int:
    """Return the one column that can hold the quantity, or raise GuardbandError if there is any doubt."""
    filled = {i for row in rows[:20] for i, cell in enumerate(row.cells) if _figure(cell) is not None}
    columns = [i for i in sorted(filled - {frequency}) if not _OTHER_COLUMNS.search(headings[i])]
    named = [i for i in columns if re.search(_HEADINGS[quantity], headings[i])]
    if quantity == "loss" and (per_length := [i for i in named or columns if _PER_LENGTH.search(headings[i])]):
        raise GuardbandError(f"{path}: {headings[per_length[0]]!r} is per length; give the loss of the whole cable")
    if len(named) == 1:
        return named[0]
    if len(named or columns) != 1:
        raise GuardbandError(
            f"{path}: it is not clear which column holds the {quantity} in dB",
            advice=f"Keep the frequency and that one column, and head it '{quantity} (dB)'.",
        )
    for other, pattern in _HEADINGS.items():
        if re.search(pattern, headings[columns[0]]):
            raise GuardbandError(
                f"{path}: the column {headings[columns[0]]!r} holds {other}, where {quantity} is needed"
            )
    return columns[0]


def _number(path: Path, row: TableRow, column: int) -> float:
    cell = row.cells[column] if column < len(row.cells) else ""
    if (value := _figure(cell)) is None:
        problem = f"{cell!r} is not a number" if cell else "a value is missing"
        raise GuardbandError(f"{path}, line {row.line}: {problem}; mend that row, or take it out")
    return value


def _frequencies_hz(
    path: Path, rows: Sequence[TableRow], column: int, heading: str, above: Sequence[TableRow]
) -> Floats:
    """Return each row's frequency in Hz, from its own unit or the table's."""
    numbers = np.array([_number(path, row, column) for row in rows])
    cells = [row.cells[column].lower() for row in rows]
    own = [_UNIT.search(cell) for cell in cells]
    unit_hz = 1.0 if all(own) else _unit_hz(path, heading, above, numbers)
    hz: Floats = numbers * [UNITS_HZ[unit[1]] if unit else unit_hz for unit in own]
    if len(strange := np.flatnonzero((hz < 0) | (hz > _HIGHEST_HZ))):
        raise GuardbandError(f"{path}, line {rows[strange[0]].line}: {hz[strange[0]]:g} Hz cannot be; check the unit")
    if (np.diff(hz) < 0).any() and (np.diff(hz) > 0).any():
        for row, cell in zip(rows, cells, strict=True):
            if re.fullmatch(r"[1-9]\d?[.,]\d{3}", cell):
                raise GuardbandError(f"{path}, line {row.line}: write {cell} without a thousands separator")
        if np.unique(hz).size < hz.size:
            raise GuardbandError(f"{path} holds more than one table over the same frequencies; keep one")
    return hz


def _unit_hz(path: Path, heading: str, above: Sequence[TableRow], numbers: Floats) -> float:
    """Return the unit of frequency that the heading or a note states, or else the only one that reaches UHF."""
    if stated := _UNIT.search(heading):
        return UNITS_HZ[stated[1]]
    notes = " ".join(cell for row in above for cell in row.cells).lower()
    if stated := re.search(r"freq\w*(?: units?)?[\s:=(\[]*(?:in )?([kmg]?hz)", notes):
        return UNITS_HZ[stated[1]]
    low_hz, high_hz = _UHF_HZ
    fits = [u for u in UNITS_HZ.values() if numbers.min() * u <= high_hz and low_hz <= numbers.max() * u <= _HIGHEST_HZ]
    if len(fits) != 1:
        raise GuardbandError(f"{path} does not say the unit of its frequencies; head their column 'Frequency (MHz)'")
    return fits[0]


def _as_loss(path: Path, heading: str, values_db: Floats) -> Floats:
    """Make losses positive. Makers write 3 dB as 3 or as -3, and only a transmission column can hold a gain."""
    if re.search(_TRANSMISSION, heading):
        return -values_db
    loss_db = values_db if values_db.sum() >= 0 else -values_db
    if loss_db.min() < -_LOSS_RIPPLE_DB:
        raise GuardbandError(f"{path} mixes positive and negative losses; if it amplifies, head the column 'S21 (dB)'")
    return loss_db
