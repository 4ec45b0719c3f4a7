"""Following a station through the store, for a dashboard that has no monitor of its own."""

import time
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from monitor.records.results import Result
from monitor.store.history import HistoryQuery
from monitor.store.store import Store
from monitor.web.feed import Feed
from monitor.web.status import TimedResult

_BACKLOG = timedelta(seconds=120)


def newest_station(store: Store) -> str | None:
    known = store.stations.all()
    return max(known, key=lambda info: info.last_seen.timestamp() if info.last_seen else 0).name if known else None


def recent_results(store: Store, latest: Result, since: datetime | None = None) -> list[TimedResult]:
    """`latest`, and before it the spectra and channel readings of the results since a time, oldest first."""
    assert latest.start
    earliest = max(since or latest.start - _BACKLOG, latest.start - _BACKLOG)
    span = HistoryQuery(latest.station, earliest, latest.start, latest.origin)
    parts: dict[tuple[datetime, datetime], dict[str, Any]] = defaultdict(lambda: {"spectrum": None, "dtt": ()})
    for point in store.history.spectra(span, 0):
        if point.provenance.level_unit == latest.level_unit:
            parts[point.start, point.end]["spectrum"] = point.spectrum
    for timed in store.history.readings(span):
        if timed.provenance.level_unit == latest.level_unit:
            parts[timed.start, timed.end]["dtt"] += (timed.reading,)
    blank = replace(latest, mask=None, more_masks=(), alerts=())
    earlier = [
        TimedResult(end.timestamp(), replace(blank, start=start, duration_s=(end - start).total_seconds(), **fields))
        for (start, end), fields in sorted(parts.items())
        if (since is None or start > since) and start + (end - start) / 2 < latest.start
    ]
    return [*earlier, TimedResult(latest.start.timestamp() + latest.duration_s, latest)]


class Follower:
    def __init__(self, store: Store, station: str | None, feed: Feed) -> None:
        self._store = store
        self._station = station
        self._feed = feed
        self._last: Result | None = None

    def catch_up(self) -> None:
        self._station = self._station or newest_station(self._store)
        latest = self._store.stations.latest(self._station) if self._station else None
        since = self._last.start if self._last else None
        if latest and latest.start != since:
            results = recent_results(self._store, latest, since)
            self._feed.add_results(results, max(0.0, time.time() - results[-1].end_s))
            if self._last:
                self._announce_alerts(self._last, latest)
            self._last = latest

    def _announce_alerts(self, before: Result, latest: Result) -> None:
        changed = {alert.id for alert in before.alerts} ^ {alert.id for alert in latest.alerts}
        for alert_id in sorted(changed):
            if stored := self._store.alerts.get(alert_id, latest.station):
                self._feed.add_alert(stored.alert)
