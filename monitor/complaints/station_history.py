"""A complaint is assessed here against one station's stored history."""

import functools
import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from monitor.complaints.assessment import Conclusion, conclude, suspect_of
from monitor.complaints.complaint import Complaint
from monitor.complaints.observation_summary import REAL_ORIGINS, disturbed_s, judged_s, prefer_real, summarise
from monitor.complaints.outcome import ComplaintOutcome
from monitor.complaints.permutation_test import ShiftTest, Times, chance_test
from monitor.complaints.reception import adjust_for_reception, extra_required_cn_db
from monitor.config.television import Television
from monitor.store.history import HistoryQuery
from monitor.store.store import Store
from monitor.store.topics.channels import ChannelPoint, TimedReading

_MINUTE_S, _HOUR_S = 60, 3600
_LONGEST_BY_THE_MINUTE = timedelta(days=7)
"""A longer period is read by the hour, which keeps a first reading to about 10,000 points."""
_LONGEST_BY_THE_SECOND_S = 2 * 86400
"""More observed time than this, 172,800 results, is not read result by result. That bounds time and memory."""
_RESOLUTIONS_S = (1, 60, 600, 3600)
"""The lengths of a point at which the chance test may read the history."""
_POINTS_IN_A_PERIOD = 3
"""The chance test takes the coarsest resolution that puts this many points in its shortest period."""
_POINTS_EITHER_SIDE = 2500
_FURTHEST_S = 14 * 86400
"""The chance test reads this many points either side, and no further than this. Both trade comparisons for time."""
_MOST_POINTS = 20_000
"""Complaints that lie more points apart than this are tested at a coarser resolution, which bounds the work."""


class StationHistory:
    """One station's history, which keeps what it read for the chance test from one complaint to the next."""

    def __init__(self, store: Store, station: str, complaints: Sequence[Complaint]) -> None:
        """`complaints` are all those of the inquiry, whose times are no sample of ordinary time."""
        self._store = store
        self._station = station
        self._complaints = complaints
        self._other_hours = functools.lru_cache(maxsize=4)(self._read_other_hours)

    def assess(self, complaint: Complaint) -> ComplaintOutcome:
        """Return what this station alone concludes on a complaint, for the viewer's kind of reception."""
        query = HistoryQuery(self._station, complaint.start, complaint.end)
        step_s = _MINUTE_S if query.end - query.start <= _LONGEST_BY_THE_MINUTE else _HOUR_S
        points = prefer_real(self._store.history.channels(query, step_s, complaint.channel))
        if not points:
            return ComplaintOutcome(complaint, "no_data", station=self._station)
        at_risk_db = self._at_risk_margin_db(points[0])
        # A point holds no mode, so three readings stand for the period: the worst, the last and the first.
        samples = filter(None, (self._worst_reading(some, None) for some in (points, points[-1:], points[:1])))
        extras_db = [_extra_db(timed, complaint) for timed in samples]
        extra_db, unadjusted = next(filter(None, extras_db), 0.0), None in extras_db
        if extra_db or any(len(point.cause_s) > 1 for point in points):
            points, some_unadjusted = self._by_the_second(points, complaint, extra_db, at_risk_db)
            unadjusted |= some_unadjusted
        else:
            points = list(self._exact_at_the_ends(points, query))
        observed = summarise(points, complaint.period_s)
        real = observed.origins[0] in REAL_ORIGINS
        chance = self.test_against_chance([complaint], real, extra_db, at_risk_db) if observed.disturbed_s else None
        conclusion, doubt = conclude(observed, (complaint.end - complaint.start).total_seconds(), chance)
        if observed.first_disturbed and observed.last_disturbed:
            query = HistoryQuery(
                self._station, max(query.start, observed.first_disturbed), min(query.end, observed.last_disturbed)
            )
        return ComplaintOutcome(
            complaint,
            conclusion,
            doubt,
            self._station,
            observed=observed,
            suspect=suspect_of(observed, conclusion),
            chance=chance,
            worst=self._worst_reading(points, conclusion, complaint),
            extra_cn_db=extra_db,
            unadjusted=unadjusted,
            at_risk_margin_db=at_risk_db,
            masks=tuple(
                timed for timed in self._store.history.worst_masks(query) if timed.provenance.origin in observed.origins
            ),
        )

    def test_against_chance(
        self, complaints: Sequence[Complaint], real: bool, extra_db: float = 0.0, at_risk_db: float = 0.0
    ) -> ShiftTest | None:
        """Test complaints about one channel against the station's hours around them.

        `real` chooses between the history of real origin and the rest. The margins are lowered by `extra_db`.
        """
        channel, periods = complaints[0].channel, [complaint.period_s for complaint in complaints]
        first_s, last_s = min(start for start, _ in periods), max(end for _, end in periods)
        fine_s = max(min(end - start for start, end in periods) / _POINTS_IN_A_PERIOD, 1)
        step_s = max(step for step in _RESOLUTIONS_S if step <= fine_s)
        step_s = next(
            (s for s in _RESOLUTIONS_S if s >= max(step_s, (last_s - first_s) / _MOST_POINTS)), _RESOLUTIONS_S[-1]
        )
        reach_s = min(_POINTS_EITHER_SIDE * step_s, _FURTHEST_S)
        # The ends lie on a grid, so that complaints close in time share one reading of the store.
        grid_s = step_s * (reach_s // step_s // 4)
        edges_s = grid_s * math.floor((first_s - reach_s) / grid_s), grid_s * math.ceil((last_s + reach_s) / grid_s)
        rows = self._other_hours(channel, edges_s, step_s, real, extra_db, at_risk_db)
        return chance_test(rows, periods, [other.period_s for other in self._complaints if other.channel == channel])

    def _read_other_hours(
        self, channel: int, edges_s: tuple[int, int], step_s: int, real: bool, extra_db: float, at_risk_db: float
    ) -> Times:
        """Return the history between two POSIX times as the rows that `chance_test` takes."""
        query = HistoryQuery(
            self._station, datetime.fromtimestamp(edges_s[0], UTC), datetime.fromtimestamp(edges_s[1], UTC)
        )
        points = (
            adjust_for_reception(point, extra_db, at_risk_db)
            for point in self._store.history.channels(query, step_s, channel)
            if (point.provenance.origin in REAL_ORIGINS) == real and point.end > point.start
        )
        rows = [(p.start.timestamp(), p.end.timestamp(), judged_s(p), disturbed_s(p)) for p in points]
        return np.array(rows, dtype=np.float64).reshape(-1, 4)

    def _by_the_second(
        self, minutes: list[ChannelPoint], complaint: Complaint, extra_db: float, at_risk_db: float
    ) -> tuple[list[ChannelPoint], bool]:
        """Return the period's single results, adjusted for the viewer's reception, and whether any could not be.

        A minute's totals do not tell which cause did the harm, nor how each second fares for another viewer.
        """
        query = HistoryQuery(self._station, complaint.start, complaint.end)
        if sum(point.covered_s for point in minutes) > _LONGEST_BY_THE_SECOND_S:
            return [adjust_for_reception(point, extra_db, at_risk_db) for point in minutes], False
        readings = self._store.history.readings(query, complaint.channel) if extra_db else ()
        by_result = {(timed.start, timed.provenance): _extra_db(timed, complaint) for timed in readings}
        points = prefer_real(self._store.history.channels(query, 0, complaint.channel))
        extras_db = [by_result.get((point.start, point.provenance), extra_db) for point in points]
        adjusted = [
            point if own_db is None else adjust_for_reception(point, own_db, at_risk_db)
            for point, own_db in zip(points, extras_db, strict=True)
        ]
        return adjusted, None in extras_db

    def _exact_at_the_ends(self, points: Sequence[ChannelPoint], query: HistoryQuery) -> Iterator[ChannelPoint]:
        """Replace the points at the ends of the period and of the disturbance by the finest history that is kept."""
        disturbed = [point for point in points if disturbed_s(point)]
        for point in points:
            if query.start <= point.start and point.end <= query.end and point not in disturbed[:1] + disturbed[-1:]:
                yield point
                continue
            shared = HistoryQuery(self._station, max(query.start, point.start), min(query.end, point.end))
            parts = self._store.history.channels(shared, 0, point.channel)
            yield from (part for part in parts if part.provenance == point.provenance and part.start >= point.start)

    def _worst_reading(
        self, points: Sequence[ChannelPoint], cause: Conclusion | None, within: Complaint | None = None
    ) -> TimedReading | None:
        """Return the reading with the least margin among those with this cause, or else among all that were judged."""

        def rank(has_cause: bool, judged: bool, margin_db: float | None) -> tuple[bool, bool, float]:
            return not has_cause, not judged, math.inf if margin_db is None else margin_db

        point = min(points, key=lambda p: rank(cause in p.cause_s, judged_s(p) > 0, p.worst_margin_db))
        query = HistoryQuery(self._station, point.start, point.end, point.provenance.origin)
        readings = [
            timed
            for timed in self._store.history.readings(query, point.channel)
            if not within or (timed.end > within.start and timed.start < within.end)
        ]
        return min(
            readings,
            key=lambda t: rank(
                bool(cause) and cause == t.reading.cause, t.reading.state != "unknown", t.reading.margin_db
            ),
            default=None,
        )

    def _at_risk_margin_db(self, point: ChannelPoint) -> float:
        setup = self._store.stations.setup(self._station, point.end, point.provenance.recording)
        television = setup.settings.get("television", {}) if setup else {}
        return float(television.get("at_risk_margin_db", Television().at_risk_margin_db))


def _extra_db(timed: TimedReading, complaint: Complaint) -> float | None:
    """Return the C/N that the viewer needs beyond the reading's own, or None for a verdict that cannot be adjusted."""
    extra_db = extra_required_cn_db(timed.reading, complaint.reception)
    # A reading that is `unknown` often has no mode, and it has no verdict to adjust.
    return 0.0 if extra_db is None and timed.reading.state == "unknown" else extra_db
