import socket
import time

import pytest

from monitor.config.services import Web
from monitor.errors import GuardbandError
from monitor.web.access import SESSION_S, check_access

TOKEN = "correct-horse-battery"


@pytest.mark.parametrize(
    ("listen", "host", "port"),
    [
        ("127.0.0.1:8694", "127.0.0.1", 8694),
        (" LocalHost:0 ", "localhost", 0),
        ("[::1]:80", "::1", 80),
        ("9000", "127.0.0.1", 9000),
        ("http://127.0.0.1:9000/", "127.0.0.1", 9000),
    ],
)
def test_loopback_needs_no_token_however_it_is_written(listen, host, port):
    access = check_access(Web(listen=listen))
    assert (access.host, access.port, access.token) == (host, port, None)


@pytest.mark.parametrize("listen", ["0.0.0.0:8694", ":8694", "[::]:8694", "192.0.2.1:8694", "roof.example:8694"])
@pytest.mark.parametrize("token", [None, "", "  "])
def test_any_other_address_is_refused_without_a_token(listen, token):
    with pytest.raises(GuardbandError, match="GUARDBAND_TOKEN"):
        check_access(Web(listen=listen, token=token))


def test_a_proxys_name_needs_a_token_too():
    with pytest.raises(GuardbandError, match="needs a token"):
        check_access(Web(hosts=["roof.example"]))


@pytest.mark.parametrize("listen", ["", "localhost", "127.0.0.1:65536", "127.0.0.1:http", "::1:80", "127.0.0.1:²"])
def test_a_bad_address_is_explained(listen):
    with pytest.raises(GuardbandError, match="HOST:PORT"):
        check_access(Web(listen=listen))


def test_the_station_files_token_comes_before_the_environments(monkeypatch):
    monkeypatch.setenv("GUARDBAND_TOKEN", "from-the-environment\n")
    assert check_access(Web(listen="0.0.0.0:1")).accepts_token("from-the-environment")
    assert not check_access(Web(token=TOKEN)).accepts_token("from-the-environment")


@pytest.mark.parametrize("token", ["1234", "très-secret-indeed"])
def test_an_unfit_token_is_refused_without_being_shown(token):
    with pytest.raises(GuardbandError, match="8 to 500") as refusal:
        check_access(Web(token=token))
    assert token not in str(refusal.value)


def test_with_a_token_addresses_and_known_names_are_answered():
    access = check_access(Web(listen="0.0.0.0:1", token=TOKEN, hosts="https://Roof.example/"))
    known = ["192.0.2.1:8694", "[2001:db8::1]", "ROOF.example.:443", f"{socket.gethostname()}.local"]
    assert all(map(access.accepts_host, known))
    assert not any(map(access.accepts_host, ["", "other.example", "roof.example.other.example", "localhost@other"]))
    assert TOKEN not in repr(access)


def test_a_session_outlives_a_restart_but_not_its_time_or_its_token(monkeypatch):
    cookie = check_access(Web(token=TOKEN)).new_session()
    restarted = check_access(Web(token=TOKEN))
    assert restarted.accepts_session(cookie)
    assert not restarted.accepts_session(f"9{cookie}")
    assert not check_access(Web(token=TOKEN[::-1])).accepts_session(cookie)
    later = time.time() + SESSION_S + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert not restarted.accepts_session(cookie)
