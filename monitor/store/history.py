"""Reading history: any span, at a fitting resolution."""

import heapq
import itertools
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, Connection, Row, Select, case, func, literal, select

from monitor.formats.sanitize import storable
from monitor.records.readings import ChannelReading, MaskReading
from monitor.records.samples import Origin
from monitor.store.clock import DAY_S, from_ms, to_ms
from monitor.store.codec import decode, decode_message
from monitor.store.database import Database
from monitor.store.schema import receipts, streams
from monitor.store.topics.channels import CHANNELS, ChannelPoint, TimedReading, channel_point
from monitor.store.topics.levels import LEVELS, LevelKind, LevelPoint
from monitor.store.topics.masks import MASKS, TimedMask
from monitor.store.topics.spectra import SPECTRA, SpectrumPoint
from monitor.store.topics.topic import Entry, Point, Provenance, Topic
from monitor.store.tree import Branch, cut

WHOLE = -1
"""As a `step_s`: the whole span in one point."""
_STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MERGED_AT_ONCE = 256


@dataclass(frozen=True, slots=True)
class HistoryQuery:
    """One station's data that overlaps `start` to `end`: of every origin, or of one."""

    station: str
    start: datetime
    end: datetime
    origin: Origin | None = None

    def step_for(self, points: int) -> int:
        """The shortest round `step_s` that cuts the span into at most this many steps."""
        first_ms, last_ms = to_ms(self.start), to_ms(self.end) - 1
        if points < 2:
            return WHOLE
        days = itertools.count(max(1, (last_ms - first_ms) // (1000 * DAY_S * points)))
        steps_s = itertools.chain(_STEPS_S, (DAY_S * count for count in days))
        return next(step_s for step_s in steps_s if last_ms // (1000 * step_s) - first_ms // (1000 * step_s) < points)


class History:
    """Points come oldest first, one for each step and `Provenance` that has data.

    Steps are counted from 1970 in UTC, and a result belongs to the step in which it starts. A `step_s` of 0 gives
    each result alone. Where age has left only coarser data, the points are longer than was asked.
    An iterator holds a connection until it is used up or closed.
    """

    def __init__(self, database: Database) -> None:
        self._database = database

    def channels(self, span: HistoryQuery, step_s: int, channel: int | None = None) -> Iterator[ChannelPoint]:
        for where, tallies in self._points(CHANNELS, span, step_s):
            for number in sorted(map(int, tallies)):
                if channel in (None, number):
                    yield channel_point(where, number, tallies[str(number)])

    def readings(self, span: HistoryQuery, channel: int | None = None) -> Iterator[TimedReading]:
        """Each result's own reading, with its reasons. They last until the retention time or the quota ends them."""
        for where, value in self._points(CHANNELS, span, 0, merged=False):
            for fields in value.get("readings", ()):
                if channel in (None, fields["channel"]):
                    reading = decode(ChannelReading, fields)
                    yield TimedReading(
                        where.start, where.end, where.provenance, reading, decode_message("calibration", value)
                    )

    def levels(
        self, span: HistoryQuery, step_s: int, kinds: Collection[LevelKind] | None = None
    ) -> Iterator[LevelPoint]:
        """Windows, bands and occupancy, or just the kinds named."""

        def wanted(levels: list[Any]) -> list[Any]:
            return [level for level in levels if kinds is None or level[0] in kinds]

        for where, levels in self._points(LEVELS, span, step_s, narrow=wanted):
            if levels:
                yield LevelPoint(where.start, where.end, where.provenance, tuple(levels))

    def worst_masks(self, span: HistoryQuery) -> list[TimedMask]:
        """For each transmitter and provenance, its worst reading in the span. The worst of all comes first."""
        found = [(item, where.provenance) for where, items in self._points(MASKS, span, WHOLE) for item in items]
        return [
            TimedMask(
                from_ms(item["start_ms"]),
                from_ms(item["end_ms"]),
                provenance,
                decode(MaskReading, item["mask"]),
                decode_message("calibration", item),
            )
            for item, provenance in sorted(found, key=lambda pair: pair[0]["rank"])
        ]

    def spectra(self, span: HistoryQuery, step_s: int) -> Iterator[SpectrumPoint]:
        """For at most N rows pass `span.step_for(N)`. Their bins differ where the results' did."""
        for where, seen in self._points(SPECTRA, span, step_s):
            yield SpectrumPoint(where.start, where.end, where.provenance, seen.spectrum)

    def provenances(self, span: HistoryQuery) -> list[Provenance]:
        """Of the results in a span."""
        with self._database.reading() as connection:
            return [_provenance(stream) for stream in _streams_in(connection, span)]

    def extent(self, station: str) -> tuple[datetime, datetime] | None:
        """A span that holds all of a station's history."""
        edges_ms = []
        with self._database.reading() as connection:
            for stream in connection.execute(_streams_of(station)).all():
                first_ms, last_ms = (
                    connection.scalar(select(edge(receipts.c.start_ms)).where(receipts.c.stream == stream.id))
                    for edge in (func.min, func.max)
                )
                if first_ms is not None and last_ms is not None:
                    edges_ms += [first_ms, last_ms + max(stream.longest_ms, 1)]
        return (from_ms(min(edges_ms)), from_ms(max(edges_ms))) if edges_ms else None

    def _points(
        self,
        topic: Topic,
        span: HistoryQuery,
        step_s: int,
        *,
        merged: bool = True,
        narrow: Callable[[Any], Any] | None = None,
    ) -> Iterator[tuple[Point, Any]]:
        def points(connection: Connection, stream: Row[Any]) -> Iterator[tuple[Point, Any]]:
            provenance = _provenance(stream)
            branch = Branch(stream.id, topic)
            entries = cut(
                connection, branch, tier_for(topic, step_s), to_ms(span.start), to_ms(span.end), stream.longest_ms
            )
            if narrow:
                entries = (entry._replace(value=narrow(entry.value)) for entry in entries)
            for entry in _steps(topic, entries, step_s) if merged else entries:
                yield Point(from_ms(entry.start_ms), from_ms(entry.end_ms), provenance), entry.value

        with self._database.reading() as connection:
            each = [points(connection, stream) for stream in _streams_in(connection, span)]
            yield from heapq.merge(*each, key=lambda point: point[0].start)


def _streams_of(station: str) -> Select[Any]:
    return select(streams).where(streams.c.station == storable(station)).order_by(streams.c.id)


def _streams_in(connection: Connection, span: HistoryQuery) -> list[Row[Any]]:
    """Those with a result in the span. A station may have thousands, one for each filed recording."""
    start_ms, end_ms = (literal(to_ms(moment), BigInteger) for moment in (span.start, span.end))
    reach_ms = case((streams.c.longest_ms > 0, streams.c.longest_ms), else_=1)
    within = (
        receipts.c.stream == streams.c.id,
        receipts.c.start_ms > start_ms - reach_ms,
        receipts.c.start_ms < end_ms,
    )
    first_ms = select(func.min(receipts.c.start_ms)).where(*within).scalar_subquery()
    found = connection.execute(_streams_of(span.station).where(first_ms.is_not(None)))
    return [stream for stream in found if span.origin in (None, stream.origin)]


def _provenance(stream: Row[Any]) -> Provenance:
    return Provenance(stream.origin, stream.level_unit, stream.recording, stream.source)


def tier_for(topic: Topic, step_s: int) -> int:
    """The coarsest whose rows each fall within one step."""
    fitting = (
        number
        for number, tier in enumerate(topic.tiers)
        if step_s == WHOLE or tier.bundle or not tier.step_s or (step_s and step_s % tier.step_s == 0)
    )
    return max(fitting)


def _steps(topic: Topic, entries: Iterator[Entry], step_s: int) -> Iterator[Entry]:
    def step(entry: Entry) -> int:
        return 0 if step_s == WHOLE else entry.start_ms // (1000 * step_s or 1)

    for _, members in itertools.groupby(entries, step):
        merged: list[Entry] = []
        while batch := list(itertools.islice(members, _MERGED_AT_ONCE)):
            merged = [topic.merged(merged + batch)]
        yield merged[0]
