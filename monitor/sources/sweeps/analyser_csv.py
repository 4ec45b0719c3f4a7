"""An analyser's export: a column of frequencies and a column of levels, perhaps under its settings."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from monitor.errors import GuardbandError
from monitor.formats.sanitize import one_line
from monitor.formats.table import TableRow
from monitor.records.arrays import Floats
from monitor.sources.sweeps.detect import HEAD_ROWS, is_number, is_point, named_columns, pick
from monitor.sources.sweeps.sweep import MAX_BINS, Instrument, Sweep, is_cut, read_levels
from monitor.sources.sweeps.warnings import SweepWarnings
from monitor.text.codes.mask import WindowReason
from monitor.text.codes.sources import FileRemedy, SweepFileWarning
from monitor.units import HIGHEST_HZ, from_db, parse_number

_UNITS_HZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_UNIT_BY_SIZE = ((2e7, "Hz"), (2e4, "kHz"), (20, "MHz"), (0, "GHz"))
"""The least that the highest frequency can be in each unit, if the sweep reaches above 20 MHz."""
_FREQUENCY_UNIT = re.compile(r"(?<![a-z/])([kmg]?hz)\b")
_LEVEL_UNIT = re.compile(r"(?<![a-z])(d ?b(?: ?m|[uµμ]v|fs)?(?: ?/ ?(?:hz|m))?)(?![a-z])")
_RBW = re.compile(r"(?:\brbw|\bres(?:olution)?\.? ?b(?:w|andwidth))\b(\D{0,12}?)(\d[\d.,]*(?:e[-+]?\d+)?) ?([km]?hz)?")
_DBUV_TO_DBM = -90 - 10 * math.log10(50)
_HOLE_STEPS = 10
_FILTER_SKIRT_DBC = -10.0


def read_trace(path: Path, rows: Iterator[TableRow], notes: SweepWarnings) -> Sweep:
    preamble, table = _split(rows, notes)
    frequencies, levels_db = _points(path, table, notes)
    if np.unique(frequencies).size < 2:
        raise GuardbandError(f"{path}: it has no rows of a frequency and a level, so it is not a sweep")
    lines = [" ".join(row.cells).lower().replace("_", " ") for row in preamble]
    unit = _frequency_unit(preamble, lines, float(frequencies.max()), notes)
    hz, power = _merged(frequencies * _UNITS_HZ[unit], levels_db)
    if hz[0] < 0 or hz[-1] > HIGHEST_HZ:
        raise GuardbandError(f"{path}: its frequencies, read as {unit}, are not between 0 and {HIGHEST_HZ / 1e9:g} GHz")
    notes.missing_levels += int(np.isnan(levels_db).sum())
    steps_hz = np.diff(hz)
    step_hz = float(np.median(steps_hz))
    level_unit = _level_unit(lines)
    rbw_hz = 1.0 if level_unit.endswith("/hz") else _rbw_hz(lines)
    doubt = None
    if not rbw_hz:
        doubt = WindowReason.RBW_UNKNOWN()
        notes.add(SweepFileWarning.RBW_TAKEN_AS_STEP(step_khz=step_hz / 1e3, remedy=FileRemedy.STATE_RBW()))
    if level_unit == "dbuv":
        power *= from_db(_DBUV_TO_DBM)
        notes.add(SweepFileWarning.LEVELS_IN_DBUV())
    dbm = level_unit in ("dbm", "dbm/hz", "dbuv")
    instrument = Instrument(max(step_hz, rbw_hz or 0), 2 * (rbw_hz or step_hz), _FILTER_SKIRT_DBC, dbm, doubt)
    halves_hz = np.where(steps_hz > _HOLE_STEPS * step_hz, step_hz, steps_hz) / 2
    edges_hz = hz - np.append(halves_hz[0], halves_hz), hz + np.append(halves_hz, halves_hz[-1])
    return Sweep(instrument, edges_hz, power / (rbw_hz or step_hz))


def _split(rows: Iterator[TableRow], notes: SweepWarnings) -> tuple[list[TableRow], Iterator[TableRow]]:
    """The rows above the table, and its own rows. Under a header both are narrowed to the frequency and the level."""
    preamble: list[TableRow] = []
    columns, header_line, width = None, 0, 0
    for row in islice(rows, HEAD_ROWS):
        if is_point(pick(row.cells, columns)):
            if len(preamble) > 1 and preamble[-2].line == header_line and any(map(is_number, preamble[-1].cells)):
                notes.skip(preamble.pop().line)
            # A row that is wider than its header is left whole, since its commas may be decimal marks.
            return preamble, (
                TableRow(line, cells if len(cells) > width else tuple(pick(cells, columns)))
                for line, cells in chain([row], rows)
            )
        if named := named_columns(row.cells):
            columns, header_line, width = named, row.line, len(row.cells)
            if len(row.cells) > 2:
                notes.add(SweepFileWarning.LEVEL_COLUMN_CHOSEN(column=one_line(row.cells[named[1]][:40])))
        preamble.append(TableRow(row.line, tuple(pick(row.cells, named))))
    return preamble, iter(())


def _points(path: Path, rows: Iterator[TableRow], notes: SweepWarnings) -> tuple[Floats, Floats]:
    frequencies, levels_db = array("d"), array("d")
    last = before = TableRow(0, ("", ""))
    for row in rows:
        try:
            frequency, level_db = parse_number(row.cells[0]), read_levels(row.cells[1:2])[0]
        except (ValueError, IndexError):
            if row.cells[0].lower() != "end":
                notes.skip(row.line)
            continue
        if len(frequencies) >= MAX_BINS:
            raise GuardbandError(f"{path}: it is over the limit of {MAX_BINS:,} points")
        if len(row.cells) > 2:
            _check_columns(path, row, notes)
        frequencies.append(frequency)
        levels_db.append(level_db)
        before, last = last, row
    if is_cut(last.cells[1], before.cells[1]):
        notes.skip(last.line)
        del frequencies[-1], levels_db[-1]
    return np.array(frequencies), np.array(levels_db)


def _check_columns(path: Path, row: TableRow, notes: SweepWarnings) -> None:
    if not any(mark in cell for cell in row.cells for mark in ".,"):
        raise GuardbandError(
            f"{path}, line {row.line}: it has {len(row.cells)} columns, where a frequency and a level are expected. "
            "If commas mark its decimals too, save it with semicolons between the columns."
        )
    notes.add(SweepFileWarning.FIRST_TWO_COLUMNS_READ())


def _merged(hz: Floats, levels_db: Floats) -> tuple[Floats, Floats]:
    """In order, with the mean power where a frequency comes more than once."""
    unique_hz, index = np.unique(hz, return_inverse=True)
    with np.errstate(invalid="ignore"):
        power = np.bincount(index, np.nan_to_num(10 ** (levels_db / 10))) / np.bincount(index, ~np.isnan(levels_db))
    return unique_hz, power


def _frequency_unit(preamble: Sequence[TableRow], lines: Sequence[str], highest: float, notes: SweepWarnings) -> str:
    headings = [row.cells[0].lower().replace("_", " ") for row in preamble[-2:] if len(row.cells) > 1]
    stated = [line for line in lines if re.match(r"\W*(x[ -]?(axis )?unit|freq\w* unit)", line)]
    by_size = next(unit for least, unit in _UNIT_BY_SIZE if highest >= least or not least)
    for text in stated + [heading for heading in reversed(headings) if not re.search(r"\d|rbw|vbw|span", heading)]:
        if found := _FREQUENCY_UNIT.search(text):
            unit = next(unit for unit in _UNITS_HZ if unit.lower() == found[1])
            if unit != by_size:
                notes.add(SweepFileWarning.FREQUENCY_UNIT_DOUBTFUL(unit=unit, likely_unit=by_size))
            return unit
    notes.add(SweepFileWarning.FREQUENCY_UNIT_GUESSED(unit=by_size))
    return by_size


def _level_unit(lines: Sequence[str]) -> str:
    """From the line that names it, or from the table's header. A reference level in dBm does not count."""
    stated = [line for line in lines if re.match(r"\W*(y[ -]?(axis )?unit|(level|amplitude|data|trace) ?unit)", line)]
    for line in stated + [line for line in lines[:-3:-1] if not re.search(r"\d ?db|\bref", line)]:
        if found := _LEVEL_UNIT.search(line):
            return re.sub("[µμ]", "u", found[1].replace(" ", ""))
    return "db"


def _rbw_hz(lines: Sequence[str]) -> float | None:
    for line in lines:
        if found := _RBW.search(line):
            unit = _FREQUENCY_UNIT.search(found[3] or found[1])
            scale = {name.lower(): hz for name, hz in _UNITS_HZ.items()}[unit[1]] if unit else 1.0
            with suppress(ValueError):
                if 1 <= (rbw_hz := parse_number(found[2].rstrip(".,")) * scale) <= 1e8:
                    return rbw_hz
    return None
