"""Where the dashboard listens, and who may see it. Light enough to call before anything is opened."""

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
_SHORTEST_TOKEN = 8
_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]*))(?::(?P<port>[0-9]{1,5}))?")


@dataclass(frozen=True, slots=True)
class Access:
    host: str
    port: int
    token: str | None = field(repr=False)
    hosts: frozenset[str]
    """The names that the user listed."""

    def accepts_host(self, header: str) -> bool:
        """Another site can point a name of its own at this machine, so only known names are answered."""
        host, _ = _split(header) or ("", None)
        if _is_loopback(host):
            return True
        if not self.token or not host:
            return False
        machine = socket.gethostname().lower()
        return _is_address(host) or host in (self.host, machine, f"{machine}.local", *self.hosts)

    def accepts_origin(self, origin: str, host_header: str) -> bool:
        scheme, _, address = origin.lower().partition("://")
        if scheme not in ("http", "https"):
            return False
        # A proxy may hide the port, or the whole name, that the browser used.
        name, _ = _split(address) or ("", None)
        return address == host_header.lower() or name in self.hosts

    def accepts_token(self, offered: str) -> bool:
        return self.token is None or _same(offered.strip(), self.token)

    def new_session(self) -> str:
        """A cookie's value. It does not hold the token, outlives a restart, and dies when the token changes."""
        return self._signed(int(time.time()) + SESSION_S)

    def accepts_session(self, cookie: str) -> bool:
        found = re.match(r"[0-9]{1,12}", cookie)
        return bool(found and int(found[0]) > time.time() and _same(cookie, self._signed(int(found[0]))))

    def _signed(self, expires_s: int) -> str:
        signature = hmac.digest((self.token or "").encode(), f"session {expires_s}".encode(), "sha256")
        return f"{expires_s}.{signature.hex()}"


def check_access(settings: Web) -> Access:
    """Refuses settings that would show the data to the network without a token."""
    host, port = _listen_address(settings.listen)
    token = _token(settings)
    hosts = frozenset(_host_name(name) for name in settings.hosts)
    if token is None and (hosts or not _is_loopback(host)):
        exposure = "naming [web] hosts" if _is_loopback(host) else f"listening on {settings.listen}"
        raise GuardbandError(
            f"{exposure} opens the dashboard to other machines, so it needs a token.\n"
            "Set GUARDBAND_TOKEN, or `token` under [web] in the station file; or keep to 127.0.0.1."
        )
    return Access(host, port, token, hosts)


def _token(settings: Web) -> str | None:
    written = settings.token.get_secret_value().strip() if settings.token else ""
    token = written or os.environ.get("GUARDBAND_TOKEN", "").strip()
    if token and not re.fullmatch(rf"[ -~]{{{_SHORTEST_TOKEN},500}}", token):
        raise GuardbandError(
            f"the dashboard's token must be {_SHORTEST_TOKEN} to 500 characters, without accents.\n"
            "Make one with `openssl rand -hex 16`."
        )
    return token or None


def _listen_address(text: str) -> tuple[str, int]:
    address = _bare(text)
    host, port = _split(f"127.0.0.1:{address}" if address.isdigit() else address) or ("", None)
    if port is None or port > 65535:
        raise GuardbandError(f"cannot listen on {text!r}: write HOST:PORT, such as 127.0.0.1:8694 or [::1]:8694")
    return host or "0.0.0.0", port


def _host_name(text: str) -> str:
    host, _ = _split(_bare(text)) or ("", None)
    if not host:
        raise GuardbandError(f"[web] hosts: {text!r} is not a host name; write it like monitor.example.org")
    return host


def _bare(text: str) -> str:
    return re.sub(r"^https?://|/$", "", text.strip().lower())


def _split(address: str) -> tuple[str, int | None] | None:
    found = _ADDRESS.fullmatch(address.lower())
    if not found:
        return None
    return found["ipv6"] or found["name"].removesuffix("."), int(found["port"]) if found["port"] else None


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())
