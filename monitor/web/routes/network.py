"""All the stations in the store, and what several of them saw at once."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response

from monitor.records.json_form import to_json_dict
from monitor.store import network
from monitor.web.context import Context
from monitor.web.encoding import Json
from monitor.web.routes.parameters import From, ReplyLanguage, To

router = APIRouter(prefix="/network", tags=["network"])


@router.get("/stations")
def station_states(context: Context, language: ReplyLanguage) -> Response:
    """List every station with its state, coordinates and open alerts, the worst first, as `{"now", "items"}`."""
    now = datetime.now(UTC)
    with context.heavy_queries:
        states = network.stations(context.require_store(), now)
        return Json(to_json_dict({"now": now, "items": states}, language=language))


@router.get("/incidents")
def incidents(
    context: Context,
    language: ReplyLanguage,
    start: From = None,
    end: To = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
) -> Response:
    """List the threats to one channel at several stations at once, newest first, as `{"total", "items"}`.

    The period is a week by default. Each incident's `members` are ranked by level. Unless it is `comparable`, the
    ranking also reflects their gains.
    """
    start = start or (end or datetime.now(UTC)) - timedelta(days=7)
    with context.heavy_queries:
        matching = network.incidents(context.require_store(), start, end)
        return Json({"total": len(matching), "items": to_json_dict(matching[:limit], language=language)})
