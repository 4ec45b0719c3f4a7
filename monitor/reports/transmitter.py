"""The report on a check of one or more recordings is built here."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from monitor.complaints.consequence import breaches_of
from monitor.config.station import Station
from monitor.records.readings import ChannelReading, MaskReading
from monitor.records.results import Result
from monitor.reports import figures
from monitor.reports.document import Bullets, Callout, Document, Heading, Part, Picture, Table, Text
from monitor.reports.equipment import Equipment, equipment_section
from monitor.reports.files import EvidenceFiles, files_section
from monitor.reports.sections import (
    TONES,
    assemble,
    assumptions_section,
    budget_section,
    facts,
    language_for,
    listed,
    quotations,
    quoted,
    windows_section,
)
from monitor.reports.sentences import (
    breach_sentence,
    filter_sentence,
    multiplex_sentence,
    suspect_sentence,
    transmitter_name,
)
from monitor.text.catalog import UNKNOWN, Language, load_language

_BREACHES_ON_PAGE_ONE = 3
"""Only the worst breaches are cited under "Who must act", to keep it on one page. The windows' table has them all."""


class CheckedFile(NamedTuple):
    """A recording's result, with the settings that it was checked under."""

    result: Result
    station: Station
    recording: Path


def check_report(checks: Sequence[CheckedFile], code: str) -> Document:
    """Build the report in the language with this code. Several recordings are summed up first, then follow in turn."""
    language = load_language(code)
    parts: list[Part] = []
    if len(checks) > 1:
        rows = tuple((PurePath(it.result.source).name, _summary_line(it.result, language)) for it in checks)
        parts.append(Table((), rows, (1, 2.6)))
    for check in checks:
        if len(checks) > 1:
            parts.append(Heading(PurePath(check.result.source).name, new_page=check is not checks[0]))
        parts += _check_parts(check, language)
    return assemble(language.translate("page.transmitter"), (check.result.origin for check in checks), parts, language)


def _summary_line(result: Result, language: Language) -> str:
    verdicts = (f"{_verdict_callout(mask, language).title}." for mask in result.masks)
    return " ".join([*verdicts, *(_channel_sentence(reading, language) for reading in result.dtt)])


def _check_parts(check: CheckedFile, language: Language) -> list[Part]:
    result, station = check.result, check.station
    radios = tuple(radio.name for radio in result.radios if radio.name)
    used = Equipment(result.station, station.for_the_record(), result.level_unit, result.calibration, radios)
    return [
        *_first_page(result, language),
        Heading(language.translate("heading.spectra"), new_page=True),
        *_pictures(result, language),
        *windows_section([(mask, result.level_unit, None) for mask in result.masks], language),
        *_television(result.dtt, language),
        *(
            [Heading(language.translate("heading.warnings")), *quoted(result.warnings, language)]
            if result.warnings
            else ()
        ),
        *equipment_section([used], language),
        *budget_section(result.masks, language),
        *assumptions_section(result.dtt, result.masks, [station.television], language),
        *files_section(EvidenceFiles(recordings=(check.recording,)), language),
    ]


def _first_page(result: Result, language: Language) -> Iterator[Part]:
    yield from (_verdict_callout(mask, language) for mask in result.masks)
    if not result.masks:
        yield Callout(language.translate("check.no_mask"), language.translate("check.no_mask_text"), "open")
    rows = [
        ("recording", PurePath(result.source).name),
        ("start", language.moment(result.start) if result.start else language.translate("label.not_recorded")),
        ("duration", language.duration(result.duration_s)),
        ("station", result.station),
    ]
    yield facts(rows, language)
    yield from listed("television", (_channel_sentence(reading, language) for reading in result.dtt), language)
    yield from listed("act", _actions(result, language), language)
    verdicts = {window.verdict for mask in result.masks if mask.verdict != "fail" for window in mask.windows}
    unsettled = sorted(verdicts & {"inconclusive", "not_measured"})
    yield from listed("settle", (language.translate(f"check.settle_{verdict}") for verdict in unsettled), language)
    assumed = any(mask.way == "assumed_at_limit" for mask in result.masks)
    limits = {"holds": True, "assumed_at_limit": assumed, "warned": bool(result.warnings)}
    yield from listed("limits", (language.translate(f"check.{name}") for name in limits if limits[name]), language)


def _verdict_callout(mask: MaskReading, language: Language) -> Callout:
    counts = Counter[str](window.verdict for window in mask.windows)
    others = {verdict: counts[verdict] for verdict in ("fail", "inconclusive", "not_measured")}
    text = language.translate(
        "check.counts", transmitter=transmitter_name(mask, language), passed=counts["pass"], **others
    )
    partly = counts.keys() == {"pass", "not_measured"}
    return Callout(
        language.translate("check.partly" if partly else f"check.{mask.verdict}"), text, TONES.get(mask.verdict, "open")
    )


def _channel_sentence(reading: ChannelReading, language: Language) -> str:
    state = language.translate(f"state.{reading.state}") + (
        f" ({language.translate('state.slice')})" if reading.slice else ""
    )
    cause = f" {language.translate(f'conclusion.{reading.cause}')}." if reading.cause else ""
    return language.translate("check.channel", channel=reading.channel, state=state) + cause


def _actions(result: Result, language: Language) -> Iterator[str]:
    breaches = breaches_of((mask, None) for mask in result.masks)
    if result.masks:
        yield language.translate("action.end_breach" if breaches else "check.no_action")
    yield from (breach_sentence(breach, language) for breach in breaches[:_BREACHES_ON_PAGE_ONE])
    disturbed = [reading for reading in result.dtt if reading.state in ("harmed", "at_risk")]
    for reading in disturbed:
        if reading.cause == "overload":
            yield filter_sentence(reading.channel, reading.filter_db, language)
            yield language.translate("action.case_by_case")
    if breaches or any(reading.cause in ("out_of_block", "overload", "other_interference") for reading in disturbed):
        yield language.translate("action.bears_cost")
    if breaches:
        yield language.translate("action.arrangement")


def _pictures(result: Result, language: Language) -> Iterator[Part]:
    if result.spectrum:
        png = figures.spectrum_png(result.spectrum, result.level_unit, result.dtt, result.masks, language)
        yield Picture(png, language.translate("figure.check", source=PurePath(result.source).name))
    else:
        yield Text(language.translate("section.no_spectrum"))
    for reading in result.dtt:
        if reading.cnir_trace and reading.under:
            png = figures.multiplex_png(reading, result.level_unit, language)
            yield Picture(png, language.translate("figure.multiplex", channel=reading.channel))
        if reading.impulse_response:
            png = figures.impulse_response_png(reading.impulse_response, reading.echoes, language)
            yield Picture(png, language.translate("figure.impulse_response", channel=reading.channel))


def _television(readings: Sequence[ChannelReading], language: Language) -> Iterator[Part]:
    if not readings:
        return
    rows = tuple(
        (
            str(reading.channel),
            language.translate("state.vacant") if reading.on_air is False else str(reading.mode or UNKNOWN),
            language.translate(f"state.{reading.state}"),
            language.number(reading.worst_cnir_db, "dB"),
            language.number(reading.margin_db, "dB"),
            language.term("conclusion", reading.cause),
        )
        for reading in readings
    )
    yield Heading(language.translate("heading.television"))
    tones = tuple(TONES.get(reading.state, "open") for reading in readings)
    yield Table(language.each("columns.television"), rows, (1, 2.4, 1.3, 1.6, 1.2, 3.4), tones)
    notes = [multiplex_sentence(reading, language) for reading in readings if reading.method]
    notes += dict.fromkeys(suspect_sentence(it.suspect, language) for it in readings if it.suspect)
    if notes:
        yield Bullets(tuple(notes))
    yield from quotations((_reason_line(reading, language) for reading in readings), language)


def _reason_line(reading: ChannelReading, language: Language) -> tuple[Language, str]:
    """Return a channel's reason and evidence as one line, with the language that it is in."""
    messages = (reading.reason, *reading.evidence)
    shown_in = language_for(messages, language)
    text = shown_in.translate("format.between_clauses").join(map(shown_in.render, messages))
    return shown_in, shown_in.translate("format.labelled", label=reading.channel, text=text)
