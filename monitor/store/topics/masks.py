"""The history of each transmitter's worst mask reading, with its reasons and its uncertainty budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from monitor.records.readings import VERDICTS_WORST_FIRST, MaskReading
from monitor.records.results import Result
from monitor.store.clock import DAY_S, to_ms
from monitor.store.codec import encode, encode_message
from monitor.store.topics.topic import COARSE_TIERS, HOUR_S, Point, Tier, Topic, known, rounded
from monitor.text.message import Message


@dataclass(frozen=True, slots=True, eq=False)
class TimedMask(Point):
    """A transmitter's reading in one result."""

    mask: MaskReading
    calibration: Message | None


def _extract(result: Result) -> list[dict[str, Any]]:
    assert result.start
    start_ms = to_ms(result.start)
    when = {"start_ms": start_ms, "end_ms": start_ms + round(1000 * result.duration_s)}
    calibration = encode_message("calibration", result.calibration)
    return [when | calibration | {"rank": _rank(mask), "mask": encode(mask)} for mask in result.masks]


def _rank(mask: MaskReading) -> list[float]:
    """Return a key that sorts the worst first: by verdict, then by the least margin among windows of that verdict."""
    margins_db = known(rounded(window.margin_db, 3) for window in mask.windows if window.verdict == mask.verdict)
    return [VERDICTS_WORST_FIRST.index(mask.verdict), min(margins_db, default=math.inf)]


def _merge(values: Sequence[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    """Keep each transmitter's worst reading, and the earliest among equals."""
    worst: dict[tuple[str, int, int], dict[str, Any]] = {}
    for item in sorted((item for value in values for item in value), key=lambda item: (item["rank"], item["start_ms"])):
        worst.setdefault((item["mask"]["name"], item["mask"]["block_low_hz"], item["mask"]["block_high_hz"]), item)
    return list(worst.values())


MASKS = Topic(3, (Tier(0, HOUR_S), Tier(60, 92 * DAY_S), *COARSE_TIERS), _extract, _merge)
"""A whole reading is large, so single results are kept only for an hour, and minutes for a quarter."""
