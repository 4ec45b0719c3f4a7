"""A document is a report as plain text, tables and pictures. The PDF and the HTML are both drawn from it.

Every string is literal text: only the renderers make markup, and they escape all that they are given.
"""

from dataclasses import dataclass
from typing import Literal

Tone = Literal["good", "bad", "open"]
"""How a part is coloured: as a good result, as a bad one, or as a question that is still open."""


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1
    new_page: bool = False


@dataclass(frozen=True, slots=True)
class Text:
    text: str
    style: Literal["body", "note"] = "body"


@dataclass(frozen=True, slots=True)
class Callout:
    """The answer, in a coloured box."""

    title: str
    text: str
    tone: Tone


@dataclass(frozen=True, slots=True)
class Bullets:
    items: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Quotation:
    """Words that are not the report's own, under a label that says whose they are."""

    label: str
    lines: tuple[str, ...]
    language: str = ""
    """The code of the language that the lines are in, or empty where that is not known."""


@dataclass(frozen=True, slots=True)
class Table:
    """A table, whose `widths` are relative. Without a header, the first column names what the second holds."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    widths: tuple[float, ...]
    tones: tuple[Tone | None, ...] = ()
    """There is one for each row, or none at all."""


@dataclass(frozen=True, slots=True)
class Picture:
    png: bytes
    caption: str


Part = Heading | Text | Callout | Bullets | Quotation | Table | Picture


@dataclass(frozen=True, slots=True)
class Document:
    language: str
    title: str
    subtitle: str
    mark: str
    """The warning on every page that the data are simulated or replayed, if they are."""
    footer: str
    parts: tuple[Part, ...]


INK: dict[Tone, str] = {"good": "#1b6e3c", "bad": "#b3261e", "open": "#8a5a00"}
"""Each tone's colour for borders and banners."""
WASH: dict[Tone, str] = {"good": "#e9f5ee", "bad": "#fcebea", "open": "#fdf4e0"}
"""Each tone's colour for backgrounds."""
