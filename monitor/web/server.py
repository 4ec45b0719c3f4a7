"""The dashboard as an output: an HTTP server on a thread of its own."""

import asyncio
import errno
import ipaddress
import logging
import socket
import threading
from collections.abc import Sequence

import uvicorn
from prometheus_client.registry import Collector

from monitor.config.services import Web
from monitor.errors import GuardbandError
from monitor.records.results import Record
from monitor.store.store import Store
from monitor.web.access import Access, check_access
from monitor.web.app import build_app
from monitor.web.context import DashboardContext
from monitor.web.feeds import Feeds

__all__ = ["Dashboard", "check_access"]

_MOST_CONNECTIONS = 400
"""Chosen as four times the streams allowed, and well under Linux's usual limit of 1024 open files."""
_UNSENT_BYTES = 32 * 1024
"""The most that the kernel holds unsent for one client. Chosen to be about one result and its sweep."""
_CLOSE_S = 2.0
"""How long `close` waits for the server's thread. Chosen so that a hung request cannot hold up an exit."""
_CUT_EVERY_S = 0.2
"""How often connections are looked over. Chosen to be well within `_CLOSE_S`."""


class Dashboard:
    """The dashboard's server, which runs from construction until `close`.

    With `live` it shows the records that it is handed; otherwise it follows the store. `network` adds the view of all
    stations, and `collectors` add to /metrics.
    """

    def __init__(
        self,
        settings: Web,
        store: Store | None,
        live: bool = False,
        *,
        network: bool = False,
        collectors: Sequence[Collector] = (),
    ) -> None:
        access = check_access(settings)
        self._feeds = Feeds(store, live)
        app = build_app(DashboardContext(access, store, self._feeds, network), collectors)
        config = uvicorn.Config(
            app,
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level=logging.CRITICAL,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            limit_concurrency=_MOST_CONNECTIONS,
        )
        self._server = uvicorn.Server(config)
        listener = _listen(access)
        self.url = _url(listener)
        self._thread = threading.Thread(target=self._run, args=(listener,), name="dashboard", daemon=True)
        self._thread.start()

    def handle(self, record: Record) -> None:
        self._feeds.handle(record)

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join(_CLOSE_S)

    def _run(self, listener: socket.socket) -> None:
        with listener:
            asyncio.run(self._serve(listener))

    async def _serve(self, listener: socket.socket) -> None:
        serving = asyncio.create_task(self._server.serve([listener]))
        while not serving.done():
            await asyncio.wait([serving], timeout=_CUT_EVERY_S)
            self._cut_connections()

    def _cut_connections(self) -> None:
        """Abort every connection at exit, and those that have asked for nothing when there are many.

        uvicorn would wait for ever for a stream to end, and for a connection that never sends a request.
        """
        connections = list(self._server.server_state.connections)
        crowded = len(connections) > _MOST_CONNECTIONS // 2
        for connection in connections:
            if self._server.should_exit or (crowded and getattr(connection, "cycle", None) is None):
                connection.transport.abort()


def _listen(access: Access) -> socket.socket:
    """Return the listening socket, or raise GuardbandError with the cause."""
    family = socket.AF_INET6 if ":" in access.host else socket.AF_INET
    try:
        listener = socket.create_server((access.host, access.port), family=family)
    except OSError as error:
        causes = {errno.EADDRINUSE: "the port is in use", errno.EACCES: "the port is reserved for root"}
        cause = causes.get(error.errno or 0, "that is not an address of this machine")
        raise GuardbandError(
            f"the dashboard cannot listen on {access.host}:{access.port}: {cause}.",
            advice="Choose another with --listen HOST:PORT.",
        ) from None
    # Otherwise the kernel keeps megabytes of old results for each stalled client. Connections inherit this.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _UNSENT_BYTES)
    return listener


def _url(listener: socket.socket) -> str:
    """Return the address at which a browser on this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
