"""The present: which stations there are, the latest result, and the stream of those that follow."""

import contextlib
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from masks import bandplan
from monitor.records.json_form import to_json_dict
from monitor.store.errors import StoreError
from monitor.web.encoding import Json, detailed
from monitor.web.following import newest_station, recent_results
from monitor.web.site import ThisSite
from monitor.web.status import outlook

router = APIRouter(tags=["now"])
_MOST_STREAMS = 100


class EventStream(StreamingResponse):
    media_type = "text/event-stream"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A client that leaves while stalled would otherwise keep its place until the garbage is collected.
        async with contextlib.aclosing(self.body_iterator):  # type: ignore[type-var]
            await super().__call__(scope, receive, send)


@router.get("/site", include_in_schema=False)
def describe_site(site: ThisSite) -> Response:
    """What every page needs. A monitor's Now page must open even when its store has failed."""
    station, names = site.feeds.live_station, set()
    with contextlib.suppress(StoreError):
        names = {info.name for info in site.open_store().stations.all()}
        station = station if site.feeds.live else newest_station(site.open_store())
    return Json(
        {
            "station": station,
            "stations": sorted(names | ({station} if station else set())),
            "network": site.network,
            "token": site.access.token is not None,
            "plan": _plan(),
        }
    )


@router.get("/stations")
def stations(site: ThisSite) -> Response:
    """`{"items": [...]}`: each station in the store, with its place and the time of its last result."""
    return Json({"items": to_json_dict(site.open_store().stations.all())})


@router.get("/latest")
def latest(site: ThisSite, station: str | None = None) -> Response:
    """The latest `result` as `watch --json` prints it, its `spectrum`, and the `outlook` that the Now page shows."""
    if feed := site.feeds.live_feed(station):
        recent = list(feed.recent)
    else:
        stored = site.open_store().stations.latest(site.station(station))
        recent = recent_results(site.open_store(), stored) if stored else []
    if not recent:
        raise HTTPException(404, "This station has no result yet.")
    result = recent[-1].result
    return Json(
        {"result": to_json_dict(result), "spectrum": detailed(result.spectrum), "outlook": detailed(outlook(recent))}
    )


@router.get("/stream", response_class=EventStream)
async def stream(site: ThisSite, station: str | None = None, backlog: bool = False) -> Response:
    """Server-sent events. `result` and `alert` are the lines of `watch --json`; the others serve the pages.

    `backlog` first sends the last two minutes of spectra. A client that does not keep up loses the oldest events.
    """
    if site.feeds.clients >= _MOST_STREAMS:
        raise HTTPException(503, f"There are already {_MOST_STREAMS} live streams open.")
    return EventStream(site.feeds.events(station, backlog), headers={"X-Accel-Buffering": "no"})


def _plan() -> dict[str, Any]:
    edges = {channel: bandplan.channel_edges(channel) for channel in bandplan.channels()}
    channels = [{"channel": channel, "low_hz": low, "high_hz": high} for channel, (low, high) in edges.items()]
    return {"edge_hz": bandplan.television_edge_hz(), "channels": channels, "blocks": to_json_dict(bandplan.blocks())}
