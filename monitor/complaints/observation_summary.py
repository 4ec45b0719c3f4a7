"""A channel's history at one station is summed here over a period."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from monitor.complaints.permutation_test import merge_periods
from monitor.records.readings import Cause, Suspect
from monitor.records.samples import Origin
from monitor.store.topics.channels import ChannelPoint
from monitor.store.topics.topic import Point

REAL_ORIGINS: tuple[Origin, ...] = ("live", "recording")
"""The origins of signals that were really received at the time given."""
_ONE_RESULT_S = 2.0
"""A result lasts about a second, so a point of history up to twice that long is taken as a single one."""
_Point = TypeVar("_Point", bound=Point)


@dataclass(frozen=True, slots=True)
class ObservationSummary:
    """What a station observed of a channel within a period. A second with any disturbance counts whole."""

    covered_s: float = 0.0
    """The seconds in which the channel was observed at all."""
    watched_s: float = 0.0
    """The observation time: the sum of the dwells on the channel."""
    judged_s: float = 0.0
    """`covered_s` less the seconds that were `unknown`."""
    disturbed_s: float = 0.0
    harmed_s: float = 0.0
    placed_s: float = 0.0
    """The disturbed seconds that certainly lie in the period: old history may be too coarse to tell."""
    disturbed_by: tuple[tuple[Cause, float], ...] = ()
    harmed_by: tuple[tuple[Cause, float], ...] = ()
    suspects: tuple[tuple[Suspect, float], ...] = ()
    """These three give the seconds of each cause or suspect, the longest first."""
    first_disturbed: datetime | None = None
    last_disturbed: datetime | None = None
    worst_margin_db: float | None = None
    filter_db: float | None = None
    on_air: bool | None = None
    slice: bool = False
    origins: tuple[Origin, ...] = ()


def prefer_real(points: Iterable[_Point]) -> list[_Point]:
    """Return the points of real origin, or all if none is real, so that a demo's data never adds to a station's."""
    found = list(points)
    return [point for point in found if point.provenance.origin in REAL_ORIGINS] or found


def judged_s(point: ChannelPoint) -> float:
    """Return the point's seconds in any state but `unknown`."""
    return max(0.0, point.covered_s - point.state_s.get("unknown", 0.0))


def disturbed_s(point: ChannelPoint) -> float:
    """Return the point's seconds in the states `harmed` and `at_risk`."""
    return point.state_s.get("harmed", 0.0) + point.state_s.get("at_risk", 0.0)


def summarise(points: Sequence[ChannelPoint], period_s: tuple[float, float]) -> ObservationSummary:
    """Sum the points over a period in POSIX time. One that straddles an end counts by its share inside."""
    if not points:
        return ObservationSummary()
    edges = np.array([(point.start.timestamp(), point.end.timestamp()) for point in points])
    inside = np.clip(edges, *period_s)
    length_s = np.maximum(np.diff(edges)[:, 0], 1e-3)
    shares = np.diff(inside)[:, 0] / length_s
    # Two recordings of one moment do not make it twice as long.
    union_s = np.diff(merge_periods([(start, end) for start, end in inside])).sum()
    weights = shares * min(1.0, union_s / max(np.diff(inside).sum(), 1e-9))
    disturbed = [(point, float(weight)) for point, weight in zip(points, weights, strict=True) if disturbed_s(point)]
    # Of a single result half is enough. A longer point must lie inside, or be disturbed throughout.
    mostly = 2 * np.diff(inside)[:, 0] >= np.minimum(length_s, period_s[1] - period_s[0])
    throughout = [disturbed_s(point) >= point.covered_s for point in points]
    placed = np.where(length_s <= _ONE_RESULT_S, mostly, (shares > 0.999) | throughout)

    def total(seconds: Iterable[float]) -> float:
        return round(float(weights @ np.fromiter(seconds, float)), 3)

    margins_db = [point.worst_margin_db for point in points if judged_s(point) and point.worst_margin_db is not None]
    return ObservationSummary(
        covered_s=total(point.covered_s for point in points),
        watched_s=total(point.watched_s for point in points),
        judged_s=total(map(judged_s, points)),
        disturbed_s=total(map(disturbed_s, points)),
        harmed_s=total(point.state_s.get("harmed", 0.0) for point in points),
        placed_s=total(placed * np.fromiter(map(disturbed_s, points), float)),
        disturbed_by=_ranked((_causes(point), weight * disturbed_s(point)) for point, weight in disturbed),
        harmed_by=_ranked((_causes(point), weight * point.state_s.get("harmed", 0.0)) for point, weight in disturbed),
        suspects=_ranked((point.suspect_s, weight) for point, weight in disturbed),
        first_disturbed=min((point.start for point, _ in disturbed), default=None),
        last_disturbed=max((point.end for point, _ in disturbed), default=None),
        worst_margin_db=min(margins_db, default=None),
        filter_db=max((point.filter_db for point, _ in disturbed if point.filter_db is not None), default=None),
        on_air=max((point.on_air for point in points if point.on_air is not None), default=None),
        slice=any(point.slice for point in points),
        origins=tuple(sorted({point.provenance.origin for point in points})),
    )


def _causes(point: ChannelPoint) -> dict[Cause, float]:
    """Return each cause's share of the point's disturbed time. Time that has no cause is `undetermined`."""
    total_s = max(disturbed_s(point), sum(point.cause_s.values()))
    shares = {cause: seconds / total_s for cause, seconds in point.cause_s.items()}
    return shares | {"undetermined": 1 - sum(share for cause, share in shares.items() if cause != "undetermined")}


def _ranked(parts: Iterable[tuple[dict[Any, float], float]]) -> tuple[tuple[Any, float], ...]:
    """Return each key's weighted sum of seconds, the largest first."""
    totals: Counter[Any] = Counter()
    for amounts, weight in parts:
        totals.update({key: amount * weight for key, amount in amounts.items()})
    return tuple((key, round(seconds, 3)) for key, seconds in totals.most_common() if round(seconds, 3) > 0)
