"""The report on a station's month: availability, occupancy and alerts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from masks.bandplan import channel_at
from monitor.complaints.assessment import against_all_clear
from monitor.complaints.observation_summary import ObservationSummary, sum_up, trusted
from monitor.errors import GuardbandError
from monitor.formats.datetimes import BRUSSELS
from monitor.records.samples import Origin
from monitor.reports import figures
from monitor.reports.document import Callout, Document, Heading, Part, Picture, Table, Text, Tone
from monitor.reports.equipment import equipment_at, equipment_section
from monitor.reports.files import Exhibits, exhibits_of, files_section
from monitor.reports.sections import assemble, assumptions_section, budget_section, listed, windows_section
from monitor.store.alerts import AlertFilter, StoredAlert
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.store import Store
from monitor.store.topics.channels import ChannelPoint
from monitor.text.catalog import UNKNOWN, Language, load_language

_HOUR_S = 3600
_MOST_ALERTS = 200


@dataclass(frozen=True, slots=True)
class Month:
    span: HistoryQuery
    """The calendar month in Brussels, or as much of it as has passed."""
    hours: dict[int, list[ChannelPoint]]
    """By channel."""
    origins: frozenset[Origin]
    alerts: tuple[StoredAlert, ...]

    @property
    def exhibits(self) -> Exhibits:
        return exhibits_of(self.alerts)

    @property
    def length_s(self) -> float:
        return (self.span.end - self.span.start).total_seconds()


def parse_month(text: str) -> tuple[datetime, datetime]:
    """Its start and end in UTC, from `2026-03` or `03/2026`."""
    parts = re.split(r"[-/. ]", text.strip())
    try:
        year, month = map(int, sorted(parts, key=len, reverse=True))
        first = datetime(year if year >= 1970 else 0, month, 1, tzinfo=BRUSSELS)
        return first.astimezone(UTC), (first + timedelta(days=31)).replace(day=1).astimezone(UTC)
    except (ValueError, OverflowError):
        raise GuardbandError(f"{text!r} is not a month; write it like 2026-03") from None


def read_month(store: Store, station: str, start: datetime, end: datetime) -> Month:
    now = datetime.now(UTC)
    span = HistoryQuery(station, start, now if start < now < end else end)
    hours: dict[int, list[ChannelPoint]] = {}
    for point in trusted(store.history.channels(span, _HOUR_S)):
        hours.setdefault(point.channel, []).append(point)
    alerts = list(store.alerts.each(AlertFilter(station, start=span.start, end=span.end)))[::-1]
    origins = {points.provenance.origin for channel in hours.values() for points in channel}
    origins = origins or {stored.alert.origin for stored in alerts}
    kept = tuple(stored for stored in alerts if stored.alert.origin in origins)
    return Month(span, dict(sorted(hours.items())), frozenset(origins), kept)


def month_report(store: Store, month: Month, code: str) -> Document:
    language, span = load_language(code), month.span
    edges_s = span.start.timestamp(), span.end.timestamp()
    seen = {channel: sum_up(points, edges_s) for channel, points in month.hours.items()}
    parts = [
        *_first_page(month, seen, language),
        Heading(language.translate("heading.television"), new_page=True),
        *_channels(month, seen, language),
        *_occupancy(store, month, language),
        *_alerts(month.alerts, language),
        *_technical(store, month, language),
        *files_section(month.exhibits, language),
    ]
    return assemble(
        language.translate("page.month", month=f"{span.start.astimezone(BRUSSELS):%m/%Y}"),
        month.origins,
        parts,
        language,
    )


def _measuring_s(month: Month) -> dict[int, float]:
    """By day of the month. In each hour, the channel that was looked at most stands for the station."""
    most: dict[int, float] = {}
    for points in month.hours.values():
        hours: dict[int, float] = {}
        for point in points:
            hour = int(max(point.start, month.span.start).timestamp() // _HOUR_S)
            hours[hour] = hours.get(hour, 0.0) + point.covered_s
        most |= {hour: max(seconds, most.get(hour, 0.0)) for hour, seconds in hours.items()}
    days: dict[int, float] = defaultdict(float)
    for hour, seconds in most.items():
        # Thinned history holds several hours in one point.
        for later in range(int(seconds - 1e-3) // _HOUR_S + 1):
            day = datetime.fromtimestamp((hour + later) * _HOUR_S, BRUSSELS).day
            days[day] += min(_HOUR_S, seconds - later * _HOUR_S)
    return days


def _first_page(month: Month, seen: dict[int, ObservationSummary], language: Language) -> Iterator[Part]:
    span, days = month.span, _measuring_s(month)
    kinds = Counter(stored.alert.kind for stored in month.alerts)
    count = kinds["dtt_threat"] + kinds["mask_breach"]
    sound = any(not against_all_clear(it, month.length_s) for it in seen.values())
    disturbed = any(it.disturbed_s for it in seen.values())
    title = "bad" if count else "none" if not seen else "disturbed" if disturbed else "good" if sound else "thin"
    tones: dict[str, Tone] = {"bad": "bad", "good": "good"}
    share = language.share(min(1.0, sum(days.values()) / month.length_s))
    text = language.translate(
        "month.text", station=span.station, share=share, span=language.period(span.start, span.end)
    )
    yield Callout(language.translate(f"month.title_{title}", count=count), text, tones.get(title, "open"))
    sentences = (
        language.translate(
            "month.channel",
            channel=n,
            share=language.share(it.judged_s / month.length_s),
            disturbed=language.duration(it.disturbed_s),
        )
        for n, it in seen.items()
    )
    yield from listed("television", sentences, language)
    counts = (
        language.translate("summary.count", conclusion=language.translate(f"kind.{kind}"), count=n)
        for kind, n in kinds.most_common()
    )
    yield from listed("alerts", counts, language)
    yield Heading(language.translate("heading.availability"), 2)
    shares, midnight = [], span.start.astimezone(BRUSSELS)
    while midnight < span.end:
        length_s = min(midnight + timedelta(days=1), span.end).timestamp() - midnight.timestamp()
        shares.append(min(1.0, days[midnight.day] / length_s))
        midnight += timedelta(days=1)
    yield Picture(figures.availability_png(shares, language), language.translate("figure.availability"))


def _channels(month: Month, seen: dict[int, ObservationSummary], language: Language) -> Iterator[Part]:
    if not seen:
        yield Text(language.translate("section.no_timeline"))
        return
    rows = tuple(
        (
            str(channel),
            language.share(it.watched_s / month.length_s),
            *map(language.duration, (it.judged_s - it.disturbed_s, it.disturbed_s - it.harmed_s, it.harmed_s)),
            language.duration(it.covered_s - it.judged_s),
            language.number(it.worst_margin_db, "dB"),
            language.term("conclusion", it.disturbed_by[0][0] if it.disturbed_by else None),
        )
        for channel, it in seen.items()
    )
    yield Table(language.each("columns.channels"), rows, (1, 1.15, 1.4, 1.4, 1.4, 1.4, 1.2, 2.4))
    yield Text(language.translate("month.channels_note"), "note")
    for channel, points in month.hours.items():
        caption = language.translate(
            "figure.timeline", channel=channel, station=month.span.station, step=language.duration(_HOUR_S)
        )
        yield Picture(figures.timeline_png(month.span, points, (), language), caption)


def _occupancy(store: Store, month: Month, language: Language) -> Iterator[Part]:
    rows = tuple(
        (
            language.mhz(level.low_hz, level.high_hz),
            language.translate(
                f"kind.{level.kind}", holder=level.name, channel=channel_at((level.low_hz + level.high_hz) / 2)
            ),
            language.duration(level.covered_s),
            language.share(level.occupied),
            language.number(level.mean_db, point.provenance.level_unit),
            language.number(level.peak_db, point.provenance.level_unit),
        )
        for point in store.history.levels(month.span, WHOLE, ("television", "uplink", "downlink"))
        if point.provenance.origin in month.origins
        for level in sorted(point.levels, key=lambda level: level.low_hz)
    )
    yield Heading(language.translate("heading.occupancy"))
    widths = (1.7, 3.4, 1.4, 1.2, 1.4, 1.4)
    yield (
        Table(language.each("columns.occupancy"), rows, widths)
        if rows
        else Text(language.translate("month.no_occupancy"))
    )


def _alerts(alerts: Sequence[StoredAlert], language: Language) -> Iterator[Part]:
    """In order of time. Of very many, the longest."""
    longest = set(map(id, sorted(alerts, key=_length_s, reverse=True)[:_MOST_ALERTS]))
    rows = tuple(_alert_row(stored, language) for stored in alerts if id(stored) in longest)
    yield Heading(language.translate("heading.alerts"))
    yield (
        Table(language.each("columns.alerts"), rows, (2.2, 1.6, 2.4, 3.8, 1.1))
        if rows
        else Text(language.translate("month.no_alerts"))
    )
    if len(alerts) > len(rows):
        yield Text(language.translate("page.more", count=len(alerts) - len(rows)), "note")


def _length_s(stored: StoredAlert) -> float:
    return (stored.last_known - (stored.alert.start or stored.last_known)).total_seconds()


def _alert_row(stored: StoredAlert, language: Language) -> tuple[str, ...]:
    alert, length = stored.alert, language.duration(_length_s(stored))
    if alert.interrupted or alert.state == "open":
        length = language.translate("month.interrupted" if alert.interrupted else "month.open", duration=length)
    subject = [
        alert.channel and f"{language.translate('label.channel')} {alert.channel}",
        alert.cause and language.translate(f"conclusion.{alert.cause}").lower(),
        alert.fault and language.term("fault", alert.fault),
        alert.table and alert.low_hz and alert.high_hz and language.mhz(alert.low_hz, alert.high_hz),
    ]
    about = ", ".join(part for part in subject if isinstance(part, str) and part) or UNKNOWN
    return (
        language.moment(alert.start),
        length,
        language.translate(f"kind.{alert.kind}"),
        about,
        language.number(alert.margin_db, "dB"),
    )


def _technical(store: Store, month: Month, language: Language) -> Iterator[Part]:
    span = month.span
    timed = [it for it in store.history.worst_masks(span) if it.provenance.origin in month.origins]
    masks = [it.mask for it in timed]
    spectra = (point for point in store.history.spectra(span, WHOLE) if point.provenance.origin in month.origins)
    if point := max(spectra, key=lambda point: point.end - point.start, default=None):
        drawn = [it.mask for it in timed if it.provenance == point.provenance]
        yield Heading(language.translate("heading.spectra"))
        png = figures.spectrum_png(point.spectrum, point.provenance.level_unit, (), drawn, language)
        yield Picture(
            png,
            language.translate("figure.spectrum", station=span.station, span=language.period(point.start, point.end)),
        )
    yield from windows_section([(it.mask, it.provenance.level_unit, it.start) for it in timed], language)
    # The first and the last second watched show the settings at either end of the month.
    moments = [at for hours in month.hours.values() for at in (hours[0].start, hours[-1].end - timedelta(seconds=1))]
    seconds = (replace(span, start=at, end=at + timedelta(seconds=1)) for at in sorted(set(moments)))
    readings = [
        it for second in seconds for it in store.history.readings(second) if it.provenance.origin in month.origins
    ]
    used = [equipment_at(store, span.station, it, it.calibration) for it in readings]
    yield from equipment_section(used, language)
    yield from budget_section(masks, language)
    viewers = [equipment.viewer for equipment in used]
    yield from assumptions_section(
        [it.reading for it in readings], masks, viewers, language, [language.translate("month.counted")]
    )
