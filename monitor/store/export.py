"""History is exported here, as CSV that is safe to open in a spreadsheet, or as spectra in rtl_power's layout."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo

import numpy as np

from monitor.formats.sanitize import spreadsheet_cell, without_controls
from monitor.store.history import History, HistoryQuery
from monitor.store.topics.levels import Level, LevelKind
from monitor.store.topics.spectra import SpectrumPoint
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


def table_rows(history: History, query: HistoryQuery, table: str, step_s: int, channel: int | None) -> Iterator[CsvRow]:
    """Yield the headings, then the rows, of `readings`, `windows`, `bands`, `occupancy` or `spectra`."""
    if table == "readings":
        return _channel_rows(history, query, step_s, channel)
    return _spectrum_rows(history, query, step_s) if table == "spectra" else _level_rows(history, query, step_s, table)


def csv_lines(rows: Iterable[CsvRow], decimal_comma: bool) -> Iterator[str]:
    """Yield each row as a line of CSV, with semicolons and a byte-order mark for `decimal_comma`."""
    line = io.StringIO()
    writer = csv.writer(line, delimiter=";" if decimal_comma else ",", lineterminator="\n")
    if decimal_comma:
        line.write("\N{ZERO WIDTH NO-BREAK SPACE}")  # Excel reads UTF-8 only after this mark.
    for row in rows:
        writer.writerow([_csv_text(value, decimal_comma) for value in row])
        yield line.getvalue()
        line.truncate(line.seek(0))


def rtl_power_lines(points: Iterable[SpectrumPoint], zone: tzinfo, max_hold: bool) -> Iterator[str]:
    """Yield a line for each run of observed bins: date, time, low Hz, high Hz, step, samples, levels.

    As in rtl_power, `low` is the centre of the first bin, and the last level is written twice.
    """
    for point in points:
        spectrum = point.spectrum
        levels_db = spectrum.max_db if max_hold else spectrum.mean_db
        when = f"{point.start.astimezone(zone):%Y-%m-%d, %H:%M:%S}"
        samples = max(1, round((point.end - point.start).total_seconds()))
        edges = np.flatnonzero(np.diff(np.isfinite(levels_db), prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            low_hz, high_hz = (spectrum.low_hz + (index + 0.5) * spectrum.step_hz for index in (first, end))
            levels = ", ".join(f"{level_db:.2f}" for level_db in (*levels_db[first:end], levels_db[end - 1]))
            yield f"{when}, {low_hz:.0f}, {high_hz:.0f}, {spectrum.step_hz:.2f}, {samples}, {levels}\n"


def _csv_text(value: CsvValue, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return spreadsheet_cell(without_controls(value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{float(value):z.15g}".replace(".", "," if decimal_comma else ".")


def _common_columns(query: HistoryQuery, point: Point) -> CsvRow:
    provenance = point.provenance
    return (
        format_time(point.start),
        format_time(point.end),
        query.station,
        provenance.origin,
        provenance.source,
        provenance.level_unit,
    )


def _channel_rows(history: History, query: HistoryQuery, step_s: int, channel: int | None) -> Iterator[CsvRow]:
    yield (*_COMMON, *_CHANNEL, "cause", "suspect")
    for point in history.channels(query, step_s, channel):
        suspect = next(
            (f"{block.holder} {format_range(block.low_hz, block.high_hz)}" for block in point.suspect_s), None
        )
        yield (
            *_common_columns(query, point),
            *(getattr(point, name) for name in _CHANNEL),
            next(iter(point.cause_s), None),
            suspect,
        )


def _level_rows(history: History, query: HistoryQuery, step_s: int, table: str) -> Iterator[CsvRow]:
    kinds, names = _LEVELS[table]
    yield (*_COMMON, *names)
    indices = [Level._fields.index(name) for name in names]
    for point in history.levels(query, step_s, kinds):
        common = _common_columns(query, point)
        yield from ((*common, *(level[place] for place in indices)) for level in point.levels)


def _spectrum_rows(history: History, query: HistoryQuery, step_s: int) -> Iterator[CsvRow]:
    yield (*_COMMON, "low_hz", "high_hz", "mean_db", "max_db")
    for point in history.spectra(query, step_s):
        common, spectrum = _common_columns(query, point), point.spectrum
        for index in np.flatnonzero(np.isfinite(spectrum.mean_db)).tolist():
            edges_hz = (round(spectrum.low_hz + edge * spectrum.step_hz, 2) for edge in (index, index + 1))
            yield (*common, *edges_hz, rounded(spectrum.mean_db[index], 1), rounded(spectrum.max_db[index], 1))
