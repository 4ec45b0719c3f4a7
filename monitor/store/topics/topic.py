"""The types that all topics share. A topic is one part of a result that history keeps, such as its spectrum."""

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
LEAST_WEIGHT_S = 1e-3
"""A result counts in a mean for at least one step of 1 ms, so that the weights never add up to zero."""
HIGHEST_LEVEL_DB = 1000
"""No real level comes near this, and its linear power, 1e100, can still be summed without overflow."""
_LARGEST = 1e18
"""A larger figure is not a measurement, and is stored as unknown."""


@dataclass(frozen=True, slots=True)
class Provenance:
    """Where data came from, and its unit. Data that differs in any of these fields is never merged."""

    origin: Origin
    level_unit: LevelUnit
    recording: str = ""
    """The id of an imported recording. It is empty for what a monitor saw."""
    source: str = ""
    """The name of an imported recording."""


@dataclass(frozen=True, slots=True, eq=False)
class Point:
    """One step of history. It runs from its first result to its last, so unobserved time lies between points."""

    start: datetime
    end: datetime
    provenance: Provenance


class Entry(NamedTuple):
    """A topic's value for one result, or for several that were merged."""

    start_ms: int
    end_ms: int
    value: Any


class Tier(NamedTuple):
    """One resolution of a topic. A `step_s` of 0 means single results."""

    step_s: int
    keep_s: float = math.inf
    """After this long only the next tier is left."""
    bundle: bool = False
    """A row holds its step's entries unmerged, since they compress far better together."""


COARSE_TIERS = (Tier(600), Tier(HOUR_S), Tier(6 * HOUR_S))
"""Every topic ends in these, which last until the retention time. They suit plots of a day, a week and a month."""


def _dump_json(entries: Sequence[Entry]) -> bytes:
    return zlib.compress(to_json(entries), zlib.Z_BEST_SPEED if len(entries) == 1 else zlib.Z_DEFAULT_COMPRESSION)


def _load_json(body: bytes) -> list[Entry]:
    return [Entry(*entry) for entry in from_json(zlib.decompress(body))]


@dataclass(frozen=True, slots=True, eq=False)
class Topic:
    """How one part of a result is extracted, merged over time, and turned into bytes."""

    code: int
    """Its number in the table `history`, which never changes."""
    tiers: tuple[Tier, ...]
    """Its resolutions, finest first. The first holds single results."""
    extract: Callable[[Result], Any]
    """Returns a result's value, which is false where the result has nothing on this topic."""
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
    """Round a figure for storing, or return None if it is unknown, not finite or absurdly large."""
    scale: int = 10**digits
    return round(float(value) * scale) / scale if value is not None and abs(value) < _LARGEST else None
