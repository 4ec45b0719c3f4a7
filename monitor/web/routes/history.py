"""History over any span. Each answer is `{"station", "from", "to", "step_s", "items"}`, oldest first."""

import gzip
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from monitor.records.samples import Origin
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.topics.channels import ChannelPoint
from monitor.web.encoding import detailed, encode
from monitor.web.routes.parameters import Channel, From, To
from monitor.web.site import Site, ThisSite

router = APIRouter(prefix="/history", tags=["history"])
_LONGEST = timedelta(days=3660)


def _span(
    site: ThisSite, station: str | None = None, start: From = None, end: To = None, origin: Origin | None = None
) -> HistoryQuery:
    end = end or datetime.now(UTC)
    start = start or end - timedelta(hours=1)
    if not timedelta(milliseconds=1) <= end - start <= _LONGEST:
        raise HTTPException(422, "`from` must lie before `to`, and at most ten years before.")
    return HistoryQuery(site.station(station), start, end, origin)


Asked = Annotated[HistoryQuery, Depends(_span)]


@router.get("/channels")
def channels(
    site: ThisSite,
    span: Asked,
    request: Request,
    channel: Channel = None,
    points: Annotated[int, Query(ge=1, le=2000)] = 500,
) -> Response:
    """Each protected channel's states, causes and margins, in at most `points` steps. An unwatched step has no item."""
    step_s = span.step_for(points)
    found = site.open_store().history.channels(span, step_s, channel)
    return _answer(site, request, span, step_s, map(_channel_item, found))


@router.get("/spectra")
def spectra(site: ThisSite, span: Asked, request: Request, points: Annotated[int, Query(ge=1, le=400)] = 1) -> Response:
    """The mean and the highest level in each bin, null where it was not seen."""
    step_s = span.step_for(points)
    return _answer(site, request, span, step_s, map(detailed, site.open_store().history.spectra(span, step_s)))


@router.get("/levels")
def levels(site: ThisSite, span: Asked, request: Request, points: Annotated[int, Query(ge=1, le=400)] = 1) -> Response:
    """The masks' windows, the user's bands, and the occupancy of channels and blocks."""
    step_s = span.step_for(points)
    items = (
        detailed(point) | {"levels": [level._asdict() for level in point.levels]}
        for point in site.open_store().history.levels(span, step_s)
    )
    return _answer(site, request, span, step_s, items)


def _channel_item(point: ChannelPoint) -> dict[str, Any]:
    item: dict[str, Any] = detailed(replace(point, suspect_s={}))
    del item["suspect_s"]
    return item | {"suspects": [detailed(suspect) | {"time_s": time_s} for suspect, time_s in point.suspect_s.items()]}


def _answer(site: Site, request: Request, span: HistoryQuery, step_s: int, items: Iterable[Any]) -> Response:
    """Item by item, since a waterfall as Python's floats would take many times the memory of its text."""
    head = {"station": span.station, "from": span.start, "to": span.end, "step_s": None if step_s == WHOLE else step_s}
    with site.turns:
        body = b'%s,"items":[%s]}' % (encode(detailed(head))[:-1], b",".join(map(encode, items)))
        if "gzip" not in request.headers.get("accept-encoding", ""):
            return Response(body, media_type="application/json")
        return Response(gzip.compress(body, 1), headers={"Content-Encoding": "gzip"}, media_type="application/json")
