"""One station's record, consulted on a complaint."""

import functools
import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from monitor.complaints.assessment import Conclusion, conclude, suspect_of
from monitor.complaints.complaint import Complaint
from monitor.complaints.observation_summary import REAL, disturbed_s, judged_s, sum_up, trusted
from monitor.complaints.outcome import ComplaintOutcome
from monitor.complaints.permutation_test import ShiftTest, Times, chance_test
from monitor.complaints.reception import adjust_for_reception, extra_required_cn_db
from monitor.config.television import Television
from monitor.store.history import HistoryQuery
from monitor.store.store import Store
from monitor.store.topics.channels import ChannelPoint, TimedReading

_MINUTE_S, _HOUR_S = 60, 3600
_LONGEST_BY_THE_MINUTE = timedelta(days=7)
_LONGEST_BY_THE_SECOND_S = 2 * 86400
_STEPS_S = (1, 60, 600, 3600)
_STEPS_IN_A_SPAN = 3
_STEPS_EITHER_SIDE = 2500
_MOST_STEPS = 20_000
_FURTHEST_S = 14 * 86400


class StationHistory:
    def __init__(self, store: Store, station: str, complaints: Sequence[Complaint]) -> None:
        """`complaints` are all those of the inquiry, whose times are no sample of ordinary time."""
        self._store = store
        self._station = station
        self._complaints = complaints
        self._other_hours = functools.lru_cache(maxsize=4)(self._read_other_hours)

    def assess(self, complaint: Complaint) -> ComplaintOutcome:
        span = HistoryQuery(self._station, complaint.start, complaint.end)
        step_s = _MINUTE_S if span.end - span.start <= _LONGEST_BY_THE_MINUTE else _HOUR_S
        points = trusted(self._store.history.channels(span, step_s, complaint.channel))
        if not points:
            return ComplaintOutcome(complaint, "no_data", station=self._station)
        at_risk_db = self._at_risk_margin_db(points[0])
        samples = (self._worst_reading(some, None) for some in (points[:1], points[-1:], points))
        extras_db = [extra_required_cn_db(timed.reading, complaint.reception) for timed in samples if timed]
        extra_db = next((extra for extra in reversed(extras_db) if extra), 0.0)
        if extra_db or any(len(point.cause_s) > 1 for point in points):
            points = self._by_the_second(points, complaint, extra_db, at_risk_db)
        else:
            points = list(self._exact_at_the_ends(points, span))
        seen = sum_up(points, complaint.span)
        chance = self.test([complaint], seen.origins[0] in REAL, extra_db, at_risk_db) if seen.disturbed_s else None
        conclusion, doubt = conclude(seen, (complaint.end - complaint.start).total_seconds(), chance)
        if seen.first_disturbed and seen.last_disturbed:
            span = HistoryQuery(
                self._station, max(span.start, seen.first_disturbed), min(span.end, seen.last_disturbed)
            )
        return ComplaintOutcome(
            complaint,
            conclusion,
            doubt,
            self._station,
            seen=seen,
            suspect=suspect_of(seen, conclusion),
            chance=chance,
            worst=self._worst_reading(points, conclusion, complaint),
            extra_need_db=extra_db,
            at_risk_margin_db=at_risk_db,
            masks=tuple(
                timed for timed in self._store.history.worst_masks(span) if timed.provenance.origin in seen.origins
            ),
        )

    def test(
        self, complaints: Sequence[Complaint], real: bool, extra_db: float = 0.0, at_risk_db: float = 0.0
    ) -> ShiftTest | None:
        """The chance test on complaints about one channel, against the station's hours around them."""
        channel, spans = complaints[0].channel, [complaint.span for complaint in complaints]
        first_s, last_s = min(start for start, _ in spans), max(end for _, end in spans)
        fine_s = max(min(end - start for start, end in spans) / _STEPS_IN_A_SPAN, 1)
        step_s = max(step for step in _STEPS_S if step <= fine_s)
        step_s = next((s for s in _STEPS_S if s >= max(step_s, (last_s - first_s) / _MOST_STEPS)), _STEPS_S[-1])
        reach_s = min(_STEPS_EITHER_SIDE * step_s, _FURTHEST_S)
        # On a grid, so that complaints close in time share one reading of the store.
        grid_s = step_s * (reach_s // step_s // 4)
        edges_s = grid_s * math.floor((first_s - reach_s) / grid_s), grid_s * math.ceil((last_s + reach_s) / grid_s)
        rows = self._other_hours(channel, edges_s, step_s, real, extra_db, at_risk_db)
        return chance_test(rows, spans, [other.span for other in self._complaints if other.channel == channel])

    def _read_other_hours(
        self, channel: int, edges_s: tuple[int, int], step_s: int, real: bool, extra_db: float, at_risk_db: float
    ) -> Times:
        span = HistoryQuery(
            self._station, datetime.fromtimestamp(edges_s[0], UTC), datetime.fromtimestamp(edges_s[1], UTC)
        )
        points = (
            adjust_for_reception(point, extra_db, at_risk_db)
            for point in self._store.history.channels(span, step_s, channel)
            if (point.provenance.origin in REAL) == real and point.end > point.start
        )
        rows = [(p.start.timestamp(), p.end.timestamp(), judged_s(p), disturbed_s(p)) for p in points]
        return np.array(rows, dtype=np.float64).reshape(-1, 4)

    def _by_the_second(
        self, minutes: list[ChannelPoint], complaint: Complaint, extra_db: float, at_risk_db: float
    ) -> list[ChannelPoint]:
        """A minute's tally does not tell which cause did the harm, nor how each second fares for another viewer."""
        span = HistoryQuery(self._station, complaint.start, complaint.end)
        if sum(point.covered_s for point in minutes) > _LONGEST_BY_THE_SECOND_S:
            return [adjust_for_reception(point, extra_db, at_risk_db) for point in minutes]
        readings = self._store.history.readings(span, complaint.channel) if extra_db else ()
        extras_db = {(t.start, t.provenance): extra_required_cn_db(t.reading, complaint.reception) for t in readings}
        points = trusted(self._store.history.channels(span, 0, complaint.channel))
        return [adjust_for_reception(p, extras_db.get((p.start, p.provenance), extra_db), at_risk_db) for p in points]

    def _exact_at_the_ends(self, points: Sequence[ChannelPoint], span: HistoryQuery) -> Iterator[ChannelPoint]:
        """A tally at either end of the span, or of the disturbance, gives way to its results if they are still kept."""
        disturbed = [point for point in points if disturbed_s(point)]
        for point in points:
            if span.start <= point.start and point.end <= span.end and point not in disturbed[:1] + disturbed[-1:]:
                yield point
                continue
            shared = HistoryQuery(self._station, max(span.start, point.start), min(span.end, point.end))
            parts = self._store.history.channels(shared, 0, point.channel)
            yield from (part for part in parts if part.provenance == point.provenance and part.start >= point.start)

    def _worst_reading(
        self, points: Sequence[ChannelPoint], cause: Conclusion | None, within: Complaint | None = None
    ) -> TimedReading | None:
        """The least margin among the seconds that have this cause, or else among all that were judged."""

        def rank(has_cause: bool, judged: bool, margin_db: float | None) -> tuple[bool, bool, float]:
            return not has_cause, not judged, math.inf if margin_db is None else margin_db

        point = min(points, key=lambda p: rank(cause in p.cause_s, judged_s(p) > 0, p.worst_margin_db))
        span = HistoryQuery(self._station, point.start, point.end, point.provenance.origin)
        readings = [
            timed
            for timed in self._store.history.readings(span, point.channel)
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
