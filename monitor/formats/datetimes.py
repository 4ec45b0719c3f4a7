"""Times and time zones are read here as people write them."""

import os
import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from monitor.errors import GuardbandError

BRUSSELS = ZoneInfo("Europe/Brussels")
"""Complaints and reports are in Belgian civil time."""
_MONTHS = (
    "january janvier januari januar",
    "february février fevrier februari februar",
    "march mars maart märz mrt",
    "april avril",
    "may mai mei",
    "june juin juni",
    "july juillet juli",
    "august août aout augustus",
    "september septembre",
    "october octobre oktober",
    "november novembre",
    "december décembre decembre dezember",
)
"""Each month's names in English, French, Dutch and German. Any prefix that fits only one month is accepted."""
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?")
_ABBREVIATIONS_H = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2}
"""The offsets from UTC of the abbreviations that are used in Belgium."""
_LARGEST_OFFSET_H = 14
"""No civil time is further from UTC than +14:00."""
_YEARS = range(1900, 3000)
"""Any other year is taken for a typing mistake."""
_WEEKDAY = r"(?:[^\W\d]+\.?,? )?"
_DATES = tuple(
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        _WEEKDAY + r"(?P<day>\d\d?)([-/.])(?P<month>\d\d?)\2(?P<year>\d{4}|\d\d)",
        _WEEKDAY + r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?[- ](?P<month>[^\W\d]{3,})\.?,?[- ](?P<year>\d{4}|\d\d(?!:))",
        _WEEKDAY + r"(?P<month>[^\W\d]{3,})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
)
_CLOCK = re.compile(
    r"(?:(?:[t_]|,? (?:at |à |om |um )?)(?P<hour>\d\d?)(?:[:.hu]?(?P<minute>\d\d)"
    r"(?:[:.]?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|[hu])?(?: ?(?P<half>[ap])\.?m\.?)?)? ?(?P<zone>\D.*)?"
)


class TimeError(GuardbandError, ValueError):
    """A time or a zone that cannot be read. It is also a ValueError, so that validators report its place."""


def local_zone() -> tzinfo:
    """Return this machine's zone, with its clock changes where the system knows them."""
    try:
        if name := os.environ.get("TZ"):
            return ZoneInfo(name.removeprefix(":"))
        system = Path("/etc/localtime")
        with system.open("rb") as file:
            return ZoneInfo.from_file(file, key=str(system.resolve()).rpartition("zoneinfo/")[2])
    except (OSError, KeyError, ValueError):
        return datetime.now().astimezone().tzinfo or UTC


def parse_zone(text: str) -> tzinfo:
    """Read `Europe/Brussels`, `brussels`, `UTC`, `+01:00` or `local`. `CET` follows summer time; `CEST` is +02:00."""
    name = text.strip().lower()
    if name == "local":
        return local_zone()
    if name != "cet" and (fixed := _fixed_zone(name)):
        return fixed
    try:
        return ZoneInfo(text.strip())
    except (OSError, KeyError, ValueError):
        name = name.replace(" ", "_")
    for key in sorted(available_timezones()):
        if name in (key.lower(), key.lower().rpartition("/")[2]):
            return ZoneInfo(key)
    raise TimeError(f"{text!r} is not a time zone; write it like Europe/Brussels, UTC or +01:00")


def _fixed_zone(name: str) -> tzinfo | None:
    if name in _ABBREVIATIONS_H:
        return timezone(timedelta(hours=_ABBREVIATIONS_H[name]))
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= _LARGEST_OFFSET_H:
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    return None


def parse_time(text: str, zone: tzinfo | None) -> datetime:
    """Read a moment, and return it in UTC. Dates are year first or day first.

    A time that names no zone is in `zone`, or else in this machine's. One that a clock change skipped or repeated is a
    `TimeError`.
    """
    moment = parse_clock(text)
    if moment.tzinfo:
        return moment.astimezone(UTC)
    zone = zone or local_zone()
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.timestamp() > second.timestamp():
        raise TimeError(f"{text!r} does not exist in {zone}: the clocks went forward over it. Check the hour.")
    if first.timestamp() < second.timestamp():
        early, late = (reading.isoformat()[-6:] for reading in (first, second))
        raise TimeError(
            f"{text!r} happened twice in {zone}, as the clocks went back. "
            f"Add {early} for the first time or {late} for the second."
        )
    return first.astimezone(UTC)


def parse_clock(text: str) -> datetime:
    """Read a date and time as written. The result is naive unless the text names its zone."""
    normalised = " ".join(text.lower().replace("\N{MINUS SIGN}", "-").split())
    for pattern in _DATES:
        if (date := pattern.match(normalised)) and (clock := _CLOCK.fullmatch(normalised, date.end())):
            try:
                return _build(date, clock)
            except ValueError as error:
                order = " (the day comes before the month)" if "month" in str(error) else ""
                raise TimeError(f"{text!r} is not a time: {error}{order}") from None
    raise TimeError(f"{text!r} is not a time; write it like 2026-03-14 20:15 or 14/03/2026 20:15")


def _build(date: re.Match[str], clock: re.Match[str]) -> datetime:
    year = int(date["year"]) + (2000 if len(date["year"]) == 2 else 0)
    if year not in _YEARS:
        raise ValueError(f"the year {year} is out of range")
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    microsecond = int((clock["fraction"] or "").ljust(6, "0")[:6])
    zone = None
    if clock["zone"] and not (clock["hour"] and (zone := _fixed_zone(clock["zone"]))):
        raise ValueError("write it like 2026-03-14 20:15, with Z or an offset such as +01:00 if it needs a zone")
    days = int((hour, minute, second) == (24, 0, 0))
    month, day = _month(date["month"]), int(date["day"])
    return datetime(year, month, day, hour - 24 * days, minute, second, microsecond, zone) + timedelta(days)


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    months = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(text) for name in names.split())]
    if len(months) != 1:
        raise ValueError(f"{text!r} is unknown")
    return months[0]
