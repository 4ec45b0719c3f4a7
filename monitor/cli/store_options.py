"""The options that say which store a command reads, and which part of it."""

from __future__ import annotations

import argparse
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.options import add_station, station_from
from monitor.errors import GuardbandError
from monitor.units import format_time, parse_number

if TYPE_CHECKING:
    from monitor.store.opening import OpenMode
    from monitor.store.store import Store

_UNITS_S = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_LONGEST_S = 36_500 * _UNITS_S["days"]
"""A hundred years, which is also the most that `retention_days` allows."""


def add_store(parser: argparse.ArgumentParser) -> None:
    """Add --data-dir, --database and --station."""
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--data-dir", metavar="DIR", help="the station's data folder; by default the platform's")
    place.add_argument("--database", metavar="URL", help="a hub's database: postgresql://USER@HOST/NAME")
    add_station(parser)


def store_place(args: argparse.Namespace) -> Path | str:
    """Return --database, or else --data-dir, or else the station file's folder, or else the platform's."""
    from monitor.store.folder import data_folder

    url: str | None = args.database
    return url or data_folder(station_from(args).store.data_dir)


def store_from(args: argparse.Namespace, mode: OpenMode = "read") -> Store:
    from monitor.store.store import open_store

    return open_store(store_place(args), mode)


def add_filters(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add the options that narrow down what is read, and return their group."""
    group = parser.add_argument_group("which")
    add = group.add_argument
    add("--from", dest="start", metavar="TIME", help="such as '2026-03-14 20:15'; a date alone means its 00:00")
    add("--to", dest="end", metavar="TIME", help="the end, which is not included")
    add("--last", metavar="DURATION", help="in place of --from: 30m, 12h or 7d before --to, or before now")
    add("--zone", default="local", metavar="ZONE", help="for times that name none: Europe/Brussels, UTC or +01:00")
    add("--name", metavar="NAME", help="only the station of this name")
    add("--channel", type=_channel, metavar="CH", help="only this television channel")
    add("--origin", type=word, choices=("live", "replay", "recording", "simulated"), help="only data of this origin")
    return group


def times_from(args: argparse.Namespace) -> tuple[datetime | None, datetime | None]:
    """Return the start and the end that --from, --to and --last give."""
    from monitor.formats.datetimes import parse_time, parse_zone

    zone = parse_zone(args.zone)
    start, end = (None if text is None else parse_time(text, zone) for text in (args.start, args.end))
    if args.last is not None:
        if start:
            raise GuardbandError("--last and --from both say where to start; give one")
        start = (end or datetime.now(UTC)) - timedelta(seconds=duration_s("--last", args.last))
    if start and end and start >= end:
        raise GuardbandError(f"--from ({format_time(start)}) must be before --to ({format_time(end)})")
    return start, end


def duration_s(flag: str, text: str) -> int:
    """Parse `90`, `30m`, `1,5 h` or `7 days` into whole seconds."""
    match = re.fullmatch(r"(\d{1,9}(?:[.,]\d{1,9})?) ?([a-z]*)", text.strip().lower())
    units_s = [unit_s for name, unit_s in _UNITS_S.items() if match and name.startswith(match[2])]
    if match and units_s and 1 <= (seconds := round(parse_number(match[1]) * units_s[0])) <= _LONGEST_S:
        return seconds
    raise GuardbandError(f"{flag}: {text!r} is not between a second and 100 years; write it like 90s, 30m, 12h or 7d")


def word(text: str) -> str:
    """Spell a choice as the records do, from any letter case and with hyphens for underscores."""
    return text.strip().lower().replace("-", "_")


def _channel(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,3}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a channel's number, such as 48")
    return int(text)
