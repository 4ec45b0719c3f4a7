"""The ASGI application: every route behind the guard, and errors turned into HTTP responses."""

from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI, Request, Security
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.registry import Collector
from starlette.responses import JSONResponse
from starlette.types import ASGIApp

from monitor.errors import GuardbandError
from monitor.store.errors import StoreError
from monitor.text.stderr import print_warning
from monitor.web.context import DashboardContext
from monitor.web.guard import RequestGuard
from monitor.web.metrics import DashboardMetrics
from monitor.web.routes import events, health, history, investigations, live, network, pages, session

_API = "/api/v1"
_REFUSAL: dict[int | str, dict[str, Any]] = {"4XX": {"description": 'Refused, with the reason as `{"detail": "..."}`.'}}


def build_app(context: DashboardContext, collectors: Sequence[Collector]) -> ASGIApp:
    """Return the dashboard's application. `collectors` add their series to /metrics."""
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="guardband", version="1", openapi_url=f"{_API}/openapi.json", docs_url=None, redoc_url=None)
    app.state.context = context
    app.state.registry = CollectorRegistry()
    for collector in (DashboardMetrics(context), ProcessCollector(registry=None), *collectors):
        app.state.registry.register(collector)
    # The guard checks the token. This only names it in the OpenAPI description.
    described = [Security(HTTPBearer(auto_error=False))]
    for routes in (live, events, history, investigations, network, pages):
        app.include_router(routes.router, prefix=_API, dependencies=described, responses=_REFUSAL)
    app.include_router(session.router, prefix=_API, responses=_REFUSAL)
    app.include_router(health.router)
    app.include_router(pages.files)
    for error in (RequestValidationError, GuardbandError, Exception):
        app.add_exception_handler(error, _error_response)
    return RequestGuard(app, context.access)


async def _error_response(request: Request, error: Exception) -> JSONResponse:
    """Answer a bad request with a 4xx status, a failed store with 503, and a bug with 500."""
    if isinstance(error, RequestValidationError):
        problem = error.errors()[0]
        status, detail = 422, f"{problem['loc'][-1]}: {problem['msg']}"
    elif isinstance(error, GuardbandError):
        status, detail = 503 if isinstance(error, StoreError) else 400, str(error)
    else:
        print_warning(f"the dashboard failed on {request.scope['path']} ({type(error).__name__}: {error})")
        status, detail = 500, "Internal error. The server's log has the cause."
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
