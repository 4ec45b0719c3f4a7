"""The history of the level in ranges of frequency: a mask's windows, the user's bands, and occupancy."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from monitor.formats.sanitize import storable
from monitor.records.readings import VERDICTS_WORST_FIRST, BandReading, Occupancy, Verdict, WindowReading
from monitor.records.results import Result
from monitor.store.clock import DAY_S
from monitor.store.topics.topic import (
    COARSE_TIERS,
    HIGHEST_LEVEL_DB,
    LEAST_WEIGHT_S,
    Point,
    Tier,
    Topic,
    known,
    rounded,
)

LevelKind = Literal["window", "band", "television", "uplink", "downlink"]


class Level(NamedTuple):
    """The level in one range over one step. It is stored as a list, so a new field goes last, with a default."""

    kind: LevelKind
    name: str
    """A window's transmitter, a block's operator or `channel 46`. It is empty for a band."""
    low_hz: int
    high_hz: int
    covered_s: float
    """The length of the results in which it was seen."""
    mean_db: float | None
    """The mean of the linear power, in dB."""
    peak_db: float | None
    """The highest peak. For a window, the highest of its levels."""
    duty: float | None = None
    occupied: float | None = None
    """The share of `covered_s` in which a block or a channel was in use."""
    verdict: Verdict | None = None
    """A window's worst verdict. Its margin and EIRP are the worst too."""
    margin_db: float | None = None
    eirp_dbm: float | None = None
    limit_dbm: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class LevelPoint(Point):
    """The levels of one step."""

    levels: tuple[Level, ...]


def _levels(result: Result) -> Iterator[Level]:
    time_s = round(float(result.duration_s), 3)
    for band in result.bands:
        if band.mean_db is not None and (band.watched > 0 or not band.age_s):
            yield Level("band", "", *_edges(band), time_s, rounded(band.mean_db), rounded(band.peak_db))
    for occupancy in result.occupancy:
        figures = (
            rounded(occupancy.mean_db),
            rounded(occupancy.peak_db),
            rounded(occupancy.duty, 4),
            int(occupancy.occupied),
        )
        yield Level(occupancy.kind, storable(occupancy.name), *_edges(occupancy), time_s, *figures)
    for mask in result.masks:
        name = storable(mask.name)
        for window in mask.windows:
            if window.verdict != "not_measured":
                yield _window(name, window, time_s)


def _window(name: str, window: WindowReading, time_s: float) -> Level:
    level_db = rounded(window.level_db)
    return Level(
        "window",
        name,
        *_edges(window),
        time_s,
        mean_db=level_db,
        peak_db=level_db,
        duty=rounded(window.duty, 4),
        verdict=window.verdict,
        margin_db=rounded(window.margin_db),
        eirp_dbm=rounded(window.eirp_dbm),
        limit_dbm=rounded(window.limit_dbm),
    )


def _edges(reading: BandReading | Occupancy | WindowReading) -> tuple[int, int]:
    return int(reading.low_hz), int(reading.high_hz)


def _merge(values: Sequence[Sequence[Sequence[Any]]]) -> list[Level]:
    """Merge the levels that have the same kind, name and range."""
    by_range = defaultdict(list)
    for value in values:
        for level in value:
            by_range[tuple(level[:4])].append(level)
    return [Level(*levels[0]) if len(levels) == 1 else _merge_range(levels) for levels in by_range.values()]


def _merge_range(levels: Sequence[Sequence[Any]]) -> Level:
    """Merge one range's levels: means weighted by time, with power averaged linearly, and the worst of the rest."""
    column = dict(zip(Level._fields, zip(*(Level(*level) for level in levels), strict=True), strict=True))
    weights = [max(time_s, LEAST_WEIGHT_S) for time_s in column["covered_s"]]

    def mean(figures: Sequence[float | None]) -> float | None:
        pairs = [(figure, weight) for figure, weight in zip(figures, weights, strict=True) if figure is not None]
        return sum(figure * weight for figure, weight in pairs) / sum(weight for _, weight in pairs) if pairs else None

    power = mean([None if db is None or abs(db) > HIGHEST_LEVEL_DB else 10 ** (db / 10) for db in column["mean_db"]])
    return Level(*levels[0])._replace(
        covered_s=round(sum(column["covered_s"]), 3),
        mean_db=rounded(10 * math.log10(power)) if power else None,
        peak_db=max(known(column["peak_db"]), default=None),
        duty=rounded(mean(column["duty"]), 6),
        occupied=rounded(mean(column["occupied"]), 6),
        verdict=next((verdict for verdict in VERDICTS_WORST_FIRST if verdict in column["verdict"]), None),
        margin_db=min(known(column["margin_db"]), default=None),
        eirp_dbm=max(known(column["eirp_dbm"]), default=None),
        limit_dbm=min(known(column["limit_dbm"]), default=None),
    )


LEVELS = Topic(
    2,
    (Tier(0, keep_s=0), Tier(60, 7 * DAY_S, bundle=True), Tier(60, 92 * DAY_S), *COARSE_TIERS),
    lambda result: list(_levels(result)),
    _merge,
)
"""Single results are kept for a week and minutes for a quarter, chosen to trade detail against the quota."""
