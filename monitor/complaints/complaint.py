"""A viewer's complaint is defined here, with parsers for its fields as people write them."""

import functools
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, cast

from masks.bandplan import channel_at, channel_edges, channels
from masks.television import Reception
from monitor.errors import GuardbandError
from monitor.formats.datetimes import BRUSSELS, parse_time
from monitor.units import parse_frequency, parse_number

_CHANNEL = re.compile(r"(?:(?:uhf|channel|canal|kanaal|ch|[cek])\.? ?)*(\d\d?)(?:[.,]0+)?(?: ?\((.*)\))?")
"""A channel's number, as in `42`, `UHF 42`, `C42`, a spreadsheet's `42,0`, or `canal 42 (642 MHz)`."""


@dataclass(frozen=True, slots=True)
class Position:
    """A place, in degrees north and east."""

    latitude: float
    longitude: float


@dataclass(frozen=True, slots=True)
class Complaint:
    """A report that a channel was disturbed from `start` to `end`."""

    channel: int
    start: datetime
    end: datetime
    reception: Reception | None = None
    """The viewer's kind of reception. None stands for the kind that the station judged for."""
    position: Position | None = None
    reference: str = ""
    municipality: str = ""
    station: str = ""
    """The station to consult, in place of the nearest."""
    period_assumed: bool = False
    """Only one moment was reported, and the period was centred on it."""
    name: str = ""
    address: str = ""
    remark: str = ""
    """These three and the position can identify a person, so outputs hold them only on request."""

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise GuardbandError("the end of the complaint must come after its start")

    @property
    def period_s(self) -> tuple[float, float]:
        """The start and the end in POSIX time."""
        return self.start.timestamp(), self.end.timestamp()


def parse_complaint(channel: str, start: str, end: str, reception: str = "", position: str = "") -> Complaint:
    """Make a complaint from typed text, or raise GuardbandError. A time without a zone is Brussels time."""
    return Complaint(
        parse_channel(channel),
        parse_time(start, BRUSSELS),
        parse_time(end, BRUSSELS),
        parse_reception(reception),
        parse_position(position),
    )


@functools.cache
def vocabulary() -> dict[str, Any]:
    """Return the patterns in `headings.toml`, by table."""
    return tomllib.loads(Path(__file__).with_name("headings.toml").read_text(encoding="utf-8"))


def normalise(text: str) -> str:
    """Return the text's words in lower case, without accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[a-z0-9]+", letters))


def parse_channel(text: str) -> int:
    """Read a channel from its number (`42`, `canal 42`) or a frequency in it (`642 MHz`)."""
    if match := _CHANNEL.fullmatch(" ".join(text.lower().split())):
        channel = int(match[1])
    else:
        try:
            frequency_hz = parse_frequency(text)
        except ValueError:
            raise GuardbandError(f"{text!r} is neither a channel, like 42, nor a frequency, like 642 MHz") from None
        # Televisions show kHz, without saying so.
        frequency_hz *= 1000 if frequency_hz < 1e6 else 1
        channel = channel_at(frequency_hz)
        if frequency_hz in channel_edges(channel):
            raise GuardbandError(f"{text!r} is the edge between two channels; give the channel or its centre")
    if channel not in channels():
        raise GuardbandError(f"{text!r} is outside television channels {channels()[0]} to {channels()[-1]}")
    return channel


def parse_reception(text: str) -> Reception | None:
    """Read a kind of reception in English, French or Dutch. Return None for a blank or for "unknown"."""
    words = normalise(text)
    if not any(map(str.isalnum, text)) or words in ("unknown", "inconnu", "inconnue", "onbekend", "n a", "nvt"):
        return None
    for kind, pattern in (*vocabulary()["reception"].items(), *vocabulary()["reception_otherwise"].items()):
        if re.search(pattern, words):
            return cast(Reception, kind)
    raise GuardbandError(f"{text!r} is not a kind of reception; write rooftop, portable-outdoor or portable-indoor")


def parse_position(text: str) -> Position | None:
    """Read `50.85, 4.35` or `50,85 4,35` as degrees north, then east. Return None for a blank."""
    if not text.strip():
        return None
    number = r"([-+]?\d+(?:[.,]\d+)?(?:E[-+]?\d+)?)°?"
    match = re.fullmatch(rf"\(?{number} ?N?[,;/ ] ?{number} ?E?\)?", " ".join(text.upper().split()))
    if match and re.search(r"[.; ]|,.*,", text.strip()):
        latitude, longitude = parse_number(match[1]), parse_number(match[2])
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return Position(latitude, longitude)
    raise GuardbandError(f"{text!r} is not a latitude and a longitude in degrees, like 50.85, 4.35")
