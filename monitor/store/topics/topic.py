"""What every topic has in common."""

import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from monitor.records.readings import LevelUnit
from monitor.records.results import Result
from monitor.records.samples import Origin

HOUR_S = 3600


@dataclass(frozen=True, slots=True)
class Provenance:
    """Data that differs in any of these is never merged."""

    origin: Origin
    level_unit: LevelUnit
    recording: str = ""
    """Tells one filed recording from another. Empty for what a monitor saw."""
    source: str = ""
    """The name of a filed recording."""


@dataclass(frozen=True, slots=True, eq=False)
class Point:
    """`start` and `end` are those of the first and last result in it, so time not watched lies between points."""

    start: datetime
    end: datetime
    provenance: Provenance


class Entry(NamedTuple):
    """A topic's value for one result, or for several that were merged."""

    start_ms: int
    end_ms: int
    value: Any


class Tier(NamedTuple):
    step_s: int
    keep_s: float = math.inf
    """After this long only the next tier is left."""
    bundle: bool = False
    """A row holds its step's entries unmerged, since they compress far better together."""


COARSE_TIERS = (Tier(600), Tier(HOUR_S), Tier(6 * HOUR_S))


def _dump_json(entries: Sequence[Entry]) -> bytes:
    return zlib.compress(to_json(entries), 1 if len(entries) == 1 else 6)


def _load_json(body: bytes) -> list[Entry]:
    return [Entry(*entry) for entry in from_json(zlib.decompress(body))]


@dataclass(frozen=True, slots=True, eq=False)
class Topic:
    code: int
    tiers: tuple[Tier, ...]
    """The first holds single results."""
    extract: Callable[[Result], Any]
    """A false value where the result has nothing on this topic."""
    merge: Callable[[Sequence[Any]], Any]
    dump: Callable[[Sequence[Entry]], bytes] = _dump_json
    load: Callable[[bytes], list[Entry]] = _load_json

    def merged(self, entries: Sequence[Entry]) -> Entry:
        return Entry(
            min(entry.start_ms for entry in entries),
            max(entry.end_ms for entry in entries),
            self.merge([entry.value for entry in entries]),
        )


def known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def rounded(value: float | None, digits: int = 2) -> float | None:
    scale: int = 10**digits
    return round(float(value) * scale) / scale if value is not None and abs(value) < 1e18 else None
