"""Television channels: every reading in full, then tallies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

from monitor.formats.sanitize import storable
from monitor.records.readings import STATES_WORST_FIRST, Cause, ChannelReading, State, Suspect
from monitor.records.results import Result
from monitor.store.codec import encode, encode_message
from monitor.store.topics.topic import COARSE_TIERS, Point, Tier, Topic
from monitor.text.message import Message

_AVERAGED = ("margin_db", "cnir_db", "level_db")
_LOWEST = ("margin_db", "worst_cnir_db")
_HIGHEST = ("interference_db", "filter_db", "on_air", "slice")

ChannelTotals = dict[str, dict[str, float]]
"""Under `sum`, `min` and `max`: the figures that merge in that way."""


@dataclass(frozen=True, slots=True, eq=False)
class TimedReading(Point):
    """A channel in one result, as it was judged, without the detail fields."""

    reading: ChannelReading
    calibration: Message | None


@dataclass(frozen=True, slots=True, eq=False)
class ChannelPoint(Point):
    channel: int
    state: State
    """The worst: harmed, then at_risk, then unknown, then clear."""
    covered_s: float
    """The length of the results in which the channel was looked at."""
    watched_s: float
    """The time that a radio was really on it."""
    disturbed_s: float
    state_s: dict[State, float]
    """`covered_s`, split by state."""
    cause_s: dict[Cause, float]
    suspect_s: dict[Suspect, float]
    """Both with the longest first."""
    margin_db: float | None
    worst_margin_db: float | None
    cnir_db: float | None
    worst_cnir_db: float | None
    level_db: float | None
    """This, `margin_db` and `cnir_db` are means of the readings in dB."""
    interference_db: float | None
    filter_db: float | None
    """Both the highest."""
    on_air: bool | None
    slice: bool
    """Both true if they were at any time."""


def _extract(result: Result) -> dict[str, Any] | None:
    seen = [reading for reading in result.dtt if reading.watched > 0 or reading.state != "unknown"]
    if not seen:
        return None
    return {
        "duration_s": round(float(result.duration_s), 6),
        **encode_message("calibration", result.calibration),
        "readings": [encode(reading, detail=False) for reading in seen],
    }


def _tally(reading: dict[str, Any], duration_s: float) -> ChannelTotals:
    sums = {
        "covered_s": duration_s,
        "watched_s": duration_s * reading.get("watched", 0),
        "disturbed_s": reading.get("disturbed_s", 0),
        f"state:{reading['state']}": duration_s,
    }
    if "cause" in reading:
        sums[f"cause:{reading['cause']}"] = duration_s
    if "suspect" in reading:
        sums["suspect:{low_hz}:{high_hz}:{basis}:{holder}".format(**reading["suspect"])] = duration_s
    weight = max(duration_s, 1e-3)
    for name in _AVERAGED:
        if name in reading:
            sums[name], sums[f"weight:{name}"] = reading[name] * weight, weight
    return {
        "sum": sums,
        "min": {name: reading[name] for name in _LOWEST if name in reading},
        "max": {name: reading[name] for name in _HIGHEST if name in reading},
    }


def _merge(values: Sequence[dict[str, Any]]) -> dict[str, ChannelTotals]:
    """From results' readings, or from earlier merges: a tally for each channel."""
    totals: dict[str, ChannelTotals] = {}
    for value in values:
        if "readings" in value:
            value = {str(reading["channel"]): _tally(reading, value["duration_s"]) for reading in value["readings"]}
        for channel, tally in value.items():
            total = totals.setdefault(channel, {"sum": {}, "min": {}, "max": {}})
            for way, combine in (("sum", sum), ("min", min), ("max", max)):
                figures = total[way]
                for name, figure in tally[way].items():
                    figures[name] = combine((figures[name], figure)) if name in figures else figure
    return totals


def channel_point(where: Point, channel: int, tally: ChannelTotals) -> ChannelPoint:
    sums, lowest, highest = tally["sum"], tally["min"], tally["max"]

    def seconds(prefix: str) -> dict[Any, float]:
        named = [(name.removeprefix(prefix), round(sums[name], 6)) for name in sums if name.startswith(prefix)]
        return dict(sorted(named, key=lambda item: -item[1]))

    def mean(name: str) -> float | None:
        return round(sums[name] / sums[f"weight:{name}"], 3) if name in sums else None

    state_s = seconds("state:")
    return ChannelPoint(
        where.start,
        where.end,
        where.provenance,
        channel=channel,
        state=next(state for state in STATES_WORST_FIRST if state in state_s),
        covered_s=round(sums["covered_s"], 6),
        watched_s=round(sums["watched_s"], 6),
        disturbed_s=round(sums["disturbed_s"], 6),
        state_s=state_s,
        cause_s=seconds("cause:"),
        suspect_s={_suspect(name): time_s for name, time_s in seconds("suspect:").items()},
        margin_db=mean("margin_db"),
        worst_margin_db=lowest.get("margin_db"),
        cnir_db=mean("cnir_db"),
        worst_cnir_db=lowest.get("worst_cnir_db"),
        level_db=mean("level_db"),
        interference_db=highest.get("interference_db"),
        filter_db=highest.get("filter_db"),
        on_air=bool(highest["on_air"]) if "on_air" in highest else None,
        slice=bool(highest.get("slice")),
    )


def _suspect(name: str) -> Suspect:
    low_hz, high_hz, basis, holder = name.split(":", 3)
    return Suspect(storable(holder), int(low_hz), int(high_hz), cast(Any, basis))


CHANNELS = Topic(1, (Tier(0, keep_s=0), Tier(60, bundle=True), Tier(60), *COARSE_TIERS), _extract, _merge)
