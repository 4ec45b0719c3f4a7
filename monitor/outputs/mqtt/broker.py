"""Where the MQTT broker is, and how to sign in to it."""

import os
import ssl
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from monitor.config.services import Mqtt
from monitor.errors import GuardbandError

_PORTS = {"mqtt": 1883, "tcp": 1883, "mqtts": 8883, "ssl": 8883}
"""IANA's ports for MQTT and for MQTT over TLS, by the URL schemes in common use."""
_EXAMPLE = "write it like mqtt://host:1883 or mqtts://user:password@host:8883"


@dataclass(frozen=True, slots=True)
class Broker:
    """A broker's address and credentials. As text it is the address alone."""

    host: str
    port: int
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def broker_from(settings: Mqtt, default_user: str) -> Broker:
    """Parse `[mqtt]` into a broker. `default_user` signs in where there is a password but no user name.

    No error repeats any part of the URL, since a mistyped password could be anywhere in it.
    """
    text = settings.url.get_secret_value().strip() if settings.url else ""
    try:
        url = urlsplit(text)
        port = url.port
        (url.hostname or "").encode("idna")
    except ValueError:
        raise GuardbandError(f"the MQTT URL has a bad host or port; {_EXAMPLE}, with %2F for a / in it") from None
    if url.scheme not in _PORTS or not url.hostname or " " in url.hostname or port == 0:
        raise GuardbandError(f"the MQTT URL is not understood; {_EXAMPLE}")
    if url.path.strip("/") or url.query or url.fragment:
        raise GuardbandError("the MQTT URL goes on after the port; in a password write / as %2F, ? as %3F, # as %23")
    password = unquote(url.password or "") or (
        settings.password.get_secret_value() if settings.password else os.environ.get("GUARDBAND_MQTT_PASSWORD") or None
    )
    secure = url.scheme in ("mqtts", "ssl")
    if not secure and (settings.ca_file or settings.cert_file):
        raise GuardbandError("[mqtt] names a certificate, but its URL does not use TLS; start the URL with mqtts://")
    user = unquote(url.username or "") or (default_user if password else None)
    return Broker(url.hostname, port or _PORTS[url.scheme], user, password, _tls(settings) if secure else None)


def _tls(settings: Mqtt) -> ssl.SSLContext:
    """Return a TLS context that checks the broker's certificate, and offers the client's if there is one."""
    for path in (settings.ca_file, settings.cert_file, settings.key_file):
        if path and not os.access(path, os.R_OK):
            raise GuardbandError(f"{path}, which [mqtt] names, is missing or may not be read")
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError:
        files = ", ".join(str(path) for path in (settings.ca_file, settings.cert_file, settings.key_file) if path)
        raise GuardbandError(f"{files}: TLS needs PEM files, and a key without a pass phrase") from None
    return context
