"""A whole result, or a mask's windows, is printed here as text that reads well at 80 columns and in a file."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from masks import Window
from monitor.outputs.alert_labels import alert_name
from monitor.outputs.multiplex_labels import identifiers_label, method_label, mode_label
from monitor.outputs.terminal import describe
from monitor.outputs.terminal.describe import bare_mhz, figure, listed, named_figures, percent
from monitor.outputs.terminal.drawing import Painter, labelled, size_of, state_text, table, text, title_text
from monitor.records.readings import ChannelReading, MaskReading, Occupancy, Suspect, WindowReading
from monitor.records.results import Alert, Result
from monitor.text.catalog import Language
from monitor.text.stderr import encodable

_MOST_COLUMNS = 110
"""Sentences wrap here on a wider terminal. It was chosen by eye, since longer lines are hard to read."""
Parts = Iterator[RenderableType]


def print_result(result: Result, language: Language) -> None:
    """Print all of a result but its warnings, which belong on stderr."""
    sections = [
        _bands(result, language),
        *(_channel(channel, result.level_unit, language) for channel in result.dtt),
        *(_mask(mask, result.level_unit, language) for mask in result.masks),
        _occupancy(result, language),
        *(_alert(alert, language) for alert in result.alerts),
    ]
    body = [part for section in map(list, sections) if section for part in (Text(" "), *section)]
    _print([*_headline(result, language), *body, Text(" ")])


def print_windows(title: str, windows: Iterable[Window], language: Language) -> None:
    """Print a mask's windows with their limits."""
    rows = [
        (
            bare_mhz(window.low_hz, window.high_hz, language),
            language.exact(window.limit_dbm),
            language.exact((window.high_hz - window.low_hz) / 1e6),
            language.term("limit_per", window.per),
            window.table,
        )
        for window in windows
    ]
    headings = _beside_units(language.each("mask_listing.columns"), ("MHz", "dBm", "MHz", "", ""))
    _print([text(title, "bold"), table(headings, "<>><<", rows)])


def _print(parts: Iterable[RenderableType]) -> None:
    lines = Painter(sys.stdout).lines(parts, min(size_of(sys.stdout)[0], _MOST_COLUMNS))
    print(encodable("\n".join(lines), sys.stdout))


def _beside_units(names: Iterable[str], units: Iterable[str]) -> list[str]:
    return [listed(heading) for heading in zip(names, units, strict=True)]


def _above_units(names: Iterable[str], units: Iterable[str]) -> list[str]:
    return ["\n".join(heading) for heading in zip(names, units, strict=True)]


def _details(rows: Mapping[str, str | Table], language: Language, notes: Iterable[tuple[str, str]] = ()) -> Table:
    """Lay out the `notes` and then the rows, whose keys are those of the catalogue's `result_label`."""
    labels = language.phrases["result_label"]
    label_width = max(map(len, labels.values()))
    return labelled([*notes, *((labels[name], row) for name, row in rows.items())], indent=2, label_width=label_width)


def _bullets(sentences: Iterable[str]) -> Table | str:
    rows = [("-", sentence) for sentence in sentences]
    return labelled(rows) if rows else ""


def _headline(result: Result, language: Language) -> Parts:
    yield title_text(result.source, result.origin, language)
    states = [
        Text.assemble(state_text(state, language), f" {channels}")
        for state, channels in describe.channels_by_state(result.dtt, language)
    ]
    verdicts = [
        Text.assemble(state_text(mask.verdict, language), " ", text(language.render(mask.label)))
        for mask in result.masks
    ]
    alerts = text(str(len(result.alerts)), "bold red") if result.alerts else language.translate("result_text.no_alerts")
    yield labelled(
        [
            (language.translate("result_text.television"), Text("; ").join(states)),
            *((language.translate("result_text.mask"), verdict) for verdict in verdicts),
            (language.translate("result_text.alerts"), alerts),
            (language.translate("result_text.measured"), listed(_measurement(result, language))),
        ]
    )


def _measurement(result: Result, language: Language) -> Iterator[str]:
    duration, start = describe.seconds(result.duration_s, language), describe.result_time(result, language)
    yield language.translate("result_text.duration_from", duration=duration, start=start) if result.start else duration
    if result.samples:
        yield language.translate("terminal.samples", count=result.samples)
    if result.dropped_samples:
        yield language.translate("result_text.dropped", count=result.dropped_samples)
    yield language.translate("result_text.levels_in", unit=result.level_unit)
    if result.calibration:
        yield language.translate("result_text.calibration", calibration=result.calibration)


def _bands(result: Result, language: Language) -> Parts:
    rows = [
        (
            bare_mhz(band.low_hz, band.high_hz, language),
            figure(band.mean_db, "", language),
            figure(band.peak_db, "", language),
            percent(band.watched, language),
        )
        for band in result.bands
    ]
    if rows:
        units = ("MHz", result.level_unit, result.level_unit, "")
        yield table(_beside_units(language.each("result_text.band_columns"), units), "<>>>", rows)


def _channel(channel: ChannelReading, unit: str, language: Language) -> Parts:
    title = language.translate("result_text.channel", channel=channel.channel)
    yield Text.assemble(text(title, "bold"), "  ", state_text(channel.state, language))
    margin = None if channel.margin_db is None else language.number(channel.margin_db, "dB")
    field_dbuv_m, filter_db = channel.field_strength_dbuv_m, channel.filter_db
    rows = {
        "reason": language.render(channel.reason),
        "signal": describe.channel_signal(channel, language),
        "mode": mode_label(channel, language),
        "identifiers": identifiers_label(channel, language),
        "echoes": describe.echoes(channel, language),
        "method": method_label(channel, language),
        "cnir": _cnir(channel, language),
        "margin": listed([margin, *named_figures("dB", language, planning=channel.planning_margin_db)]),
        "level": listed(named_figures(unit, language, mean=channel.level_db, interference=channel.interference_db)),
        "field": "" if field_dbuv_m is None else language.number(field_dbuv_m, "dBuV/m"),
        "time": listed(_channel_time(channel, language)),
        "cause": language.term("cause", channel.cause) if channel.cause else "",
        "evidence": _bullets(map(language.render, channel.evidence)),
        "suspect": _suspect(channel.suspect, language) if channel.suspect else "",
        "remedy": "" if filter_db is None else language.translate("result_text.filter", filter_db=filter_db),
        "clock": "" if channel.ppm is None else language.translate("result_text.clock_error", ppm=channel.ppm),
        "assumptions": _bullets(map(language.render, channel.assumptions)),
    }
    yield _details(rows, language)


def _cnir(channel: ChannelReading, language: Language) -> str:
    """Write the measured C/(N+I) beside the required C/N, and the reception that requires it."""
    measured = named_figures("dB", language, median=channel.cnir_db, worst=channel.worst_cnir_db)
    if not measured:
        return ""
    ratios = listed([*measured, *named_figures("dB", language, required=channel.required_cn_db)])
    return f"{ratios} ({language.term('short_reception', channel.reception)})" if channel.reception else ratios


def _channel_time(channel: ChannelReading, language: Language) -> Iterator[str]:
    if channel.watched:
        yield language.translate("terminal.watched", share=percent(channel.watched, language))
    if channel.method and channel.prefix_share:
        yield language.translate(f"result_text.{channel.method}_share", share=percent(channel.prefix_share, language))
    if channel.disturbed_s:
        yield language.translate("result_text.disturbed", duration=describe.seconds(channel.disturbed_s, language))
    if channel.duty:
        yield language.translate("result_text.duty", share=percent(channel.duty, language))


def _suspect(suspect: Suspect, language: Language) -> str:
    block_hz = (suspect.low_hz, suspect.high_hz)
    return language.translate("result_text.suspect", basis=suspect.basis, holder=suspect.holder, block_hz=block_hz)


def _mask(mask: MaskReading, unit: str, language: Language) -> Parts:
    title = language.translate("result_text.mask_of", transmitter=describe.transmitter(mask, language))
    yield Text.assemble(text(title, "bold"), "  ", state_text(mask.verdict, language))
    # Reasons share a note when they read the same. Their values keep more digits than are shown, and so may differ.
    reasons = [language.render(window.reason) for window in mask.windows]
    note_marks = {reason: f"[{number}]" for number, reason in enumerate(dict.fromkeys(reasons), start=1)}
    units = ("MHz", "", "dBm", unit, "", "dBm", "dB", "dB", "")
    yield table(
        _above_units(language.each("result_text.window_columns"), units),
        "<<>>>>>><",
        _window_rows(zip(mask.windows, map(note_marks.__getitem__, reasons), strict=True), language),
    )
    budget = listed(
        f"{language.term('part', part.name)} {language.number(part.uncertainty_db, 'dB')}" for part in mask.budget
    )
    rows = {
        "own_eirp": _bullets(_own_eirp(window, language) for window in mask.windows if window.own_eirp_dbm is not None),
        "windows": describe.window_counts(mask, language),
        "eirp": language.translate("result_text.eirp_method", method=mask.way),
        "uncertainty": budget and language.translate("result_text.budget", parts=budget),
        "assumptions": _bullets(map(language.render, mask.assumptions)),
    }
    yield _details(rows, language, notes=((mark, reason) for reason, mark in note_marks.items()))


def _own_eirp(window: WindowReading, language: Language) -> str:
    """Give the EIRP that is attributed to the transmitter. The table's may also hold noise and neighbours."""
    return language.translate(
        "result_text.own_eirp",
        window_hz=(window.low_hz, window.high_hz),
        eirp=figure(window.own_eirp_dbm, "dBm", language),
        margin=figure(window.cited_margin_db, "dB", language, signed=True),
    )


def _window_rows(windows: Iterable[tuple[WindowReading, str]], language: Language) -> Iterator[list[str | Text]]:
    """Make a row of each window and its note's mark. A run that was not measured, under one note, takes one row."""
    for _, run in groupby(windows, lambda pair: pair[1] if pair[0].verdict == "not_measured" else id(pair[0])):
        (first, note_mark), *rest = run
        verdict = Text.assemble(state_text(first.verdict, language), f" {note_mark}")
        if rest:
            last, _ = rest[-1]
            yield [bare_mhz(first.low_hz, last.high_hz, language), *[""] * 7, verdict + f" x{len(rest) + 1}"]
            continue
        yield [
            bare_mhz(first.low_hz, first.high_hz, language),
            first.table,
            language.exact(round(first.limit_dbm, 1)),
            figure(first.level_db, "", language),
            percent(first.duty, language),
            figure(first.eirp_dbm, "", language),
            figure(first.margin_db, "", language, signed=True),
            figure(first.uncertainty_db, "", language),
            verdict,
        ]


def _occupancy(result: Result, language: Language) -> Parts:
    rows = [
        (
            _occupant(reading, language),
            bare_mhz(reading.low_hz, reading.high_hz, language),
            language.translate("result_text.yes") if reading.occupied else language.translate("result_text.no"),
            figure(reading.mean_db, "", language),
            figure(reading.peak_db, "", language),
            percent(reading.duty, language),
        )
        for reading in result.occupancy
    ]
    if rows:
        units = ("", "MHz", "", result.level_unit, result.level_unit, "")
        yield table(_above_units(language.each("result_text.occupancy_columns"), units), "<<<>>>", rows)


def _occupant(reading: Occupancy, language: Language) -> str:
    if reading.kind == "television":
        return describe.range_name(reading.name, reading.low_hz, reading.high_hz, language)
    return language.translate("result_text.operator_block", link=reading.kind, holder=reading.name)


def _alert(alert: Alert, language: Language) -> Parts:
    title = language.translate("result_text.alert")
    yield Text.assemble(text(title, "bold"), "  ", text(alert_name(alert, language), "bold red"))
    start, end = describe.alert_time(alert, language), describe.alert_time(alert, language, end=True)
    if alert.end is None and alert.end_s is None:
        period = language.translate("result_text.from", start=start)
    else:
        period = language.translate("result_text.from_to", start=start, end=end)
    level = named_figures(alert.level_unit, language, level=alert.worst_db)
    rows = {
        "what": language.render(alert.message),
        "when": language.translate("result_text.interrupted", period=period) if alert.interrupted else period,
        "worst": listed([*level, *named_figures("dB", language, margin=alert.margin_db)]),
        "duty": "" if alert.duty is None else percent(alert.duty, language),
    }
    yield _details(rows, language)
