"""The present: which stations there are, the latest result, and the stream of those that follow."""

import contextlib

from fastapi import APIRouter, HTTPException, Response
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from monitor.records.json_form import to_json_dict
from monitor.web.context import Context
from monitor.web.encoding import Json
from monitor.web.routes.parameters import ReplyLanguage
from monitor.web.status import station_status
from monitor.web.store_follower import recent_results

router = APIRouter(tags=["now"])
_MOST_STREAMS = 100
"""Chosen to bound the time and memory that clients take from a monitor, with room for a control room's screens."""


class EventStream(StreamingResponse):
    """A response of server-sent events, which closes its generator however the client leaves."""

    media_type = "text/event-stream"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A client that leaves while stalled would otherwise keep its place until the garbage is collected.
        async with contextlib.aclosing(self.body_iterator):  # type: ignore[type-var]
            await super().__call__(scope, receive, send)


@router.get("/stations")
def stations(context: Context) -> Response:
    """List each station in the store, with its place and the time of its last result, as `{"items": [...]}`."""
    return Json({"items": to_json_dict(context.require_store().stations.all())})


@router.get("/latest")
def latest(context: Context, language: ReplyLanguage, station: str | None = None) -> Response:
    """Return the latest `result` as `watch --json` prints it, its `spectrum`, and the Now page's `outlook`."""
    if feed := context.feeds.live_feed(station):
        recent = list(feed.recent)
    else:
        stored = context.require_store().stations.latest(context.choose_station(station))
        recent = recent_results(context.require_store(), stored) if stored else []
    if not recent:
        raise HTTPException(404, "This station has no result yet.")
    result = recent[-1].result
    return Json(
        {
            "result": to_json_dict(result, language=language),
            "spectrum": to_json_dict(result.spectrum, detail=True),
            "outlook": to_json_dict(station_status(recent), detail=True, language=language),
        }
    )


@router.get("/stream", response_class=EventStream)
async def stream(
    context: Context, language: ReplyLanguage, station: str | None = None, backlog: bool = False
) -> Response:
    """Stream server-sent events. `result` and `alert` are the lines of `watch --json`; the others serve the pages.

    `backlog` first sends the last two minutes of spectra. A client that does not keep up loses the oldest events.
    """
    if context.feeds.clients >= _MOST_STREAMS:
        raise HTTPException(503, f"There are already {_MOST_STREAMS} live streams open.")
    return EventStream(context.feeds.events(station, backlog, language), headers={"X-Accel-Buffering": "no"})
