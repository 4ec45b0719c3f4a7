"""The report on a station's month is built here: its availability, the channels, the occupancy and the alerts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from masks.bandplan import channel_at
from monitor.complaints.assessment import doubt_about_all_clear
from monitor.complaints.observation_summary import ObservationSummary, prefer_real, summarise
from monitor.errors import GuardbandError
from monitor.formats.datetimes import BRUSSELS
from monitor.records.samples import Origin
from monitor.reports import figures
from monitor.reports.document import Callout, Document, Heading, Part, Picture, Table, Text, Tone
from monitor.reports.equipment import equipment_at, equipment_section
from monitor.reports.files import EvidenceFiles, evidence_files_of, files_section
from monitor.reports.sections import assemble, assumptions_section, budget_section, listed, windows_section
from monitor.store.alerts import AlertFilter, StoredAlert
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.store import Store
from monitor.store.topics.channels import ChannelPoint
from monitor.text.catalog import UNKNOWN, Language, load_language

_HOUR_S = 3600
_MOST_ALERTS = 200
"""The most rows in the table of alerts, chosen to keep it to a few pages."""


@dataclass(frozen=True, slots=True)
class Month:
    """What a store holds of one station's month."""

    query: HistoryQuery
    """The calendar month in Brussels, or as much of it as has passed."""
    hours: dict[int, list[ChannelPoint]]
    """Each channel's history, an hour to a point."""
    origins: frozenset[Origin]
    alerts: tuple[StoredAlert, ...]

    @property
    def evidence_files(self) -> EvidenceFiles:
        return evidence_files_of(self.alerts)

    @property
    def length_s(self) -> float:
        return (self.query.end - self.query.start).total_seconds()


def parse_month(text: str) -> tuple[datetime, datetime]:
    """Return the start and the end, in UTC, of a month in Brussels that is written as `2026-03` or `03/2026`."""
    parts = re.split(r"[-/. ]", text.strip())
    try:
        year, month = map(int, sorted(parts, key=len, reverse=True))
        first = datetime(year if year >= 1970 else 0, month, 1, tzinfo=BRUSSELS)
        return first.astimezone(UTC), (first + timedelta(days=31)).replace(day=1).astimezone(UTC)
    except (ValueError, OverflowError):
        raise GuardbandError(f"{text!r} is not a month; write it like 2026-03") from None


def read_month(store: Store, station: str, start: datetime, end: datetime, now: datetime) -> Month:
    """Read a month's history and alerts. A month that is still running ends at `now`."""
    query = HistoryQuery(station, start, now if start < now < end else end)
    hours: dict[int, list[ChannelPoint]] = {}
    for point in prefer_real(store.history.channels(query, _HOUR_S)):
        hours.setdefault(point.channel, []).append(point)
    alerts = list(store.alerts.each(AlertFilter(station, start=query.start, end=query.end)))[::-1]
    origins = {point.provenance.origin for points in hours.values() for point in points}
    origins = origins or {stored.alert.origin for stored in alerts}
    kept = tuple(stored for stored in alerts if stored.alert.origin in origins)
    return Month(query, dict(sorted(hours.items())), frozenset(origins), kept)


def month_report(store: Store, month: Month, code: str) -> Document:
    """Build the report in the language with this code."""
    language, query = load_language(code), month.query
    edges_s = query.start.timestamp(), query.end.timestamp()
    observed = {channel: summarise(points, edges_s) for channel, points in month.hours.items()}
    parts = [
        *_first_page(month, observed, language),
        Heading(language.translate("heading.television"), new_page=True),
        *_channels(month, observed, language),
        *_occupancy(store, month, language),
        *_alerts(month.alerts, language),
        *_technical_sections(store, month, language),
        *files_section(month.evidence_files, language),
    ]
    return assemble(
        language.translate("page.month", month=f"{query.start.astimezone(BRUSSELS):%m/%Y}"),
        month.origins,
        parts,
        language,
    )


def _measuring_s(month: Month) -> dict[int, float]:
    """Return the seconds measured on each day of the month. In each hour, the channel observed longest counts."""
    most: dict[int, float] = {}
    for points in month.hours.values():
        hours: dict[int, float] = {}
        for point in points:
            hour = int(max(point.start, month.query.start).timestamp() // _HOUR_S)
            hours[hour] = hours.get(hour, 0.0) + point.covered_s
        most |= {hour: max(seconds, most.get(hour, 0.0)) for hour, seconds in hours.items()}
    days: dict[int, float] = defaultdict(float)
    for hour, seconds in most.items():
        # Thinned history holds several hours in one point.
        for later in range(int(seconds - 1e-3) // _HOUR_S + 1):
            day = datetime.fromtimestamp((hour + later) * _HOUR_S, BRUSSELS).day
            days[day] += min(_HOUR_S, seconds - later * _HOUR_S)
    return days


def _first_page(month: Month, observed: dict[int, ObservationSummary], language: Language) -> Iterator[Part]:
    query, days = month.query, _measuring_s(month)
    kinds = Counter(stored.alert.kind for stored in month.alerts)
    count = kinds["dtt_threat"] + kinds["mask_breach"]
    enough = any(not doubt_about_all_clear(it, month.length_s) for it in observed.values())
    disturbed = any(it.disturbed_s for it in observed.values())
    title = "bad" if count else "none" if not observed else "disturbed" if disturbed else "good" if enough else "thin"
    tones: dict[str, Tone] = {"bad": "bad", "good": "good"}
    share = language.share(min(1.0, sum(days.values()) / month.length_s))
    text = language.translate(
        "month.text", station=query.station, share=share, period=language.period(query.start, query.end)
    )
    yield Callout(language.translate(f"month.title_{title}", count=count), text, tones.get(title, "open"))
    sentences = (
        language.translate(
            "month.channel",
            channel=n,
            share=language.share(it.judged_s / month.length_s),
            disturbed=language.duration(it.disturbed_s),
        )
        for n, it in observed.items()
    )
    yield from listed("television", sentences, language)
    counts = (
        language.translate("summary.count", conclusion=language.translate(f"kind.{kind}"), count=n)
        for kind, n in kinds.most_common()
    )
    yield from listed("alerts", counts, language)
    yield Heading(language.translate("heading.availability"), 2)
    shares, midnight = [], query.start.astimezone(BRUSSELS)
    while midnight < query.end:
        length_s = min(midnight + timedelta(days=1), query.end).timestamp() - midnight.timestamp()
        shares.append(min(1.0, days[midnight.day] / length_s))
        midnight += timedelta(days=1)
    yield Picture(figures.availability_png(shares, language), language.translate("figure.availability"))


def _channels(month: Month, observed: dict[int, ObservationSummary], language: Language) -> Iterator[Part]:
    if not observed:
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
        for channel, it in observed.items()
    )
    yield Table(language.each("columns.channels"), rows, (1, 1.15, 1.4, 1.4, 1.4, 1.4, 1.2, 2.4))
    yield Text(language.translate("month.channels_note"), "note")
    for channel, points in month.hours.items():
        caption = language.translate(
            "figure.timeline", channel=channel, station=month.query.station, step=language.duration(_HOUR_S)
        )
        yield Picture(figures.timeline_png(month.query, points, (), language), caption)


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
        for point in store.history.levels(month.query, WHOLE, ("television", "uplink", "downlink"))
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
    """Yield the table of alerts in order of time. Of very many, it lists the longest."""
    longest = set(map(id, sorted(alerts, key=_duration_s, reverse=True)[:_MOST_ALERTS]))
    rows = tuple(_alert_row(stored, language) for stored in alerts if id(stored) in longest)
    yield Heading(language.translate("heading.alerts"))
    yield (
        Table(language.each("columns.alerts"), rows, (2.2, 1.6, 2.4, 3.8, 1.1))
        if rows
        else Text(language.translate("month.no_alerts"))
    )
    if len(alerts) > len(rows):
        yield Text(language.translate("page.more", count=len(alerts) - len(rows)), "note")


def _duration_s(stored: StoredAlert) -> float:
    return (stored.last_known - (stored.alert.start or stored.last_known)).total_seconds()


def _alert_row(stored: StoredAlert, language: Language) -> tuple[str, ...]:
    alert, length = stored.alert, language.duration(_duration_s(stored))
    if alert.interrupted or alert.state == "open":
        length = language.translate("month.interrupted" if alert.interrupted else "month.open", duration=length)
    subject = [
        alert.channel and f"{language.translate('label.channel')} {alert.channel}",
        alert.cause and language.term("cause", alert.cause),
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


def _technical_sections(store: Store, month: Month, language: Language) -> Iterator[Part]:
    query = month.query
    timed = [it for it in store.history.worst_masks(query) if it.provenance.origin in month.origins]
    masks = [it.mask for it in timed]
    spectra = (point for point in store.history.spectra(query, WHOLE) if point.provenance.origin in month.origins)
    if point := max(spectra, key=lambda point: point.end - point.start, default=None):
        drawn = [it.mask for it in timed if it.provenance == point.provenance]
        yield Heading(language.translate("heading.spectra"))
        png = figures.spectrum_png(point.spectrum, point.provenance.level_unit, (), drawn, language)
        yield Picture(
            png,
            language.translate(
                "figure.spectrum", station=query.station, period=language.period(point.start, point.end)
            ),
        )
    yield from windows_section([(it.mask, it.provenance.level_unit, it.start) for it in timed], language)
    # The first and the last second watched show the settings at either end of the month.
    moments = [at for hours in month.hours.values() for at in (hours[0].start, hours[-1].end - timedelta(seconds=1))]
    seconds = (replace(query, start=at, end=at + timedelta(seconds=1)) for at in sorted(set(moments)))
    readings = [
        it for second in seconds for it in store.history.readings(second) if it.provenance.origin in month.origins
    ]
    used = [equipment_at(store, query.station, it, it.calibration) for it in readings]
    yield from equipment_section(used, language)
    yield from budget_section(masks, language)
    televisions = [equipment.television for equipment in used]
    yield from assumptions_section(
        [it.reading for it in readings], masks, televisions, language, [language.translate("month.counted")]
    )
