"""The sections that every kind of report shares."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version

from monitor.records.readings import ChannelReading, MaskReading, WindowReading
from monitor.records.samples import Origin
from monitor.reports.answer import origin_mark, transmitter_name
from monitor.reports.document import Bullets, Document, Heading, Part, Quotation, Table, Text, Tone
from monitor.reports.language import Language
from monitor.settings.television import Television
from monitor.units import format_range

TONES: dict[str, Tone] = {"fail": "bad", "harmed": "bad", "pass": "good", "clear": "good"}
"""Any other verdict or state is open."""


def assemble(title: str, origins: Iterable[Origin], parts: Iterable[Part], say: Language) -> Document:
    subtitle = say("page.subtitle", now=say.moment(datetime.now(UTC), seconds=False))
    footer = say("page.footer", version=version("guardband"))
    return Document(say.code, title, subtitle, origin_mark(origins, say), footer, tuple(parts))


def listed(heading: str, items: Iterable[str | None], say: Language) -> Iterator[Part]:
    """A small heading over its items, each once. Nothing where there are none."""
    if kept := tuple(dict.fromkeys(filter(None, items))):
        yield Heading(say(f"heading.{heading}"), 2)
        yield Bullets(kept)


def quoted(sentences: Iterable[str], say: Language) -> Iterator[Part]:
    """The records hold their reasons in English only."""
    if kept := tuple(dict.fromkeys(filter(None, sentences))):
        yield Quotation(say("page.instrument"), kept, "en")


def facts(rows: Iterable[tuple[str, str | None]], say: Language) -> Table:
    """Each row is a key of the `label` table and its value. Those without a value are left out."""
    return Table((), tuple((say(f"label.{label}"), value) for label, value in rows if value), (1, 2.6))


def windows_section(masks: Sequence[tuple[MaskReading, str, datetime | None]], say: Language) -> Iterator[Part]:
    """Each mask comes with its unit of levels and, where it is the worst of many readings, its time."""
    yield Heading(say("heading.windows"))
    if not masks:
        yield Text(say("section.no_windows"))
    for mask, unit, at in masks:
        verdict, way = say(f"verdict.{mask.verdict}"), say(f"way.{mask.way}")
        lead = say("section.windows", transmitter=transmitter_name(mask, say), verdict=verdict, way=way)
        yield Text(f"{lead} {say('section.windows_at', at=say.moment(at))}" if at else lead)
        measured = [window for window in mask.windows if window.verdict != "not_measured"]
        if measured:
            yield Table(
                tuple(heading.format(unit=unit) for heading in say.each("columns.windows")),
                tuple(_window_row(window, say) for window in measured),
                (2.1, 1.15, 1.15, 1.2, 1.25, 1.1, 1.15, 0.8, 2),
                tuple(TONES.get(window.verdict) for window in measured),
            )
        yield Text(say("section.windows_note", count=len(mask.windows) - len(measured)), "note")
        ranges = defaultdict(list)
        for window in (window for window in measured if window.verdict != "pass"):
            ranges[window.reason].append(format_range(window.low_hz, window.high_hz))
        yield from quoted((f"{', '.join(names)}: {reason}" for reason, names in ranges.items()), say)


def _window_row(window: WindowReading, say: Language) -> tuple[str, ...]:
    return (
        say.mhz(window.low_hz, window.high_hz),
        window.table,
        say.number(window.limit_dbm),
        say.number(window.level_db),
        say.share(window.duty),
        *map(say.number, (window.eirp_dbm, window.margin_db, window.uncertainty_db)),
        say(f"verdict.{window.verdict}"),
    )


def budget_section(masks: Iterable[MaskReading], say: Language) -> Iterator[Part]:
    yield Heading(say("heading.budget"))
    budgets = dict.fromkeys((transmitter_name(mask, say), mask.budget) for mask in masks if mask.budget)
    for name, budget in budgets:
        rows = [(say.term("part", part.name), say.number(part.uncertainty_db, "dB")) for part in budget]
        total_db = math.hypot(*(part.uncertainty_db for part in budget))
        yield Text(name)
        yield Table(say.each("columns.budget"), (*rows, (say("section.total"), say.number(total_db, "dB"))), (3, 1))
    yield Text(say("section.budget_note"), "note") if budgets else Text(say("section.no_budget"))
    yield Text(say("section.ratios"))


def assumptions_section(
    readings: Sequence[ChannelReading],
    masks: Sequence[MaskReading],
    viewers: Iterable[Television],
    say: Language,
    more: Iterable[str] = (),
) -> Iterator[Part]:
    items = [
        say(
            "assumption.required",
            channel=reading.channel,
            mode=reading.mode,
            required=say.number(reading.required_cn_db, "dB"),
            reception=say.term("reception", reading.reception),
        )
        for reading in readings
        if reading.mode and reading.required_cn_db is not None
    ]
    for viewer in viewers:
        receiver = viewer.receiver
        items += [
            say("assumption.margin", margin=say.exact(viewer.at_risk_margin_db, "dB")),
            say(
                "assumption.receiver",
                noise=say.exact(receiver.noise_figure_db, "dB"),
                selectivity=say.exact(receiver.selectivity_db, "dB"),
                overload=say.exact(receiver.overload_dbm, "dBm"),
            ),
        ]
    if masks:
        items += [say(f"assumption.{name}") for name in ("mean", "raster", "verdicts")]
    if any(mask.kind == "base-station" for mask in masks):
        items.append(say("assumption.antennas"))
    yield Heading(say("heading.assumptions"))
    yield Bullets(tuple(dict.fromkeys([*items, *more])))
    stated = [*(reading.assumptions for reading in readings), *(mask.assumptions for mask in masks)]
    yield from quoted((sentence for sentences in stated for sentence in sentences), say)
