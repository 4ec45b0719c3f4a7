"""A complaint's period is read here from whichever date and time columns a help desk keeps."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import NamedTuple

from monitor.errors import GuardbandError
from monitor.formats.datetimes import parse_clock, parse_time
from monitor.units import parse_number

AROUND_A_MOMENT = timedelta(minutes=30)
"""A complaint with one moment only stands for this long either side of it, chosen to allow for a rounded time."""
_LONGEST_NIGHT = timedelta(hours=18)
"""An end before its start is on the next day, unless the period would be longer than this chosen limit for typos."""
_CLOCK = r"\d\d?(?:[:.hu]\d\d(?::\d\d(?:[.,]\d+)?)?|[hu]|\d\d)?(?: ?[ap]\.?m\.?)?"
"""A time of day, as in `20:30`, `20.30`, `20h30`, `20u`, `2030` or `8 pm`."""
_CLOCK_ALONE = re.compile(rf"{_CLOCK}(?: ?(?:z|utc|ces?t|\+\d\d:?\d\d))?")
_CLOCK_RANGE = re.compile(rf"(?:de |van |from )?({_CLOCK}) ?(?:[-\N{{EN DASH}}]|à|a|tot|to) ?({_CLOCK})")
_DURATION = re.compile(r"(?:([\d.,]+)(?:[hu][a-z]*|:))?(?:([\d.,]+)(?:m[a-z]*|:00)?)?")
"""Hours and minutes, as in `2h`, `45min`, `1h30` or a spreadsheet's `1:30:00`."""


class ComplaintPeriod(NamedTuple):
    """When the disturbance was reported to be. It is `assumed` if it was centred on a single moment."""

    start: datetime
    end: datetime
    assumed: bool = False


def read_period(cells: Mapping[str, str], zone: tzinfo, duration_unit: str) -> ComplaintPeriod:
    """Read the period from a row's cells, which are keyed by role. A date without a time is the whole day.

    `duration_unit` is that of a bare number: `h`, `min`, or empty where it is not known.
    """
    day = cells.get("start_date") or cells.get("date", "")
    start, end = _tidy(cells.get("start") or cells.get("time", "")), _tidy(cells.get("end", ""))
    if not end and (both := _CLOCK_RANGE.fullmatch(start)):
        start, end = both.groups()
    if _CLOCK_ALONE.fullmatch(end) and not (start or _has_clock(day)):
        raise GuardbandError(f"it gives the end, {end!r}, but no start")
    start = start or day
    if not start:
        raise GuardbandError("it gives no date")
    if _CLOCK_ALONE.fullmatch(start):
        if not day:
            raise GuardbandError(f"it gives the time {start!r} but not the date of the disturbance")
        start = f"{_day(day)} {start}"
    first = parse_time(start, zone)
    last_day = _day(cells["end_date"]) if cells.get("end_date") else None
    if _CLOCK_ALONE.fullmatch(end):
        return ComplaintPeriod(
            first, parse_time(f"{last_day} {end}", zone) if last_day else _next_occurrence(end, start, first, zone)
        )
    if end and _has_clock(start) and parse_time(end, zone) > first:
        # A spreadsheet shows a midnight as a bare date.
        return ComplaintPeriod(first, parse_time(end, zone))
    if end := end or cells.get("end_date", ""):
        return ComplaintPeriod(first, parse_time(end if _has_clock(end) else f"{_day(end)} 24:00", zone))
    if cells.get("duration"):
        return ComplaintPeriod(first, first + _duration(cells["duration"], duration_unit))
    if _has_clock(start):
        return ComplaintPeriod(first - AROUND_A_MOMENT, first + AROUND_A_MOMENT, assumed=True)
    return ComplaintPeriod(first, parse_time(f"{_day(start)} 24:00", zone))


def _has_clock(text: str) -> bool:
    return bool(re.search(r":|\d ?(h|u|[ap]\.?m)(\b|\d)|\dt\d|\d{4} \d|[-/.]\d\d? \d", text.lower()))


def _tidy(text: str) -> str:
    """Put text in lower case, and shorten `20 heures 30` to `20h30` and `20 uur` to `20u`."""
    return re.sub(r"(?<=\d) ?([hu])(?:ur|eures?)?(?: (?=\d)|\b)", r"\1", " ".join(text.lower().split()))


def _day(text: str) -> date:
    return parse_clock(text).date()


def _next_occurrence(clock: str, start: str, first: datetime, zone: tzinfo) -> datetime:
    """Return the first time after the start at which the clock reads this: an evening may run past midnight."""
    day = _day(start)
    written = parse_clock(f"{day} {clock}")
    if written.replace(tzinfo=written.tzinfo or zone, fold=1).astimezone(UTC) > first:
        return parse_time(f"{day} {clock}", zone)
    last = parse_time(f"{day + timedelta(days=1)} {clock}", zone)
    if last - first > _LONGEST_NIGHT:
        raise GuardbandError(
            f"it ends at {clock!r}, which is not after its start; if that is a later day, give the date"
        )
    return last


def _duration(text: str, unit: str) -> timedelta:
    written = "".join(text.lower().split())
    if re.fullmatch(r"[\d.,]+", written):
        if not unit:
            raise GuardbandError(f"the duration {text!r} has no unit; write 45 min or 2 h, or put (min) in the heading")
        written += unit
    try:
        if match := _DURATION.fullmatch(written):
            return timedelta(hours=parse_number(match[1] or 0), minutes=parse_number(match[2] or 0))
    except (ValueError, OverflowError):
        pass
    raise GuardbandError(f"{text!r} is not a duration; write it like 45 min, 2 h or 1h30")
