"""The report on one check of a recording."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from monitor.investigate.consequence import breaches_of
from monitor.records.readings import ChannelReading, MaskReading
from monitor.records.results import Result
from monitor.reports import figures
from monitor.reports.answer import breach_sentence, filter_sentence, suspect_sentence, transmitter_name
from monitor.reports.document import Bullets, Callout, Document, Heading, Part, Picture, Table, Text
from monitor.reports.equipment import Equipment, equipment_section
from monitor.reports.files import Exhibits, files_section
from monitor.reports.language import UNKNOWN, Language, language
from monitor.reports.sections import (
    TONES,
    assemble,
    assumptions_section,
    budget_section,
    facts,
    listed,
    quoted,
    windows_section,
)
from monitor.settings.station import Station

_BREACHES_ON_PAGE_ONE = 3


class Check(NamedTuple):
    result: Result
    station: Station
    recording: Path


def check_report(checks: Sequence[Check], code: str) -> Document:
    """Several recordings of a transmitter are summed up first, and then follow one another."""
    say = language(code)
    parts: list[Part] = []
    if len(checks) > 1:
        rows = tuple((PurePath(it.result.source).name, _in_short(it.result, say)) for it in checks)
        parts.append(Table((), rows, (1, 2.6)))
    for check in checks:
        if len(checks) > 1:
            parts.append(Heading(PurePath(check.result.source).name, new_page=check is not checks[0]))
        parts += _parts(check, say)
    return assemble(say("page.transmitter"), (check.result.origin for check in checks), parts, say)


def _in_short(result: Result, say: Language) -> str:
    verdicts = (f"{_verdict(mask, say).title}." for mask in result.masks)
    return " ".join([*verdicts, *(_channel_sentence(reading, say) for reading in result.dtt)])


def _parts(check: Check, say: Language) -> list[Part]:
    result, station = check.result, check.station
    radios = tuple(radio.name for radio in result.radios if radio.name)
    used = Equipment(result.station, station.for_the_record(), result.level_unit, result.calibration, radios)
    return [
        *_first_page(result, say),
        Heading(say("heading.spectra"), new_page=True),
        *_pictures(result, say),
        *windows_section([(mask, result.level_unit, None) for mask in result.masks], say),
        *_television(result.dtt, say),
        *([Heading(say("heading.warnings")), *quoted(result.warnings, say)] if result.warnings else ()),
        *equipment_section([used], say),
        *budget_section(result.masks, say),
        *assumptions_section(result.dtt, result.masks, [station.television], say),
        *files_section(Exhibits(recordings=(check.recording,)), say),
    ]


def _first_page(result: Result, say: Language) -> Iterator[Part]:
    yield from (_verdict(mask, say) for mask in result.masks)
    if not result.masks:
        yield Callout(say("check.no_mask"), say("check.no_mask_text"), "open")
    rows = [
        ("recording", PurePath(result.source).name),
        ("start", say.moment(result.start) if result.start else say("label.not_recorded")),
        ("duration", say.duration(result.duration_s)),
        ("station", result.station),
    ]
    yield facts(rows, say)
    yield from listed("television", (_channel_sentence(reading, say) for reading in result.dtt), say)
    yield from listed("act", _steps(result, say), say)
    verdicts = {window.verdict for mask in result.masks if mask.verdict != "fail" for window in mask.windows}
    unsettled = sorted(verdicts & {"inconclusive", "not_measured"})
    yield from listed("settle", (say(f"check.settle_{verdict}") for verdict in unsettled), say)
    assumed = any(mask.way == "assumed_at_limit" for mask in result.masks)
    limits = {"holds": True, "assumed_at_limit": assumed, "warned": bool(result.warnings)}
    yield from listed("limits", (say(f"check.{name}") for name in limits if limits[name]), say)


def _verdict(mask: MaskReading, say: Language) -> Callout:
    counts = Counter[str](window.verdict for window in mask.windows)
    others = {verdict: counts[verdict] for verdict in ("fail", "inconclusive", "not_measured")}
    text = say("check.counts", transmitter=transmitter_name(mask, say), passed=counts["pass"], **others)
    partly = counts.keys() == {"pass", "not_measured"}
    return Callout(say("check.partly" if partly else f"check.{mask.verdict}"), text, TONES.get(mask.verdict, "open"))


def _channel_sentence(reading: ChannelReading, say: Language) -> str:
    state = say(f"state.{reading.state}") + (f" ({say('state.slice')})" if reading.slice else "")
    cause = f" {say(f'conclusion.{reading.cause}')}." if reading.cause else ""
    return say("check.channel", channel=reading.channel, state=state) + cause


def _steps(result: Result, say: Language) -> Iterator[str]:
    breaches = breaches_of((mask, None) for mask in result.masks)
    if result.masks:
        yield say("step.end_breach" if breaches else "check.no_action")
    yield from (breach_sentence(breach, say) for breach in breaches[:_BREACHES_ON_PAGE_ONE])
    disturbed = [reading for reading in result.dtt if reading.state in ("harmed", "at_risk")]
    for reading in disturbed:
        if reading.cause == "overload":
            yield filter_sentence(reading.channel, reading.filter_db, say)
            yield say("step.case_by_case")
    if breaches or any(reading.cause in ("out_of_block", "overload", "other_interference") for reading in disturbed):
        yield say("step.bears_cost")
    if breaches:
        yield say("step.arrangement")


def _pictures(result: Result, say: Language) -> Iterator[Part]:
    if result.spectrum:
        png = figures.spectrum_png(result.spectrum, result.level_unit, result.dtt, result.masks, say)
        yield Picture(png, say("figure.check", source=PurePath(result.source).name))
    else:
        yield Text(say("section.no_spectrum"))
    for reading in result.dtt:
        if reading.cnir_trace and reading.under:
            png = figures.multiplex_png(reading, result.level_unit, say)
            yield Picture(png, say("figure.multiplex", channel=reading.channel))


def _television(readings: Sequence[ChannelReading], say: Language) -> Iterator[Part]:
    if not readings:
        return
    rows = tuple(
        (
            str(reading.channel),
            say("state.vacant") if reading.on_air is False else reading.mode or UNKNOWN,
            say(f"state.{reading.state}"),
            say.number(reading.worst_cnir_db, "dB"),
            say.number(reading.margin_db, "dB"),
            say.term("conclusion", reading.cause),
        )
        for reading in readings
    )
    yield Heading(say("heading.television"))
    tones = tuple(TONES.get(reading.state, "open") for reading in readings)
    yield Table(say.each("columns.television"), rows, (1, 2.4, 1.3, 1.6, 1.2, 3.4), tones)
    if suspects := dict.fromkeys(suspect_sentence(it.suspect, say) for it in readings if it.suspect):
        yield Bullets(tuple(suspects))
    yield from quoted((f"{it.channel}: {'; '.join((it.reason, *it.evidence))}" for it in readings), say)
