"""History over any period. Each answer is `{"station", "from", "to", "step_s", "items"}`, oldest first."""

import gzip
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from monitor.records.json_form import to_json_dict
from monitor.records.samples import Origin
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.topics.channels import ChannelPoint
from monitor.text.catalog import Language
from monitor.web.context import Context, DashboardContext
from monitor.web.encoding import encode
from monitor.web.routes.parameters import Channel, From, ReplyLanguage, To

router = APIRouter(prefix="/history", tags=["history"])
_LONGEST = timedelta(days=3660)
"""Ten years with room for leap days, which is as far as the History page zooms out."""


def _history_query(
    context: Context, station: str | None = None, start: From = None, end: To = None, origin: Origin | None = None
) -> HistoryQuery:
    """Return the station and the period that a request asks for, by default the last hour."""
    end = end or datetime.now(UTC)
    start = start or end - timedelta(hours=1)
    if not timedelta(milliseconds=1) <= end - start <= _LONGEST:
        raise HTTPException(422, "`from` must lie before `to`, and at most ten years before.")
    return HistoryQuery(context.choose_station(station), start, end, origin)


QueriedPeriod = Annotated[HistoryQuery, Depends(_history_query)]


@router.get("/channels")
def channels(
    context: Context,
    query: QueriedPeriod,
    request: Request,
    language: ReplyLanguage,
    channel: Channel = None,
    points: Annotated[int, Query(ge=1, le=2000)] = 500,
) -> Response:
    """Return each protected channel's states, causes and margins, in at most `points` steps.

    A step that was not observed has no item.
    """
    step_s = query.step_for(points)
    steps = context.require_store().history.channels(query, step_s, channel)
    return _response(context, request, query, step_s, (_channel_item(point, language) for point in steps))


@router.get("/spectra")
def spectra(
    context: Context,
    query: QueriedPeriod,
    request: Request,
    language: ReplyLanguage,
    points: Annotated[int, Query(ge=1, le=400)] = 1,
) -> Response:
    """Return the mean and the highest level in each bin, with null where it was not observed."""
    step_s = query.step_for(points)
    steps = context.require_store().history.spectra(query, step_s)
    items = (to_json_dict(point, detail=True, language=language) for point in steps)
    return _response(context, request, query, step_s, items)


@router.get("/levels")
def levels(
    context: Context,
    query: QueriedPeriod,
    request: Request,
    language: ReplyLanguage,
    points: Annotated[int, Query(ge=1, le=400)] = 1,
) -> Response:
    """Return the levels in the masks' windows and the user's bands, and the occupancy of channels and blocks."""
    step_s = query.step_for(points)
    items = (
        to_json_dict(point, detail=True, language=language) | {"levels": [level._asdict() for level in point.levels]}
        for point in context.require_store().history.levels(query, step_s)
    )
    return _response(context, request, query, step_s, items)


def _channel_item(point: ChannelPoint, language: Language) -> dict[str, Any]:
    """Return a point as JSON, with its suspects as a list, since a JSON key cannot be a record."""
    item: dict[str, Any] = to_json_dict(replace(point, suspect_s={}), detail=True, language=language)
    del item["suspect_s"]
    return item | {
        "suspects": [to_json_dict(suspect) | {"time_s": time_s} for suspect, time_s in point.suspect_s.items()]
    }


def _response(
    context: DashboardContext, request: Request, query: HistoryQuery, step_s: int, items: Iterable[Any]
) -> Response:
    """Encode the answer item by item, since a waterfall as Python's floats takes many times the memory of its text."""
    head = {
        "station": query.station,
        "from": query.start,
        "to": query.end,
        "step_s": None if step_s == WHOLE else step_s,
    }
    with context.heavy_queries:
        body = b'%s,"items":[%s]}' % (encode(to_json_dict(head))[:-1], b",".join(map(encode, items)))
        if "gzip" not in request.headers.get("accept-encoding", ""):
            return Response(body, media_type="application/json")
        return Response(gzip.compress(body, 1), headers={"Content-Encoding": "gzip"}, media_type="application/json")
