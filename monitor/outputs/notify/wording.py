"""What a notification says."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from monitor.formats.sanitize import without_controls
from monitor.outputs.wording import cause_words, counted, figure, origin_mark, spaced
from monitor.records.results import Alert
from monitor.units import format_range, format_time

_LISTED = 20


class Notification(NamedTuple):
    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"]


def subject(alert: Alert) -> str:
    """The kind of alert, and what it is about."""
    about = f"channel {alert.channel}" if alert.channel else alert.transmitter or spaced(alert.fault or "")
    return f"{alert.kind} ({about})" if about else alert.kind


def alert_message(alert: Alert) -> Notification:
    suspect = alert.suspect
    facts = {
        "Station": alert.station,
        "Start": alert.start and format_time(alert.start),
        "End": alert.end and format_time(alert.end) + (" (when the monitor stopped)" if alert.interrupted else ""),
        "Range": alert.low_hz and alert.high_hz and format_range(alert.low_hz, alert.high_hz),
        "Severity": alert.severity and spaced(alert.severity),
        "Margin": alert.margin_db is not None and figure(alert.margin_db, "dB"),
        "Cause": alert.cause and cause_words(alert.cause),
        "Suspect": suspect and f"{suspect.holder}, {format_range(suspect.low_hz, suspect.high_hz)} (not proven)",
        "Origin": alert.origin,
        "Alert": alert.id,
    }
    lines = [
        str(alert.message),
        *map(str, alert.evidence),
        "",
        *(f"{name}: {value}" for name, value in facts.items() if value),
    ]
    title = _title([alert], f"{subject(alert)} {_event(alert)}")
    if alert.state == "closed":
        return Notification(title, "\n".join(lines), "info" if alert.interrupted else "success")
    return Notification(title, "\n".join(lines), "warning" if alert.severity == "at_risk" else "failure")


def digest_message(news: Sequence[Alert]) -> Notification:
    """Many openings and closings, oldest first, as one message. What is still open comes first."""
    alerts = list({alert.id: alert for alert in news}.values())
    still_open = [alert for alert in alerts if alert.state == "open"]
    listed = [*still_open, *(alert for alert in reversed(alerts) if alert.state == "closed")]
    lines = [f"{count} x {name}" for name, count in Counter(map(subject, alerts)).most_common(_LISTED)]
    lines += ["", *(_line(alert) for alert in listed[:_LISTED])]
    if len(listed) > _LISTED:
        lines.append(f"And {len(listed) - _LISTED} more: see `guardband events`.")
    title = _title(alerts, f"digest of {counted(len(alerts), 'alert')}, {len(still_open)} still open")
    return Notification(title, "\n".join(lines), "failure" if still_open else "info")


def trial_message(station: str) -> Notification:
    return Notification(
        without_controls(f"guardband {station}: test"), f"This is a test. Alerts from {station} come here.", "info"
    )


def _event(alert: Alert) -> str:
    return "opened" if alert.state == "open" else "closed as interrupted" if alert.interrupted else "closed"


def _line(alert: Alert) -> str:
    start = format_time(alert.start) if alert.start else ""
    words = (origin_mark(alert.origin), start, subject(alert), f"{_event(alert)}:", str(alert.message), f"[{alert.id}]")
    return " ".join(filter(None, words))


def _title(alerts: Sequence[Alert], text: str) -> str:
    marks = "".join(f"[{mark}] " for mark in sorted({origin_mark(alert.origin) for alert in alerts}) if mark)
    return without_controls(f"{marks}guardband {alerts[-1].station}: {text}")
