"""Where the dashboard listens, and who may see it. It imports little, so settings are checked before anything opens."""

import hmac
import ipaddress
import os
import re
import socket
import time
from dataclasses import dataclass, field

from monitor.config.services import Web
from monitor.errors import GuardbandError

SESSION_S = 30 * 86400
"""How long a browser stays signed in. A month was chosen, so that a wall display seldom asks again."""
_SHORTEST_TOKEN = 8
"""The fewest characters in a token. Chosen to refuse a PIN, since wrong guesses are not rate-limited."""
_LONGEST_TOKEN = 500
"""The most characters in a token. Chosen to fit well within one HTTP header."""
_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]*))(?::(?P<port>[0-9]{1,5}))?")


@dataclass(frozen=True, slots=True)
class Access:
    """The checked `[web]` settings, and the tests that a request must pass."""

    host: str
    port: int
    token: str | None = field(repr=False)
    hosts: frozenset[str]
    """The DNS names by which the dashboard is reached, from `hosts` under `[web]`."""

    def accepts_host(self, header: str) -> bool:
        """Tell whether a Host header names this machine. Other names are refused, against DNS rebinding."""
        host, _ = _split(header) or ("", None)
        if _is_loopback(host):
            return True
        if not self.token or not host:
            return False
        machine = socket.gethostname().lower()
        return _is_address(host) or host in (self.host, machine, f"{machine}.local", *self.hosts)

    def accepts_origin(self, origin: str, host_header: str) -> bool:
        """Tell whether an Origin header is that of the dashboard's own pages."""
        scheme, _, address = origin.lower().partition("://")
        if scheme not in ("http", "https"):
            return False
        # A proxy may hide the port, or the whole name, that the browser used.
        name, _ = _split(address) or ("", None)
        return address == host_header.lower() or name in self.hosts

    def accepts_token(self, offered: str) -> bool:
        return self.token is None or _equal_secrets(offered.strip(), self.token)

    def new_session(self) -> str:
        """Return a cookie's value, which does not hold the token, outlives a restart, and dies with the token."""
        return self._signed(int(time.time()) + SESSION_S)

    def accepts_session(self, cookie: str) -> bool:
        """Tell whether a cookie came from `new_session` and has not expired."""
        match = re.match(r"[0-9]{1,12}", cookie)
        return bool(match and int(match[0]) > time.time() and _equal_secrets(cookie, self._signed(int(match[0]))))

    def _signed(self, expires_s: int) -> str:
        """Return the expiry time, followed by its HMAC under the token."""
        signature = hmac.digest((self.token or "").encode(), f"session {expires_s}".encode(), "sha256")
        return f"{expires_s}.{signature.hex()}"


def check_access(settings: Web) -> Access:
    """Return the checked settings. Refuse those that would show the data to the network without a token."""
    host, port = _listen_address(settings.listen)
    token = _token(settings)
    hosts = frozenset(_host_name(name) for name in settings.hosts)
    if token is None and (hosts or not _is_loopback(host)):
        exposure = "naming [web] hosts" if _is_loopback(host) else f"listening on {settings.listen}"
        raise GuardbandError(
            f"{exposure} opens the dashboard to other machines, so it needs a token.",
            advice="Set GUARDBAND_TOKEN, or `token` under [web] in the station file; or keep to 127.0.0.1.",
        )
    return Access(host, port, token, hosts)


def _token(settings: Web) -> str | None:
    """Return the token from the station file, or else from the environment, or None."""
    written = settings.token.get_secret_value().strip() if settings.token else ""
    token = written or os.environ.get("GUARDBAND_TOKEN", "").strip()
    if token and not re.fullmatch(rf"[ -~]{{{_SHORTEST_TOKEN},{_LONGEST_TOKEN}}}", token):
        raise GuardbandError(
            f"the dashboard's token must be {_SHORTEST_TOKEN} to {_LONGEST_TOKEN} characters, without accents.",
            advice="Make one with `openssl rand -hex 16`.",
        )
    return token or None


def _listen_address(text: str) -> tuple[str, int]:
    """Parse `listen` into a host and a port. A port alone means loopback, and `:PORT` every address."""
    address = _without_scheme(text)
    host, port = _split(f"127.0.0.1:{address}" if address.isdigit() else address) or ("", None)
    if port is None or port > 65535:
        raise GuardbandError(f"cannot listen on {text!r}: write HOST:PORT, such as 127.0.0.1:8694 or [::1]:8694")
    return host or "0.0.0.0", port


def _host_name(text: str) -> str:
    host, _ = _split(_without_scheme(text)) or ("", None)
    if not host:
        raise GuardbandError(f"[web] hosts: {text!r} is not a host name; write it like monitor.example.org")
    return host


def _without_scheme(text: str) -> str:
    """Return an address in lower case, without the scheme and the slash that a pasted URL has."""
    return re.sub(r"^https?://|/$", "", text.strip().lower())


def _split(address: str) -> tuple[str, int | None] | None:
    """Split `HOST[:PORT]` into the host and the port, or return None if it is not of that form."""
    match = _ADDRESS.fullmatch(address.lower())
    if not match:
        return None
    return match["ipv6"] or match["name"].removesuffix("."), int(match["port"]) if match["port"] else None


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _equal_secrets(offered: str, secret: str) -> bool:
    """Compare in constant time, so that the delay of an answer gives nothing away."""
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())
