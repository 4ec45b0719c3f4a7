"""A mask file's rules are read and checked here. The built-in masks are such files too."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from masks.tables import hz, table

Kind = Literal["base-station", "terminal"]
KINDS: tuple[Kind, ...] = ("base-station", "terminal")
_VERSION = 1
"""The version of the mask file's format, which docs/masks.md describes."""
_MOST_RULES = 200
"""This bounds the work that a user's file can ask for. The decision's longest list has 14 rules."""
_LIMIT_KEYS = ("table", "limit_dbm", "width_mhz", "per", "tolerance_db")


@dataclass(frozen=True, slots=True)
class Limit:
    """A limit on the mean power in a measurement bandwidth."""

    table: str
    limit_dbm: float
    per: str
    width_hz: int | None
    """The measurement bandwidth, or None where the whole range is one window."""
    tolerance_db: float


@dataclass(frozen=True, slots=True)
class EdgeRule:
    """A limit at a distance from either edge of the block."""

    from_hz: int
    to_hz: int
    not_above_hz: int | None
    limit: Limit


@dataclass(frozen=True, slots=True)
class RangeRule:
    """A limit in a fixed range of frequencies."""

    low_hz: int
    high_hz: int
    block_ends_hz: int | None
    """Where given, the rule holds only for a block that ends there."""
    limit: Limit


@dataclass(frozen=True, slots=True)
class Rules:
    """The contents of a mask file. A block must lie from `low_hz` to `high_hz`, with its edges on the raster."""

    name: str
    kind: Kind
    low_hz: int
    high_hz: int
    raster_hz: int
    in_block: Limit
    edges: tuple[EdgeRule, ...]
    ranges: tuple[RangeRule, ...]


class _RuleRow:
    """One table of the file, which names itself in every error."""

    def __init__(self, place: str, values: Any, keys: Collection[str]) -> None:
        self.place = place
        if not isinstance(values, Mapping):
            raise ValueError(f"{place} is missing, or is not a table")
        for key in values.keys() - keys:
            close = difflib.get_close_matches(key, keys, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(keys)}"
            raise ValueError(f"{place} has no setting {key!r}; {hint}")
        self.values = values

    def number(self, key: str, least: float, most: float) -> float:
        """Read a number within these bounds. It may be text, with a decimal comma or a typographic minus."""
        if key not in self.values:
            raise ValueError(f"{self.place} lacks {key}")
        try:
            value = float(str(self.values[key]).replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise ValueError(f"{self.place}: {key} is {self.values[key]!r}, not a number from {least:g} to {most:g}")
        return value

    def frequency(self, key: str, least_mhz: float = 0.0) -> int:
        return hz(self.number(key, least_mhz, 100_000))

    def optional_frequency(self, key: str) -> int | None:
        return self.frequency(key, 0.01) if key in self.values else None

    def frequency_range(self, low_key: str, high_key: str) -> tuple[int, int]:
        low_hz, high_hz = self.frequency(low_key), self.frequency(high_key)
        if low_hz >= high_hz:
            raise ValueError(f"{self.place}: {low_key} must be under {high_key}")
        return low_hz, high_hz

    def choice(self, key: str, choices: Collection[str], default: str = "") -> Any:
        """Read one of `choices`, in any letter case, and with spaces or underscores for its hyphens."""
        word = "-".join(str(self.values.get(key, default)).lower().replace("_", " ").split())
        if word not in choices:
            raise ValueError(f"{self.place}: {key} must be {' or '.join(choices)}")
        return word

    def rows(self, key: str, keys: Collection[str]) -> list["_RuleRow"]:
        rows = self.values.get(key, [])
        if not isinstance(rows, list) or len(rows) > _MOST_RULES:
            raise ValueError(f"{key} must be a list of at most {_MOST_RULES} tables, each headed [[{key}]]")
        return [_RuleRow(f"{key} {number}", row, (*keys, *_LIMIT_KEYS)) for number, row in enumerate(rows, 1)]

    def limit(self, kind: Kind) -> Limit:
        choices = ("terminal",) if kind == "terminal" else ("antenna", "cell")
        return Limit(
            table=str(self.values.get("table", self.place)),
            limit_dbm=self.number("limit_dbm", -200, 200),
            per=self.choice("per", choices, choices[0]),
            width_hz=self.optional_frequency("width_mhz"),
            tolerance_db=self.number("tolerance_db", 0, 20) if "tolerance_db" in self.values else 0.0,
        )


def parse_rules(content: Mapping[str, Any]) -> Rules:
    """Read the rules from a mask file's parsed TOML, or raise a ValueError that names the place of the fault."""
    if str(content.get("version", _VERSION)) != str(_VERSION):
        raise ValueError(f"this release reads mask files of version {_VERSION}, not {content['version']}")
    top = _RuleRow("the file", content, ("version", "name", "kind", "band", "in_block", "edge", "range"))
    kind: Kind = top.choice("kind", KINDS)
    band = _RuleRow("band", content.get("band"), ("low_mhz", "high_mhz", "raster_mhz"))
    edges = [
        EdgeRule(*row.frequency_range("from_mhz", "to_mhz"), row.optional_frequency("not_above_mhz"), row.limit(kind))
        for row in top.rows("edge", ("from_mhz", "to_mhz", "not_above_mhz"))
    ]
    ranges = [
        RangeRule(
            *row.frequency_range("low_mhz", "high_mhz"), row.optional_frequency("block_ends_mhz"), row.limit(kind)
        )
        for row in top.rows("range", ("low_mhz", "high_mhz", "block_ends_mhz"))
    ]
    return Rules(
        str(content.get("name", "a mask file")),
        kind,
        *band.frequency_range("low_mhz", "high_mhz"),
        raster_hz=band.frequency("raster_mhz", 0.001),
        in_block=_RuleRow("in_block", content.get("in_block"), _LIMIT_KEYS).limit(kind),
        edges=tuple(edges),
        ranges=tuple(ranges),
    )


@cache
def built_in_rules(kind: Kind) -> Rules:
    return parse_rules(table(kind))
