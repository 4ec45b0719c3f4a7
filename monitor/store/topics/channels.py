"""The history of television channels: every reading in full, and totals for each longer step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

from monitor.formats.sanitize import storable
from monitor.records.readings import STATES_WORST_FIRST, Cause, ChannelReading, State, Suspect
from monitor.records.results import Result
from monitor.store.codec import encode, encode_message
from monitor.store.topics.topic import COARSE_TIERS, LEAST_WEIGHT_S, Point, Tier, Topic
from monitor.text.message import Message

_AVERAGED = ("margin_db", "cnir_db", "level_db")
_LOWEST = ("margin_db", "worst_cnir_db")
_HIGHEST = ("interference_db", "filter_db", "on_air", "slice")

ChannelTotals = dict[str, dict[str, float]]
"""A channel's figures, under `sum`, `min` or `max` according to how they merge. The keys are stored."""


@dataclass(frozen=True, slots=True, eq=False)
class TimedReading(Point):
    """A channel's reading in one result, without the detail fields."""

    reading: ChannelReading
    calibration: Message | None


@dataclass(frozen=True, slots=True, eq=False)
class ChannelPoint(Point):
    """A channel's totals over one step."""

    channel: int
    state: State
    """The worst state: harmed, then at_risk, then unknown, then clear."""
    covered_s: float
    """The length of the results in which the channel was observed."""
    watched_s: float
    """The observation time, in which a radio was really tuned to it."""
    disturbed_s: float
    state_s: dict[State, float]
    """`covered_s`, split by state."""
    cause_s: dict[Cause, float]
    suspect_s: dict[Suspect, float]
    """The time attributed to each suspect. Here and in `cause_s` the longest comes first."""
    margin_db: float | None
    worst_margin_db: float | None
    cnir_db: float | None
    worst_cnir_db: float | None
    level_db: float | None
    """This, `margin_db` and `cnir_db` are means of the readings in dB."""
    interference_db: float | None
    filter_db: float | None
    """This and `interference_db` are the highest in the step."""
    on_air: bool | None
    slice: bool
    """This and `on_air` are true if they were at any time."""


def _extract(result: Result) -> dict[str, Any] | None:
    observed = [reading for reading in result.dtt if reading.watched > 0 or reading.state != "unknown"]
    if not observed:
        return None
    return {
        "duration_s": round(float(result.duration_s), 6),
        **encode_message("calibration", result.calibration),
        "readings": [encode(reading, detail=False) for reading in observed],
    }


def _totals_of(reading: dict[str, Any], duration_s: float) -> ChannelTotals:
    """Return the totals of one reading in its stored form. A mean is kept as a weighted sum and its weight."""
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
    weight = max(duration_s, LEAST_WEIGHT_S)
    for name in _AVERAGED:
        if name in reading:
            sums[name], sums[f"weight:{name}"] = reading[name] * weight, weight
    return {
        "sum": sums,
        "min": {name: reading[name] for name in _LOWEST if name in reading},
        "max": {name: reading[name] for name in _HIGHEST if name in reading},
    }


def _merge(values: Sequence[dict[str, Any]]) -> dict[str, ChannelTotals]:
    """Merge results' readings, or earlier merges, into totals for each channel."""
    totals: dict[str, ChannelTotals] = {}
    for value in values:
        if "readings" in value:
            value = {str(reading["channel"]): _totals_of(reading, value["duration_s"]) for reading in value["readings"]}
        for channel, part in value.items():
            total = totals.setdefault(channel, {"sum": {}, "min": {}, "max": {}})
            for operation, combine in (("sum", sum), ("min", min), ("max", max)):
                figures = total[operation]
                for name, figure in part[operation].items():
                    figures[name] = combine((figures[name], figure)) if name in figures else figure
    return totals


def channel_point(point: Point, channel: int, totals: ChannelTotals) -> ChannelPoint:
    """Turn a channel's totals into the means, extremes and durations of one point."""
    sums, lowest, highest = totals["sum"], totals["min"], totals["max"]

    def seconds(prefix: str) -> dict[Any, float]:
        named = [(name.removeprefix(prefix), round(sums[name], 6)) for name in sums if name.startswith(prefix)]
        return dict(sorted(named, key=lambda item: -item[1]))

    def mean(name: str) -> float | None:
        return round(sums[name] / sums[f"weight:{name}"], 3) if name in sums else None

    state_s = seconds("state:")
    return ChannelPoint(
        point.start,
        point.end,
        point.provenance,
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
    """Read a suspect back from the key that `_totals_of` gave it."""
    low_hz, high_hz, basis, holder = name.split(":", 3)
    return Suspect(storable(holder), int(low_hz), int(high_hz), cast(Any, basis))


CHANNELS = Topic(1, (Tier(0, keep_s=0), Tier(60, bundle=True), Tier(60), *COARSE_TIERS), _extract, _merge)
"""Each minute's readings are bundled and kept until the retention time, since a complaint is assessed on them."""
