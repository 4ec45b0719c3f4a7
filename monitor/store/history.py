"""History is read here, for any period and at the resolution that is asked for."""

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
"""As a `step_s`, this gives the whole period in one point."""
_STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10_800, 21_600, 43_200)
"""The round steps under a day. Each divides a day, and from a minute on each is a whole number of minutes."""
_MERGED_AT_ONCE = 256
"""A long step's entries are merged in batches of this many, which bounds the memory that its spectra take."""


@dataclass(frozen=True, slots=True)
class HistoryQuery:
    """Asks for one station's data that overlaps the period from `start` to `end`, of every origin or of one."""

    station: str
    start: datetime
    end: datetime
    origin: Origin | None = None

    def step_for(self, points: int) -> int:
        """Return the shortest round `step_s` that cuts the period into at most this many steps."""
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

    def channels(self, query: HistoryQuery, step_s: int, channel: int | None = None) -> Iterator[ChannelPoint]:
        """Yield the totals of each television channel, or of one, for each step."""
        for point, totals in self._points(CHANNELS, query, step_s):
            for number in sorted(map(int, totals)):
                if channel in (None, number):
                    yield channel_point(point, number, totals[str(number)])

    def readings(self, query: HistoryQuery, channel: int | None = None) -> Iterator[TimedReading]:
        """Yield each result's own channel readings, with their reasons. Only retention or the quota removes them."""
        for point, value in self._points(CHANNELS, query, 0, merged=False):
            for fields in value.get("readings", ()):
                if channel in (None, fields["channel"]):
                    reading = decode(ChannelReading, fields)
                    yield TimedReading(
                        point.start, point.end, point.provenance, reading, decode_message("calibration", value)
                    )

    def levels(
        self, query: HistoryQuery, step_s: int, kinds: Collection[LevelKind] | None = None
    ) -> Iterator[LevelPoint]:
        """Yield each step's levels of windows, bands and occupancy, or of just the kinds named."""

        def wanted(levels: list[Any]) -> list[Any]:
            return [level for level in levels if kinds is None or level[0] in kinds]

        for point, levels in self._points(LEVELS, query, step_s, narrow=wanted):
            if levels:
                yield LevelPoint(point.start, point.end, point.provenance, tuple(levels))

    def worst_masks(self, query: HistoryQuery) -> list[TimedMask]:
        """Return the worst reading in the period of each transmitter and provenance, the worst of all first."""
        matches = [(item, point.provenance) for point, items in self._points(MASKS, query, WHOLE) for item in items]
        return [
            TimedMask(
                from_ms(item["start_ms"]),
                from_ms(item["end_ms"]),
                provenance,
                decode(MaskReading, item["mask"]),
                decode_message("calibration", item),
            )
            for item, provenance in sorted(matches, key=lambda pair: pair[0]["rank"])
        ]

    def spectra(self, query: HistoryQuery, step_s: int) -> Iterator[SpectrumPoint]:
        """Yield each step's mean and max-hold spectrum. Their bins differ where the results' bins did."""
        for point, weighted in self._points(SPECTRA, query, step_s):
            yield SpectrumPoint(point.start, point.end, point.provenance, weighted.spectrum)

    def provenances(self, query: HistoryQuery) -> list[Provenance]:
        """Return the provenance of each stream that has a result in the period."""
        with self._database.reading() as connection:
            return [_provenance(stream) for stream in _streams_in(connection, query)]

    def extent(self, station: str) -> tuple[datetime, datetime] | None:
        """Return a period that holds all of a station's history, or None if it has none."""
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
        query: HistoryQuery,
        step_s: int,
        *,
        merged: bool = True,
        narrow: Callable[[Any], Any] | None = None,
    ) -> Iterator[tuple[Point, Any]]:
        """Yield a topic's points with their values, from every stream, oldest first.

        `narrow` filters each value before the entries of a step are merged, which they are only if `merged`.
        """

        def points(connection: Connection, stream: Row[Any]) -> Iterator[tuple[Point, Any]]:
            provenance = _provenance(stream)
            branch = Branch(stream.id, topic)
            entries = cut(
                connection, branch, tier_for(topic, step_s), to_ms(query.start), to_ms(query.end), stream.longest_ms
            )
            if narrow:
                entries = (entry._replace(value=narrow(entry.value)) for entry in entries)
            for entry in _merge_by_step(topic, entries, step_s) if merged else entries:
                yield Point(from_ms(entry.start_ms), from_ms(entry.end_ms), provenance), entry.value

        with self._database.reading() as connection:
            per_stream = [points(connection, stream) for stream in _streams_in(connection, query)]
            yield from heapq.merge(*per_stream, key=lambda pair: pair[0].start)


def _streams_of(station: str) -> Select[Any]:
    return select(streams).where(streams.c.station == storable(station)).order_by(streams.c.id)


def _streams_in(connection: Connection, query: HistoryQuery) -> list[Row[Any]]:
    """Return the streams with a result in the period. A station may have thousands, one for each imported recording."""
    start_ms, end_ms = (literal(to_ms(moment), BigInteger) for moment in (query.start, query.end))
    reach_ms = case((streams.c.longest_ms > 0, streams.c.longest_ms), else_=1)
    within = (
        receipts.c.stream == streams.c.id,
        receipts.c.start_ms > start_ms - reach_ms,
        receipts.c.start_ms < end_ms,
    )
    first_ms = select(func.min(receipts.c.start_ms)).where(*within).scalar_subquery()
    matches = connection.execute(_streams_of(query.station).where(first_ms.is_not(None)))
    return [stream for stream in matches if query.origin in (None, stream.origin)]


def _provenance(stream: Row[Any]) -> Provenance:
    return Provenance(stream.origin, stream.level_unit, stream.recording, stream.source)


def tier_for(topic: Topic, step_s: int) -> int:
    """Return the coarsest tier whose entries each fall within one step."""
    fitting = (
        number
        for number, tier in enumerate(topic.tiers)
        if step_s == WHOLE or tier.bundle or not tier.step_s or (step_s and step_s % tier.step_s == 0)
    )
    return max(fitting)


def _merge_by_step(topic: Topic, entries: Iterator[Entry], step_s: int) -> Iterator[Entry]:
    def step(entry: Entry) -> int:
        return 0 if step_s == WHOLE else entry.start_ms // (1000 * step_s or 1)

    for _, members in itertools.groupby(entries, step):
        merged: list[Entry] = []
        while batch := list(itertools.islice(members, _MERGED_AT_ONCE)):
            merged = [topic.merged(merged + batch)]
        yield merged[0]
