"""The sections that every kind of report shares are built here."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version

from monitor.config.television import Television
from monitor.records.readings import ChannelReading, MaskReading, WindowReading
from monitor.records.samples import Origin
from monitor.reports.document import Bullets, Document, Heading, Part, Quotation, Table, Text, Tone
from monitor.reports.sentences import origin_mark, transmitter_name
from monitor.text.catalog import ENGLISH, Language
from monitor.text.message import Message

TONES: dict[str, Tone] = {"fail": "bad", "harmed": "bad", "pass": "good", "clear": "good"}
"""Every other verdict or state is `open`."""


def assemble(title: str, origins: Iterable[Origin], parts: Iterable[Part], language: Language) -> Document:
    """Make a document of the parts, with today's date, the footer and any warning that the data are not real."""
    subtitle = language.translate("page.subtitle", now=language.moment(datetime.now(UTC), seconds=False))
    footer = language.translate("page.footer", version=version("guardband"))
    return Document(language.code, title, subtitle, origin_mark(origins, language), footer, tuple(parts))


def listed(heading: str, items: Iterable[str | None], language: Language) -> Iterator[Part]:
    """Yield a small heading over its items, each of them once, or nothing if there are none."""
    if kept := tuple(dict.fromkeys(filter(None, items))):
        yield Heading(language.translate(f"heading.{heading}"), 2)
        yield Bullets(kept)


def language_for(messages: Iterable[Message], language: Language) -> Language:
    """Return the language in which these messages can be shown: this one, or English if any exists only in English.

    A row that the first release stored has a sentence and no code, and a later release may store a code that is new.
    """
    known = language.phrases["message"]
    return language if all(message.public_code in known for message in messages) else ENGLISH


def quotations(lines: Iterable[tuple[Language, str]], language: Language) -> Iterator[Part]:
    """Quote the instrument's lines, each given with its language, once each. Those left in English are marked so."""
    by_language: dict[Language, dict[str, None]] = defaultdict(dict)
    for written_in, line in lines:
        by_language[written_in][line] = None
    for written_in, kept in by_language.items():
        label = language.translate("page.instrument" if written_in is language else "page.instrument_in_english")
        yield Quotation(label, tuple(kept), written_in.code)


def quoted(messages: Iterable[Message], language: Language) -> Iterator[Part]:
    """Quote the instrument's reasons, evidence, assumptions or warnings, a line to each."""
    languages = ((language_for([message], language), message) for message in messages)
    yield from quotations(((shown_in, shown_in.render(message)) for shown_in, message in languages), language)


def facts(rows: Iterable[tuple[str, str | None]], language: Language) -> Table:
    """Make a table of two columns from keys of the `label` table and their values. Empty values are left out."""
    return Table((), tuple((language.translate(f"label.{label}"), value) for label, value in rows if value), (1, 2.6))


def windows_section(masks: Sequence[tuple[MaskReading, str, datetime | None]], language: Language) -> Iterator[Part]:
    """Yield a table of each transmitter's measured windows, with the reason for every one that does not pass.

    Each mask reading comes with its unit of levels and, where it is the worst of many, its time.
    """
    yield Heading(language.translate("heading.windows"))
    if not masks:
        yield Text(language.translate("section.no_windows"))
    for mask, unit, at in masks:
        verdict, method = language.translate(f"verdict.{mask.verdict}"), language.translate(f"way.{mask.way}")
        lead = language.translate(
            "section.windows", transmitter=transmitter_name(mask, language), verdict=verdict, method=method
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
        yield from quotations(_reason_lines([it for it in measured if it.verdict != "pass"], language), language)


def _reason_lines(windows: Iterable[WindowReading], language: Language) -> Iterator[tuple[Language, str]]:
    """Yield each reason after the windows that have it. Reasons whose figures round alike share a line."""
    ranges = defaultdict(list)
    for window in windows:
        shown_in = language_for([window.reason], language)
        ranges[shown_in, shown_in.render(window.reason)].append(shown_in.mhz(window.low_hz, window.high_hz))
    for (shown_in, reason), names in ranges.items():
        yield shown_in, shown_in.translate("format.labelled", label=", ".join(names), text=reason)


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
    """Yield each transmitter's uncertainty budget, whose total is the root sum of squares of its parts."""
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
    televisions: Iterable[Television],
    language: Language,
    more: Iterable[str] = (),
) -> Iterator[Part]:
    """Yield the assumptions in the settings and the method, then `more`, then those that the readings state."""
    items = [
        language.translate(
            "assumption.required",
            channel=reading.channel,
            mode=reading.mode,
            required=language.number(reading.required_cn_db, "dB"),
            reception=language.term("reception", reading.reception),
            source=language.translate("assumption.mode_source", source=reading.mode_source or "unrecorded"),
        )
        for reading in readings
        if reading.mode and reading.required_cn_db is not None
    ]
    for television in televisions:
        receiver = television.receiver
        items += [
            language.translate("assumption.margin", margin=language.exact(television.at_risk_margin_db, "dB")),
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
    yield from quoted((message for messages in stated for message in messages), language)
