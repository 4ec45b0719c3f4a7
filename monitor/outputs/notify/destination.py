"""A destination is an Apprise URL that notifications go to. A URL holds secrets, so it is never shown or stored."""

import hashlib
import logging
import re
from collections.abc import Sequence
from urllib.parse import unquote

from pydantic import SecretStr

from monitor.errors import GuardbandError
from monitor.outputs.notify.wording import Notification
from monitor.text.catalog import ENGLISH, Language

_SCHEME = re.compile(r"[a-z][a-z0-9+]{1,19}(?=://)", re.IGNORECASE)
_PASSWORD = re.compile(r"(?<=://)([^:/@]*):.*@|(?<=[?&])pass(word)?=[^&]*")
_SHORTEST_SECRET = 3
"""Shorter parts of a URL are not blanked out of an error, since they would match inside ordinary words."""


class Destination:
    """One URL, known to the user by its `number` in the list and its scheme."""

    def __init__(self, url: str, number: int) -> None:
        import apprise

        self._url = url
        self._number = number
        self.name = self.label(ENGLISH)
        self.queue = "notify:" + hashlib.sha256(_PASSWORD.sub(r"\1@", url).encode(errors="replace")).hexdigest()[:12]
        """Its outbox queue, which stays the same when a wrong password is put right."""
        self._apprise = apprise.Apprise(asset=apprise.AppriseAsset(app_id="guardband", app_desc="guardband"))
        try:
            understood = self._apprise.add(url)
        except Exception:
            understood = False
        if not understood:
            raise GuardbandError(
                f"{self.name} is not one that Apprise can use.",
                advice="Write it like mailtos://user:password@example.org, ntfys://host/topic or, for a webhook, "
                "jsons://host/path.",
            )

    def label(self, language: Language) -> str:
        """Name the destination without any of its secrets."""
        scheme = _SCHEME.match(self._url)
        name = language.translate("notification.destination", number=self._number)
        return f"{name} ({scheme[0]}://...)" if scheme else name

    def send(self, notification: Notification) -> bool:
        """Send a notification, and tell whether it was accepted."""
        title, body, tone = notification
        try:
            return bool(self._apprise.notify(body, title, tone, body_format="text"))
        except Exception:
            # A fault in one of Apprise's many plug-ins is a failed delivery, and its text may hold the URL.
            return False

    def try_out(self, notification: Notification) -> str | None:
        """Send a notification. If it is refused, return Apprise's reason with every part of the URL blanked out."""
        import apprise

        with apprise.LogCapture(level=logging.WARNING, fmt="%(message)s") as log:  # type: ignore[no-untyped-call]
            if self.send(notification):
                return None
            reason: str = log.getvalue().strip().partition("\n")[0]
        parts = re.split(r"[:/@?&=,]", self._url.partition("://")[2])
        secrets = {form for part in parts for form in (part, unquote(part)) if len(form) >= _SHORTEST_SECRET}
        for secret in sorted(secrets, key=len, reverse=True):
            reason = reason.replace(secret, "...")
        return reason or "it was not accepted"


def destinations(urls: Sequence[SecretStr]) -> list[Destination]:
    """Return a destination for each distinct URL, or raise GuardbandError. Without URLs, Apprise is not loaded."""
    every = [Destination(url.get_secret_value().strip(), number) for number, url in enumerate(urls, 1)]
    return list({destination.queue: destination for destination in every}.values())
