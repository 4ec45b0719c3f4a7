"""Complaints are read here from a CSV file or a workbook, as a help desk keeps them."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, timedelta, tzinfo
from itertools import islice
from pathlib import Path

from monitor.complaints.complaint import (
    Complaint,
    Position,
    normalise,
    parse_channel,
    parse_position,
    parse_reception,
    vocabulary,
)
from monitor.complaints.period import read_period
from monitor.errors import GuardbandError
from monitor.formats.datetimes import BRUSSELS
from monitor.formats.table import TableRow, read_table

MOST_COMPLAINTS = 2000
"""The limit on a file's rows, chosen to bound the time of an inquiry and the length of its report."""
_ROWS_ABOVE_HEADINGS = 20
"""The headings are sought in this many rows, which leaves room for a title and notes above them."""
_LONGEST_HEADING = 100
"""Only this many characters of a heading are matched, so that a long cell cannot make the patterns slow."""
_LONGEST_PERIOD = timedelta(days=92)
"""The longest quarter of a year. A longer complaint is more likely a mistyped month or year."""
_JOINED = ("name", "address", "municipality", "remark", "reference", "received")
"""The roles that several columns may share. A role is what a column gives, as `headings.toml` names it."""
_TIMES = ("date", "start_date", "start", "time")
"""The roles that can say when the disturbance began."""


@dataclass(frozen=True, slots=True)
class UnreadRow:
    """A row that could not be read as a complaint."""

    line: int
    message: str
    """It names the file, the row and the cause."""


@dataclass(frozen=True, slots=True)
class ComplaintFile:
    """What was read from a help desk's file, and what was not."""

    complaints: tuple[Complaint, ...]
    unread: tuple[UnreadRow, ...]
    ignored: tuple[str, ...]
    """The headings of the columns that were not used."""


@dataclass(frozen=True, slots=True)
class _Columns:
    """What the headings say: each column's role, the zone of the times, and the unit of a bare duration."""

    roles: tuple[str | None, ...]
    zone: tzinfo
    duration_unit: str


def read_complaints(path: Path, name: str | None = None) -> ComplaintFile:
    """Read every row as a complaint, or list it as unread. For an upload, `name` replaces the path in errors."""
    try:
        return _read(path, name or str(path))
    except GuardbandError as error:
        raise GuardbandError(str(error).replace(str(path), name or str(path))) from None


def _read(path: Path, name: str) -> ComplaintFile:
    rows = read_table(path)
    header = _find_header(rows, name)
    columns = _read_headings(header, name)
    body = [row for row in islice(rows, MOST_COMPLAINTS + 1) if row.cells != header.cells]
    if len(body) > MOST_COMPLAINTS or next(rows, None):
        raise GuardbandError(f"{name}: it is over the limit of {MOST_COMPLAINTS:,} complaints. Split it.")
    complaints, unread = [], []
    for row in body:
        try:
            complaints.append(_complaint(row, columns, f"#{row.line}" if len(body) > 1 else ""))
        except (GuardbandError, OverflowError) as error:
            unread.append(UnreadRow(row.line, f"{name}, row {row.line}: {error}"))
    if not complaints:
        others = f"\nNor could any other of its {len(unread)} rows be read." if len(unread) > 1 else ""
        raise GuardbandError(unread[0].message + others if unread else f"{name}: it has headings but no complaint")
    ignored = (text for text, role in zip(header.cells, columns.roles, strict=True) if role in (None, "received"))
    return ComplaintFile(tuple(complaints), tuple(unread), tuple(filter(None, ignored)))


def _role(heading: str) -> str | None:
    words = normalise(re.sub(r"\(.*?\)|\[.*?\]|\bUTC\b", " ", heading[:_LONGEST_HEADING]))
    return next((role for role, pattern in vocabulary()["columns"].items() if re.fullmatch(pattern, words)), None)


def _find_header(rows: Iterator[TableRow], name: str) -> TableRow:
    """Consume the rows up to the first that has headings for a time and for a channel, and return that one."""
    lacking = "a date (Date, Datum) and a channel (Channel, Canal, Kanaal) or a frequency"
    for row in islice(rows, _ROWS_ABOVE_HEADINGS):
        roles = set(map(_role, row.cells))
        timed, tuned = roles.intersection(_TIMES), roles & {"channel", "frequency"}
        if timed and tuned:
            return row
        if timed:
            lacking = "a channel (Channel, Canal, Kanaal) or a frequency"
        elif tuned:
            lacking = "the date of the disturbance (Date, Datum) or its start (From, Début, Van)"
    raise GuardbandError(f"{name}: the row of headings needs a column for {lacking}")


def _read_headings(header: TableRow, name: str) -> _Columns:
    roles = tuple(map(_role, header.cells))
    headings: dict[str, str] = {}
    for role, heading in zip(roles, header.cells, strict=True):
        if role in headings and role not in _JOINED:
            raise GuardbandError(
                f"{name}, row {header.line}: the columns {headings[role]!r} and {heading!r} "
                f"both seem to give the {role.replace('_', ' ')}. Rename or remove one."
            )
        if role:
            headings[role] = heading
    in_utc = any("utc" in normalise(headings.get(role, "")).split() for role in _TIMES)
    unit = re.search(r"\b(?:(min)|h\b|hour|heure|uur|uren)", normalise(headings.get("duration", "")))
    return _Columns(roles, UTC if in_utc else BRUSSELS, (unit[1] or "h") if unit else "")


def _complaint(row: TableRow, columns: _Columns, reference: str) -> Complaint:
    """Read one row. `reference` is used if the row has none of its own."""
    if len(row.cells) > len(columns.roles):
        raise GuardbandError(
            "it has more cells than there are headings; put quotation marks round any text with a comma"
        )
    cells: dict[str, str] = {}
    for role, text in zip(columns.roles, row.cells, strict=False):
        if role and text.strip("-?/ "):
            cells[role] = f"{cells.get(role, '')} {text}".strip()
    period = read_period(cells, columns.zone, columns.duration_unit)
    if period.end - period.start > _LONGEST_PERIOD:
        raise GuardbandError(f"it spans over {_LONGEST_PERIOD.days} days; check the month and the year, or split it")
    return Complaint(
        channel=_channel(cells),
        start=period.start,
        end=period.end,
        period_assumed=period.assumed,
        reception=parse_reception(cells.get("reception", "")),
        position=_position(cells),
        reference=cells.get("reference", reference),
        municipality=cells.get("municipality", ""),
        station=cells.get("station", ""),
        name=cells.get("name", ""),
        address=cells.get("address", ""),
        remark=cells.get("remark", ""),
    )


def _channel(cells: Mapping[str, str]) -> int:
    channels = {parse_channel(cells[role]) for role in ("channel", "frequency") if role in cells}
    if not channels:
        raise GuardbandError("it gives no channel or frequency")
    if len(channels) > 1:
        raise GuardbandError(f"the frequency {cells['frequency']!r} is not in channel {cells['channel']!r}")
    return channels.pop()


def _position(cells: Mapping[str, str]) -> Position | None:
    if "latitude" in cells or "longitude" in cells:
        return parse_position(f"{cells.get('latitude', '?')}; {cells.get('longitude', '?')}")
    if "coordinates" in cells:
        return parse_position(cells["coordinates"])
    # A column for the place may hold coordinates as well as street names.
    with contextlib.suppress(GuardbandError):
        if re.search(r"\d[.,]\d\d.*\d[.,]\d\d", cells.get("address", "")):
            return parse_position(cells["address"])
    return None
