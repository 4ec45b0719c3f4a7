"""An alert, a digest of many alerts or a test is put into a notification's words here."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from monitor.formats.sanitize import without_controls
from monitor.outputs.alert_labels import alert_event, alert_subject, origin_mark
from monitor.records.results import Alert
from monitor.text.catalog import Language
from monitor.units import format_time

_MOST_LISTED = 20
"""A digest lists this many alerts, chosen as about a screen of a mail. It counts the rest."""


class Notification(NamedTuple):
    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"]
    """Apprise's notification type, which some services show as a colour or an icon."""


def alert_notification(alert: Alert, language: Language) -> Notification:
    """Word the opening or the closing of one alert: its sentence, its evidence and a list of its facts."""
    facts = [
        language.translate("format.labelled", label=language.term("notification_label", name), text=fact)
        for name, fact in _facts(alert, language).items()
        if fact
    ]
    body = "\n".join([*map(language.render, (alert.message, *alert.evidence)), "", *facts])
    title = _title([alert], _event(alert, language), language)
    if alert.state == "closed":
        return Notification(title, body, "info" if alert.interrupted else "success")
    return Notification(title, body, "warning" if alert.severity == "at_risk" else "failure")


def digest_notification(announcements: Sequence[Alert], language: Language) -> Notification:
    """Word many openings and closings, given oldest first, as one notification that leads with what is still open."""
    alerts = list({alert.id: alert for alert in announcements}.values())
    still_open = [alert for alert in alerts if alert.state == "open"]
    listed = [*still_open, *(alert for alert in reversed(alerts) if alert.state == "closed")]
    subjects = Counter(alert_subject(alert, language) for alert in alerts)
    lines = [f"{count} x {subject}" for subject, count in subjects.most_common(_MOST_LISTED)]
    lines += ["", *(_digest_line(alert, language) for alert in listed[:_MOST_LISTED])]
    if len(listed) > _MOST_LISTED:
        lines.append(language.translate("notification.more", unlisted=len(listed) - _MOST_LISTED))
    headline = language.translate("notification.digest", count=len(alerts), still_open=len(still_open))
    return Notification(_title(alerts, headline, language), "\n".join(lines), "failure" if still_open else "info")


def trial_notification(station: str, language: Language) -> Notification:
    """Word what `notify --test` sends."""
    headline = language.translate("notification.test_title")
    title = language.translate("notification.title", station=station, text=headline)
    return Notification(without_controls(title), language.translate("notification.test_body", station=station), "info")


def _facts(alert: Alert, language: Language) -> dict[str, str | None]:
    end = format_time(alert.end) if alert.end else None
    suspect = None
    if alert.suspect:
        block_hz = (alert.suspect.low_hz, alert.suspect.high_hz)
        suspect = language.translate("notification.suspect", holder=alert.suspect.holder, block_hz=block_hz)
    return {
        "station": alert.station,
        "start": format_time(alert.start) if alert.start else None,
        "end": language.translate("notification.stopped_at", end=end) if end and alert.interrupted else end,
        "range": language.mhz(alert.low_hz, alert.high_hz) if alert.low_hz and alert.high_hz else None,
        "severity": alert.severity and language.term("state", alert.severity),
        "margin": None if alert.margin_db is None else language.number(alert.margin_db, "dB"),
        "cause": alert.cause and language.term("cause", alert.cause),
        "suspect": suspect,
        "origin": language.term("origin", alert.origin),
        "id": alert.id,
    }


def _event(alert: Alert, language: Language) -> str:
    return language.translate("notification.event", event=alert_event(alert), subject=alert_subject(alert, language))


def _digest_line(alert: Alert, language: Language) -> str:
    start = format_time(alert.start) if alert.start else ""
    event = language.translate("format.labelled", label=_event(alert, language), text=alert.message)
    return " ".join(filter(None, (origin_mark(alert.origin, language), start, event, f"[{alert.id}]")))


def _title(alerts: Sequence[Alert], headline: str, language: Language) -> str:
    marks = sorted({origin_mark(alert.origin, language) for alert in alerts})
    title = language.translate("notification.title", station=alerts[-1].station, text=headline)
    return without_controls("".join(f"[{mark}] " for mark in marks if mark) + title)
