"""The state that the routes share, which FastAPI hands to each of them."""

import threading
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from monitor.store.errors import StoreError
from monitor.store.store import Store
from monitor.web.access import Access
from monitor.web.feeds import Feeds
from monitor.web.store_follower import newest_station

_MOST_HEAVY_QUERIES = 2
"""Chosen so that one slow query does not block all others, and many leave processor and memory to the capture."""


@dataclass(frozen=True, slots=True)
class DashboardContext:
    """One dashboard's access rules, store and live feeds."""

    access: Access
    store: Store | None
    """The store, or None where a monitor goes on measuring without one."""
    feeds: Feeds
    network: bool
    """Whether the pages include the view of all stations."""
    heavy_queries: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(_MOST_HEAVY_QUERIES))
    """Queries of the history and of the network hold this while they run."""

    def require_store(self) -> Store:
        """Return the store, or raise StoreError if there is none."""
        if self.store is None:
            raise StoreError("This monitor is running without its store, so there is no history to show.")
        return self.store

    def choose_station(self, name: str | None) -> str:
        """Return the station named, or else the monitor's own, or else the one with the newest result."""
        chosen = name or self.feeds.live_station or newest_station(self.require_store())
        if chosen is None:
            raise HTTPException(404, "Nothing has been stored yet.")
        return chosen


async def _context(request: Request) -> DashboardContext:
    context: DashboardContext = request.app.state.context
    return context


Context = Annotated[DashboardContext, Depends(_context)]
