"""Where each station's feed comes from: this process's own monitor, or else the store."""

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator

from monitor.records.results import Alert, Record, Result
from monitor.store.errors import StoreError
from monitor.store.store import Store
from monitor.text.catalog import Language
from monitor.web.feed import Feed
from monitor.web.status import TimedResult
from monitor.web.store_follower import StoreFollower

_LIVE_STALE_S = 5.0
"""The age at which the pages grey out a monitor's data. Chosen as five missed results."""
_STORED_STALE_S = 45.0
"""The same for data from a store. A hub gets a station's readings every 5 to 20 s, so this allows two such gaps."""
_POLL_S = 1.0
"""How often the store is asked for a new result. A station makes one a second."""


class Feeds:
    """The monitor's own feed, if there is a monitor, and a feed from the store for each other station in view."""

    def __init__(self, store: Store | None, live: bool) -> None:
        self.live = Feed(_LIVE_STALE_S) if live else None
        self.live_station: str | None = None
        self._store = store
        self._followed: dict[str | None, tuple[Feed, asyncio.Task[None]]] = {}
        self._dropped_before = 0
        self._began_s = time.monotonic()

    @property
    def clients(self) -> int:
        return sum(feed.clients for feed in self._all())

    @property
    def dropped(self) -> int:
        """The number of updates that slow clients have lost since the start."""
        return self._dropped_before + sum(feed.dropped for feed in self._all())

    @property
    def silent_s(self) -> float:
        """The time since the monitor's last result, or since the start if it has given none."""
        age_s = self.live.age_s if self.live else None
        return time.monotonic() - self._began_s if age_s is None else age_s

    def handle(self, record: Record) -> None:
        """Add one of the monitor's records to its feed."""
        if self.live and isinstance(record, Alert):
            self.live.add_alert(record)
        elif self.live and isinstance(record, Result):
            self.live_station = record.station
            end_s = record.start.timestamp() + record.duration_s if record.start else time.time()
            self.live.add_results([TimedResult(end_s, record)])

    def live_feed(self, station: str | None) -> Feed | None:
        """Return the monitor's own feed if `station` means it. Until its first result, any name does."""
        return self.live if station is None or self.live_station in (None, station) else None

    async def events(self, station: str | None, backlog: bool, language: Language) -> AsyncGenerator[bytes]:
        """Yield one client's events from the station's feed, as `Feed.events` does."""
        feed = self.live_feed(station) or self._stored_feed(station)
        async with contextlib.aclosing(feed.events(backlog, language)) as events:
            async for chunk in events:
                yield chunk

    def _all(self) -> list[Feed]:
        return [feed for feed, _ in list(self._followed.values())] + ([self.live] if self.live else [])

    def _stored_feed(self, station: str | None) -> Feed:
        """Return the station's feed from the store, and start following it if no client does yet."""
        if station not in self._followed:
            feed = Feed(_STORED_STALE_S)
            self._followed[station] = feed, asyncio.create_task(self._follow(station, feed))
        return self._followed[station][0]

    async def _follow(self, station: str | None, feed: Feed) -> None:
        """Poll the store once for all of a station's clients, for as long as there are any."""
        follower = StoreFollower(self._store, station, feed) if self._store else None
        try:
            while follower and feed.clients:
                # While the store cannot be read the page goes stale, which is the truth.
                with contextlib.suppress(StoreError):
                    await asyncio.to_thread(follower.catch_up)
                await asyncio.sleep(_POLL_S)
        finally:
            self._dropped_before += feed.dropped
            del self._followed[station]
