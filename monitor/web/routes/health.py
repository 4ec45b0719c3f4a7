"""For supervisors and Prometheus."""

from fastapi import APIRouter, Request, Response
from prometheus_client.exposition import choose_encoder

from monitor.store.errors import StoreError
from monitor.web.encoding import Json
from monitor.web.site import ThisSite

router = APIRouter(tags=["health"])
_STALLED_S = 60


@router.get("/healthz", responses={503: {"description": "The monitor gives no results, or the store cannot be read."}})
@router.head("/healthz", include_in_schema=False)
def health(site: ThisSite) -> Response:
    """Whether the process does its job. It needs no token, and says nothing of what is measured."""
    if site.feeds.live:
        status = "stalled" if site.feeds.silent_s > _STALLED_S else "ok"
    else:
        try:
            site.open_store().stations.all()
            status = "ok"
        except StoreError:
            status = "store_failed"
    return Json({"status": status}, 200 if status == "ok" else 503)


@router.get("/metrics", response_class=Response)
def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    encode, media_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(request.app.state.registry), media_type=media_type)
