"""The checks that every request passes before a route sees it, and the headers on every answer."""

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from monitor.web.access import Access
from monitor.web.assets import ASSETS

COOKIE = "guardband_session"
_LONGEST_TARGET = 2048
"""The most characters in a path and its query. Chosen as several times the longest that the pages send."""
_LARGEST_BODY = 64 * 1024
"""The most bytes in a request. It holds an alert's longest note, even with every character escaped in JSON."""
_LARGEST_UPLOAD = 5 * 1024 * 1024
"""The most bytes in a file of complaints. Chosen to bound memory; static/pages/investigate.js has the same."""
_UPLOAD_PATH = "/api/v1/investigations/file"
_PUBLIC_PATHS = {"/healthz", "/api/v1/session", *(f"/static/{name}" for name in ASSETS)}
"""These need no token, since they show nothing that was measured."""
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
"""These keep the pages from loading anything from elsewhere, and other sites from framing or reading them."""


class RequestGuard:
    """ASGI middleware that checks each request's host, origin, token and size."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        limit = _LARGEST_UPLOAD if scope["path"] == _UPLOAD_PATH else _LARGEST_BODY
        answer = self._refusal(Request(scope), limit) or self._app
        await answer(scope, _limited(receive, limit), send_with_headers)

    def _refusal(self, request: Request, limit: int) -> Response | None:
        """Return the response that refuses a request, or None if it may pass. `limit` is in bytes of body."""
        path, headers = request.scope["path"], request.headers
        host = headers.get("host", "")
        if not self._access.accepts_host(host):
            return _refuse(400, "This host name is not known here. Add it to `hosts` under [web], with a token.")
        if "origin" in headers and not self._access.accepts_origin(headers["origin"], host):
            return _refuse(403, "Requests from another site are refused. A proxy's name goes in `hosts` under [web].")
        if len(path) + len(request.scope["query_string"]) > _LONGEST_TARGET:
            return _refuse(414, f"The address is longer than {_LONGEST_TARGET} characters.")
        if path not in _PUBLIC_PATHS and not self._signed_in(request):
            challenge = {"WWW-Authenticate": "Bearer"}
            if path == "/":
                return FileResponse(ASSETS["sign-in.html"], 401, challenge)
            return JSONResponse({"detail": "Sign in, or send `Authorization: Bearer TOKEN`."}, 401, challenge)
        if int(headers.get("content-length", 0)) > limit:
            return _refuse(413, _too_large(limit))
        return None

    def _signed_in(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        by_token = self._access.accepts_token(token if scheme.lower() == "bearer" else "")
        return by_token or self._access.accepts_session(request.cookies.get(COOKIE, ""))


def _limited(receive: Receive, limit: int) -> Receive:
    """Wrap `receive` to refuse a body of over `limit` bytes, since a chunked body does not state its length."""
    size = 0

    async def receive_within_limit() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > limit:
            raise HTTPException(413, _too_large(limit))
        return message

    return receive_within_limit


def _too_large(limit: int) -> str:
    return f"The request is larger than {limit // 1024} KiB."


def _refuse(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, status)
