"""A station's recent results read from the store, for a dashboard that has no monitor of its own."""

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
"""How far back results are read: the two minutes that a live feed keeps."""


def newest_station(store: Store) -> str | None:
    """Return the name of the station with the newest result, or None for an empty store."""
    stations = store.stations.all()
    return (
        max(stations, key=lambda info: info.last_seen.timestamp() if info.last_seen else 0).name if stations else None
    )


def recent_results(store: Store, latest: Result, since: datetime | None = None) -> list[TimedResult]:
    """Return the results after `since` and up to `latest`, oldest first and at most two minutes of them.

    The store keeps only the latest result whole, so the earlier ones are rebuilt from their spectra and channel
    readings.
    """
    assert latest.start
    earliest = max(since or latest.start - _BACKLOG, latest.start - _BACKLOG)
    query = HistoryQuery(latest.station, earliest, latest.start, latest.origin)
    parts: dict[tuple[datetime, datetime], dict[str, Any]] = defaultdict(lambda: {"spectrum": None, "dtt": ()})
    for point in store.history.spectra(query, 0):
        if point.provenance.level_unit == latest.level_unit:
            parts[point.start, point.end]["spectrum"] = point.spectrum
    for timed in store.history.readings(query):
        if timed.provenance.level_unit == latest.level_unit:
            parts[timed.start, timed.end]["dtt"] += (timed.reading,)
    template = replace(latest, mask=None, more_masks=(), alerts=())
    earlier = [
        TimedResult(end.timestamp(), replace(template, start=start, duration_s=(end - start).total_seconds(), **fields))
        for (start, end), fields in sorted(parts.items())
        if (since is None or start > since) and start + (end - start) / 2 < latest.start
    ]
    return [*earlier, TimedResult(latest.start.timestamp() + latest.duration_s, latest)]


class StoreFollower:
    """Copies a station's new results from the store to its feed. Without a name it takes the newest station."""

    def __init__(self, store: Store, station: str | None, feed: Feed) -> None:
        self._store = store
        self._station = station
        self._feed = feed
        self._last: Result | None = None

    def catch_up(self) -> None:
        """Add to the feed what has been stored since the last call."""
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
        """Add to the feed the alerts that opened or closed between two results."""
        changed = {alert.id for alert in before.alerts} ^ {alert.id for alert in latest.alerts}
        for alert_id in sorted(changed):
            if stored := self._store.alerts.get(alert_id, latest.station):
                self._feed.add_alert(stored.alert)
