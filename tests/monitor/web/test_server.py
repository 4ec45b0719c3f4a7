import contextlib
import signal
import socket
import threading
from urllib.parse import urlsplit

import pytest

from monitor.errors import GuardbandError
from monitor.web import server
from tests.support import records
from tests.support.command import wait_for
from tests.support.dashboard import stalled_client


def test_a_busy_port_is_explained(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(GuardbandError, match="port is in use"):
        serve(web={"listen": f"127.0.0.1:{taken.getsockname()[1]}"})


def test_it_closes_with_streams_open_and_leaves_signals_output_and_its_port_alone(serve, capfd):
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    served = serve(live=True)
    with stalled_client(served.url), served.stream():
        assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == handlers
        served.dashboard.close()
        wait_for(lambda: "dashboard" not in [thread.name for thread in threading.enumerate()], 20)
    served.dashboard.handle(records.result())
    assert serve(web={"listen": urlsplit(served.url).netloc}).http.get("healthz").status_code == 200
    assert capfd.readouterr() == ("", "")


def test_connections_that_ask_for_nothing_do_not_crowd_out_the_others(serve, monkeypatch):
    monkeypatch.setattr(server, "_MOST_CONNECTIONS", 6)
    served = serve(live=True)
    with served.stream() as next_event, contextlib.ExitStack() as stack:
        address = ("127.0.0.1", urlsplit(served.url).port)
        idle = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(6)]
        assert idle[0].recv(1) == b""
        served.dashboard.handle(records.result())
        assert next_event("result")["station"] == "roof"
