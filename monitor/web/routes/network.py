"""All the stations in the store, and what several of them saw at once."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response

from monitor.records.json_form import to_json_dict
from monitor.store import network
from monitor.web.encoding import Json
from monitor.web.routes.parameters import From, To
from monitor.web.site import ThisSite

router = APIRouter(prefix="/network", tags=["network"])


@router.get("/stations")
def station_states(site: ThisSite) -> Response:
    """`{"now", "items"}`: every station with its state, coordinates and open alerts, the worst first."""
    now = datetime.now(UTC)
    with site.turns:
        return Json({"now": to_json_dict(now), "items": to_json_dict(network.stations(site.open_store(), now))})


@router.get("/incidents")
def incidents(
    site: ThisSite, start: From = None, end: To = None, limit: Annotated[int, Query(ge=1, le=500)] = 50
) -> Response:
    """`{"total", "items"}`: threats to one channel at several stations at once, newest first, by default of a week.

    Each incident's `members` are ranked by level. Unless it is `comparable`, the ranking also reflects their gains.
    """
    start = start or (end or datetime.now(UTC)) - timedelta(days=7)
    with site.turns:
        found = network.incidents(site.open_store(), start, end)
        return Json({"total": len(found), "items": to_json_dict(found[:limit])})
