"""History as tables, in CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from monitor.formats.sanitize import spreadsheet_cell, without_controls
from monitor.store.history import History, HistoryQuery
from monitor.store.topics.levels import Level, LevelKind
from monitor.store.topics.topic import Point, rounded
from monitor.units import format_range, format_time

CsvValue = str | float | None
CsvRow = Sequence[CsvValue]

_COMMON = ("start", "end", "station", "origin", "recording", "level_unit")
_CHANNEL = (
    *("channel", "state", "on_air", "slice", "covered_s", "watched_s", "disturbed_s"),
    *("margin_db", "worst_margin_db", "cnir_db", "worst_cnir_db", "level_db", "interference_db", "filter_db"),
)
_RANGE = ("low_hz", "high_hz", "covered_s", "mean_db", "peak_db")
_LEVELS: dict[str, tuple[tuple[LevelKind, ...], tuple[str, ...]]] = {
    "windows": (("window",), ("name", *_RANGE, "duty", "verdict", "limit_dbm", "eirp_dbm", "margin_db")),
    "bands": (("band",), _RANGE),
    "occupancy": (("television", "uplink", "downlink"), ("kind", "name", *_RANGE, "duty", "occupied")),
}


def table_rows(history: History, span: HistoryQuery, table: str, step_s: int, channel: int | None) -> Iterator[CsvRow]:
    """The headings, then the rows, of `readings`, `windows`, `bands`, `occupancy` or `spectra`."""
    if table == "readings":
        return _channel_rows(history, span, step_s, channel)
    return _spectrum_rows(history, span, step_s) if table == "spectra" else _level_rows(history, span, step_s, table)


def csv_lines(rows: Iterable[CsvRow], decimal_comma: bool) -> Iterator[str]:
    line = io.StringIO()
    writer = csv.writer(line, delimiter=";" if decimal_comma else ",", lineterminator="\n")
    if decimal_comma:
        line.write("\N{ZERO WIDTH NO-BREAK SPACE}")  # Excel reads UTF-8 only after this mark.
    for row in rows:
        writer.writerow([_shown(cell, decimal_comma) for cell in row])
        yield line.getvalue()
        line.truncate(line.seek(0))


def _shown(cell: CsvValue, decimal_comma: bool) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return spreadsheet_cell(without_controls(cell))
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"{float(cell):z.15g}".replace(".", "," if decimal_comma else ".")


def _common(span: HistoryQuery, point: Point) -> CsvRow:
    data = point.provenance
    return format_time(point.start), format_time(point.end), span.station, data.origin, data.source, data.level_unit


def _channel_rows(history: History, span: HistoryQuery, step_s: int, channel: int | None) -> Iterator[CsvRow]:
    yield (*_COMMON, *_CHANNEL, "cause", "suspect")
    for point in history.channels(span, step_s, channel):
        suspect = next((f"{it.holder} {format_range(it.low_hz, it.high_hz)}" for it in point.suspect_s), None)
        yield (
            *_common(span, point),
            *(getattr(point, name) for name in _CHANNEL),
            next(iter(point.cause_s), None),
            suspect,
        )


def _level_rows(history: History, span: HistoryQuery, step_s: int, table: str) -> Iterator[CsvRow]:
    kinds, names = _LEVELS[table]
    yield (*_COMMON, *names)
    places = [Level._fields.index(name) for name in names]
    for point in history.levels(span, step_s, kinds):
        common = _common(span, point)
        yield from ((*common, *(level[place] for place in places)) for level in point.levels)


def _spectrum_rows(history: History, span: HistoryQuery, step_s: int) -> Iterator[CsvRow]:
    yield (*_COMMON, "low_hz", "high_hz", "mean_db", "max_db")
    for point in history.spectra(span, step_s):
        common, spectrum = _common(span, point), point.spectrum
        for index in np.flatnonzero(np.isfinite(spectrum.mean_db)).tolist():
            edges_hz = (round(spectrum.low_hz + edge * spectrum.step_hz, 2) for edge in (index, index + 1))
            yield (*common, *edges_hz, rounded(spectrum.mean_db[index], 1), rounded(spectrum.max_db[index], 1))
