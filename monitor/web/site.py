"""What the routes have to work with."""

import threading
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from monitor.store.errors import StoreError
from monitor.store.store import Store
from monitor.web.access import Access
from monitor.web.feeds import Feeds
from monitor.web.following import newest_station


@dataclass(frozen=True, slots=True)
class Site:
    access: Access
    store: Store | None
    """None where a monitor goes on measuring without one."""
    feeds: Feeds
    network: bool
    turns: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(2))
    """Heavy readers take turns, so that however many there are they leave processor and memory to the capture."""

    def open_store(self) -> Store:
        if self.store is None:
            raise StoreError("This monitor is running without its store, so there is no history to show.")
        return self.store

    def station(self, name: str | None) -> str:
        """The one named; or else the monitor's own; or else the one with the newest result."""
        chosen = name or self.feeds.live_station or newest_station(self.open_store())
        if chosen is None:
            raise HTTPException(404, "Nothing has been stored yet.")
        return chosen


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


ThisSite = Annotated[Site, Depends(_site)]
