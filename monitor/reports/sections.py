"""The sections that every kind of report shares."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version

from monitor.config.television import Television
from monitor.records.readings import ChannelReading, MaskReading, WindowReading
from monitor.records.samples import Origin
from monitor.reports.answer import origin_mark, transmitter_name
from monitor.reports.document import Bullets, Document, Heading, Part, Quotation, Table, Text, Tone
from monitor.text.catalog import Language
from monitor.text.message import Message
from monitor.units import format_range

TONES: dict[str, Tone] = {"fail": "bad", "harmed": "bad", "pass": "good", "clear": "good"}
"""Any other verdict or state is open."""


def assemble(title: str, origins: Iterable[Origin], parts: Iterable[Part], language: Language) -> Document:
    subtitle = language.translate("page.subtitle", now=language.moment(datetime.now(UTC), seconds=False))
    footer = language.translate("page.footer", version=version("guardband"))
    return Document(language.code, title, subtitle, origin_mark(origins, language), footer, tuple(parts))


def listed(heading: str, items: Iterable[str | None], language: Language) -> Iterator[Part]:
    """A small heading over its items, each once. Nothing where there are none."""
    if kept := tuple(dict.fromkeys(filter(None, items))):
        yield Heading(language.translate(f"heading.{heading}"), 2)
        yield Bullets(kept)


def quoted(sentences: Iterable[str | Message], language: Language) -> Iterator[Part]:
    """The records hold their reasons in English only."""
    if kept := tuple(dict.fromkeys(filter(None, map(str, sentences)))):
        yield Quotation(language.translate("page.instrument"), kept, "en")


def facts(rows: Iterable[tuple[str, str | None]], language: Language) -> Table:
    """Each row is a key of the `label` table and its value. Those without a value are left out."""
    return Table((), tuple((language.translate(f"label.{label}"), value) for label, value in rows if value), (1, 2.6))


def windows_section(masks: Sequence[tuple[MaskReading, str, datetime | None]], language: Language) -> Iterator[Part]:
    """Each mask comes with its unit of levels and, where it is the worst of many readings, its time."""
    yield Heading(language.translate("heading.windows"))
    if not masks:
        yield Text(language.translate("section.no_windows"))
    for mask, unit, at in masks:
        verdict, way = language.translate(f"verdict.{mask.verdict}"), language.translate(f"way.{mask.way}")
        lead = language.translate(
            "section.windows", transmitter=transmitter_name(mask, language), verdict=verdict, way=way
        )
        yield Text(f"{lead} {language.translate('section.windows_at', at=language.moment(at))}" if at else lead)
        measured = [window for window in mask.windows if window.verdict != "not_measured"]
        if measured:
            yield Table(
                tuple(heading.format(unit=unit) for heading in language.each("columns.windows")),
                tuple(_window_row(window, language) for window in measured),
                (2.1, 1.15, 1.15, 1.2, 1.25, 1.1, 1.15, 0.8, 2),
                tuple(TONES.get(window.verdict) for window in measured),
            )
        yield Text(language.translate("section.windows_note", count=len(mask.windows) - len(measured)), "note")
        ranges = defaultdict(list)
        for window in (window for window in measured if window.verdict != "pass"):
            ranges[str(window.reason)].append(format_range(window.low_hz, window.high_hz))
        yield from quoted((f"{', '.join(names)}: {reason}" for reason, names in ranges.items()), language)


def _window_row(window: WindowReading, language: Language) -> tuple[str, ...]:
    return (
        language.mhz(window.low_hz, window.high_hz),
        window.table,
        language.number(window.limit_dbm),
        language.number(window.level_db),
        language.share(window.duty),
        *map(language.number, (window.eirp_dbm, window.margin_db, window.uncertainty_db)),
        language.translate(f"verdict.{window.verdict}"),
    )


def budget_section(masks: Iterable[MaskReading], language: Language) -> Iterator[Part]:
    yield Heading(language.translate("heading.budget"))
    budgets = dict.fromkeys((transmitter_name(mask, language), mask.budget) for mask in masks if mask.budget)
    for name, budget in budgets:
        rows = [(language.term("part", part.name), language.number(part.uncertainty_db, "dB")) for part in budget]
        total_db = math.hypot(*(part.uncertainty_db for part in budget))
        yield Text(name)
        yield Table(
            language.each("columns.budget"),
            (*rows, (language.translate("section.total"), language.number(total_db, "dB"))),
            (3, 1),
        )
    yield (
        Text(language.translate("section.budget_note"), "note")
        if budgets
        else Text(language.translate("section.no_budget"))
    )
    yield Text(language.translate("section.ratios"))


def assumptions_section(
    readings: Sequence[ChannelReading],
    masks: Sequence[MaskReading],
    viewers: Iterable[Television],
    language: Language,
    more: Iterable[str] = (),
) -> Iterator[Part]:
    items = [
        language.translate(
            "assumption.required",
            channel=reading.channel,
            mode=reading.mode,
            required=language.number(reading.required_cn_db, "dB"),
            reception=language.term("reception", reading.reception),
        )
        for reading in readings
        if reading.mode and reading.required_cn_db is not None
    ]
    for viewer in viewers:
        receiver = viewer.receiver
        items += [
            language.translate("assumption.margin", margin=language.exact(viewer.at_risk_margin_db, "dB")),
            language.translate(
                "assumption.receiver",
                noise=language.exact(receiver.noise_figure_db, "dB"),
                selectivity=language.exact(receiver.selectivity_db, "dB"),
                overload=language.exact(receiver.overload_dbm, "dBm"),
            ),
        ]
    if masks:
        items += [language.translate(f"assumption.{name}") for name in ("mean", "raster", "verdicts")]
    if any(mask.kind == "base-station" for mask in masks):
        items.append(language.translate("assumption.antennas"))
    yield Heading(language.translate("heading.assumptions"))
    yield Bullets(tuple(dict.fromkeys([*items, *more])))
    stated = [*(reading.assumptions for reading in readings), *(mask.assumptions for mask in masks)]
    yield from quoted((sentence for sentences in stated for sentence in sentences), language)
