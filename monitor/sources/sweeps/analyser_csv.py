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
from monitor.sources.sweeps.detect import HEAD_ROWS, is_number, is_point, named_columns, pick_columns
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
"""From P = U^2 / R at 50 ohms: 0 dBuV is -107 dBm."""
_WIDEST_RBW_HZ = 1e8
"""A larger figure after "RBW" is taken to be something else. It is chosen above any swept analyser's filter."""
_HOLE_STEPS = 10
"""Points further apart than this many usual steps have a hole between them. It is chosen to allow uneven spacing."""
_FILTER_SKIRT_DBC = -10.0
"""How strongly a signal may show within two RBWs of itself. It is a cautious choice, as the filter is not known."""


def read_trace(path: Path, rows: Iterator[TableRow], warnings: SweepWarnings) -> Sweep:
    """Return the trace as one sweep, in power per Hz. Its units and RBW come from the rows above it, or are assumed."""
    preamble, table = _split_preamble(rows, warnings)
    frequencies, levels_db = _read_points(path, table, warnings)
    if np.unique(frequencies).size < 2:
        raise GuardbandError(f"{path}: it has no rows of a frequency and a level, so it is not a sweep")
    lines = [" ".join(row.cells).lower().replace("_", " ") for row in preamble]
    unit = _frequency_unit(preamble, lines, float(frequencies.max()), warnings)
    hz, power = _merge_repeats(frequencies * _UNITS_HZ[unit], levels_db)
    if hz[0] < 0 or hz[-1] > HIGHEST_HZ:
        raise GuardbandError(f"{path}: its frequencies, read as {unit}, are not between 0 and {HIGHEST_HZ / 1e9:g} GHz")
    warnings.missing_levels += int(np.isnan(levels_db).sum())
    steps_hz = np.diff(hz)
    step_hz = float(np.median(steps_hz))
    level_unit = _level_unit(lines)
    rbw_hz = 1.0 if level_unit.endswith("/hz") else _rbw_hz(lines)
    doubt = None
    if not rbw_hz:
        doubt = WindowReason.RBW_UNKNOWN()
        warnings.add(SweepFileWarning.RBW_TAKEN_AS_STEP(step_khz=step_hz / 1e3, remedy=FileRemedy.STATE_RBW()))
    if level_unit == "dbuv":
        power *= from_db(_DBUV_TO_DBM)
        warnings.add(SweepFileWarning.LEVELS_IN_DBUV())
    dbm = level_unit in ("dbm", "dbm/hz", "dbuv")
    instrument = Instrument(max(step_hz, rbw_hz or 0), 2 * (rbw_hz or step_hz), _FILTER_SKIRT_DBC, dbm, doubt)
    halves_hz = np.where(steps_hz > _HOLE_STEPS * step_hz, step_hz, steps_hz) / 2
    edges_hz = hz - np.append(halves_hz[0], halves_hz), hz + np.append(halves_hz, halves_hz[-1])
    return Sweep(instrument, edges_hz, power / (rbw_hz or step_hz))


def _split_preamble(rows: Iterator[TableRow], warnings: SweepWarnings) -> tuple[list[TableRow], Iterator[TableRow]]:
    """Return the rows above the table, and the table's own. Under a header both keep only the frequency and level."""
    preamble: list[TableRow] = []
    columns, header_line, width = None, 0, 0
    for row in islice(rows, HEAD_ROWS):
        if is_point(pick_columns(row.cells, columns)):
            if len(preamble) > 1 and preamble[-2].line == header_line and any(map(is_number, preamble[-1].cells)):
                warnings.skip(preamble.pop().line)
            # A row that is wider than its header is left whole, since its commas may be decimal marks.
            return preamble, (
                TableRow(line, cells if len(cells) > width else tuple(pick_columns(cells, columns)))
                for line, cells in chain([row], rows)
            )
        if named := named_columns(row.cells):
            columns, header_line, width = named, row.line, len(row.cells)
            if len(row.cells) > 2:
                warnings.add(SweepFileWarning.LEVEL_COLUMN_CHOSEN(column=one_line(row.cells[named[1]][:40])))
        preamble.append(TableRow(row.line, tuple(pick_columns(row.cells, named))))
    return preamble, iter(())


def _read_points(path: Path, rows: Iterator[TableRow], warnings: SweepWarnings) -> tuple[Floats, Floats]:
    """Return the frequencies, in the file's own unit, and the levels in dB. A row that cannot be read is skipped."""
    frequencies, levels_db = array("d"), array("d")
    last = before = TableRow(0, ("", ""))
    for row in rows:
        try:
            frequency, level_db = parse_number(row.cells[0]), read_levels(row.cells[1:2])[0]
        except (ValueError, IndexError):
            if row.cells[0].lower() != "end":
                warnings.skip(row.line)
            continue
        if len(frequencies) >= MAX_BINS:
            raise GuardbandError(f"{path}: it is over the limit of {MAX_BINS:,} points")
        if len(row.cells) > 2:
            _check_columns(path, row, warnings)
        frequencies.append(frequency)
        levels_db.append(level_db)
        before, last = last, row
    if is_cut(last.cells[1], before.cells[1]):
        warnings.skip(last.line)
        del frequencies[-1], levels_db[-1]
    return np.array(frequencies), np.array(levels_db)


def _check_columns(path: Path, row: TableRow, warnings: SweepWarnings) -> None:
    """Warn of a row with more than two columns, or refuse it if its commas may be decimal marks."""
    if not any(mark in cell for cell in row.cells for mark in ".,"):
        raise GuardbandError(
            f"{path}, line {row.line}: it has {len(row.cells)} columns, where a frequency and a level are expected. "
            "If commas mark its decimals too, save it with semicolons between the columns."
        )
    warnings.add(SweepFileWarning.FIRST_TWO_COLUMNS_READ())


def _merge_repeats(hz: Floats, levels_db: Floats) -> tuple[Floats, Floats]:
    """Return the frequencies in order and the linear power at each, averaged where one comes more than once."""
    unique_hz, index = np.unique(hz, return_inverse=True)
    with np.errstate(invalid="ignore"):
        power = np.bincount(index, np.nan_to_num(10 ** (levels_db / 10))) / np.bincount(index, ~np.isnan(levels_db))
    return unique_hz, power


def _frequency_unit(preamble: Sequence[TableRow], lines: Sequence[str], highest: float, warnings: SweepWarnings) -> str:
    """Return the unit that a setting or the table's header names, or else the one that fits the highest frequency."""
    headings = [row.cells[0].lower().replace("_", " ") for row in preamble[-2:] if len(row.cells) > 1]
    stated = [line for line in lines if re.match(r"\W*(x[ -]?(axis )?unit|freq\w* unit)", line)]
    by_size = next(unit for least, unit in _UNIT_BY_SIZE if highest >= least or not least)
    for text in stated + [heading for heading in reversed(headings) if not re.search(r"\d|rbw|vbw|span", heading)]:
        if found := _FREQUENCY_UNIT.search(text):
            unit = next(unit for unit in _UNITS_HZ if unit.lower() == found[1])
            if unit != by_size:
                warnings.add(SweepFileWarning.FREQUENCY_UNIT_DOUBTFUL(unit=unit, likely_unit=by_size))
            return unit
    warnings.add(SweepFileWarning.FREQUENCY_UNIT_GUESSED(unit=by_size))
    return by_size


def _level_unit(lines: Sequence[str]) -> str:
    """Return the unit, in lower case, that a setting or the table's header names. A reference level does not count."""
    stated = [line for line in lines if re.match(r"\W*(y[ -]?(axis )?unit|(level|amplitude|data|trace) ?unit)", line)]
    for line in stated + [line for line in lines[:-3:-1] if not re.search(r"\d ?db|\bref", line)]:
        if found := _LEVEL_UNIT.search(line):
            return re.sub("[µμ]", "u", found[1].replace(" ", ""))
    return "db"


def _rbw_hz(lines: Sequence[str]) -> float | None:
    """Return the resolution bandwidth that a line above the table states, if one does."""
    for line in lines:
        if found := _RBW.search(line):
            unit = _FREQUENCY_UNIT.search(found[3] or found[1])
            scale = {name.lower(): hz for name, hz in _UNITS_HZ.items()}[unit[1]] if unit else 1.0
            with suppress(ValueError):
                if 1 <= (rbw_hz := parse_number(found[2].rstrip(".,")) * scale) <= _WIDEST_RBW_HZ:
                    return rbw_hz
    return None
