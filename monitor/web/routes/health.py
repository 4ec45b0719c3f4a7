"""The routes for supervisors and for Prometheus."""

from fastapi import APIRouter, Request, Response
from prometheus_client.exposition import choose_encoder

from monitor.store.errors import StoreError
from monitor.web.context import Context
from monitor.web.encoding import Json

router = APIRouter(tags=["health"])
_STALLED_S = 60
"""The time without a result after which a monitor is unhealthy. Chosen, at sixty missed results."""


@router.get("/healthz", responses={503: {"description": "The monitor gives no results, or the store cannot be read."}})
@router.head("/healthz", include_in_schema=False)
def health(context: Context) -> Response:
    """Tell whether the process does its job. It needs no token, and says nothing of what is measured."""
    if context.feeds.live:
        status = "stalled" if context.feeds.silent_s > _STALLED_S else "ok"
    else:
        try:
            context.require_store().stations.all()
            status = "ok"
        except StoreError:
            status = "store_failed"
    return Json({"status": status}, 200 if status == "ok" else 503)


@router.get("/metrics", response_class=Response)
def metrics(request: Request) -> Response:
    """Return the metrics in Prometheus's text format."""
    encode, media_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(request.app.state.registry), media_type=media_type)
