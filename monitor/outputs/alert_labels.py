"""The terminal and the notifications name an alert, and mark what is not a real measurement, in the same words."""

from typing import Literal

from monitor.records.results import Alert
from monitor.records.samples import Origin
from monitor.text.catalog import Language
from monitor.text.message import Message


def origin_mark(origin: Origin, language: Language) -> str:
    """Return `SIMULATED` or `REPLAY`, or nothing for what a radio really received at the time given."""
    return language.term("origin", origin).upper() if origin in ("simulated", "replay") else ""


def alert_name(alert: Alert, language: Language) -> str:
    """Name the kind of an alert."""
    return language.term("alert_name", alert.kind)


def alert_subject(alert: Alert, language: Language) -> str:
    """Name the kind of an alert and the channel, transmitter or fault that it is about."""
    if alert.channel:
        about = language.translate("notification.channel", channel=alert.channel)
    elif alert.transmitter:
        # The field holds a default name in English only. The sentence holds it as a code.
        label = alert.message.value("transmitter")
        about = language.render(label) if isinstance(label, Message) else alert.transmitter
    elif alert.fault:
        about = language.term("alert_name", alert.fault)
    else:
        return alert_name(alert, language)
    return f"{alert_name(alert, language)} ({about})"


def alert_event(alert: Alert) -> Literal["opened", "closed", "interrupted"]:
    """Tell which change an announcement of this alert reports."""
    return "opened" if alert.state == "open" else "interrupted" if alert.interrupted else "closed"
