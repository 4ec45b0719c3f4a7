"""What the pages are made of: their files, a description of this server, and their vocabulary."""

import contextlib
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from starlette.responses import FileResponse

from masks import bandplan
from monitor.records.json_form import to_json_dict
from monitor.store.errors import StoreError
from monitor.web.assets import ASSETS, MEDIA_TYPES
from monitor.web.context import Context
from monitor.web.encoding import Json
from monitor.web.routes.parameters import ReplyLanguage
from monitor.web.store_follower import newest_station
from monitor.web.vocabulary import vocabulary

files = APIRouter(include_in_schema=False)
router = APIRouter(include_in_schema=False)
"""These routes serve the pages alone and may change, so the API's description leaves them out."""


@files.api_route("/", methods=["GET", "HEAD"])
async def index() -> FileResponse:
    return await asset("index.html")


@files.get("/static/{name:path}")
async def asset(name: str) -> FileResponse:
    if name not in ASSETS:
        raise HTTPException(404)
    return FileResponse(ASSETS[name], media_type=MEDIA_TYPES[ASSETS[name].suffix])


@router.get("/site")
def describe_server(context: Context) -> Response:
    """Return the stations and the band plan. It answers when the store has failed too, so that the Now page opens."""
    station, names = context.feeds.live_station, set()
    with contextlib.suppress(StoreError):
        names = {info.name for info in context.require_store().stations.all()}
        station = station if context.feeds.live else newest_station(context.require_store())
    return Json(
        {
            "station": station,
            "stations": sorted(names | ({station} if station else set())),
            "network": context.network,
            "token": context.access.token is not None,
            "plan": _band_plan(),
        }
    )


@router.get("/vocabulary")
def page_vocabulary(language: ReplyLanguage) -> Response:
    """Return the words for states, verdicts, causes and the other values that records hold."""
    return Json(vocabulary(language))


def _band_plan() -> dict[str, Any]:
    edges = {channel: bandplan.channel_edges(channel) for channel in bandplan.channels()}
    channels = [{"channel": channel, "low_hz": low, "high_hz": high} for channel, (low, high) in edges.items()]
    return {"edge_hz": bandplan.television_edge_hz(), "channels": channels, "blocks": to_json_dict(bandplan.blocks())}
