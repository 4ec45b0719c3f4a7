"""Figures and readings are put into the short phrases that the tables, the panel and the journal share."""

from collections import Counter
from collections.abc import Iterable

from masks.bandplan import channel_at, channel_edges
from monitor.outputs.alert_labels import origin_mark
from monitor.outputs.multiplex_labels import echoes_label, method_label
from monitor.records.readings import (
    STATES_WORST_FIRST,
    VERDICTS_WORST_FIRST,
    BandReading,
    ChannelReading,
    MaskReading,
    State,
)
from monitor.records.results import Alert, Result, Summary
from monitor.text.catalog import Language
from monitor.units import format_time

UNKNOWN = "-"
"""What stands in for a figure that is not known. It is ASCII, so that a piped table in English is too."""


def figure(value: float | None, unit: str, language: Language, *, signed: bool = False) -> str:
    """Write a figure to one decimal, with its unit if it has one."""
    if value is None:
        return UNKNOWN
    if signed:
        return f"{language.translate('compact.signed', value=value)} {unit}".rstrip()
    return language.number(value, unit)


def named_figures(unit: str, language: Language, **values: float | None) -> list[str]:
    """Write each figure that is known after its name, which is a key of the catalogue's `named_figure`."""
    return [
        language.translate(f"named_figure.{name}", figure=language.number(value, unit))
        for name, value in values.items()
        if value is not None
    ]


def percent(share: float | None, language: Language) -> str:
    """Write a share in whole per cent, but never round a little to none, or nearly all to all."""
    if share is None:
        return UNKNOWN
    if 0 < share < 0.01:
        return "<" * (share < 0.001) + language.translate("compact.small_percent", share=max(share, 0.001))
    return language.translate("compact.percent", share=0.99 if 0.99 < share < 0.9995 else share)


def seconds(duration_s: float | None, language: Language) -> str:
    """Write a duration in seconds, to three digits or else to the second."""
    if duration_s is None:
        return UNKNOWN
    if duration_s < 100:
        return language.translate("compact.seconds", seconds=duration_s)
    return language.translate("compact.many_seconds", seconds=duration_s)


def bare_mhz(low_hz: float, high_hz: float, language: Language) -> str:
    """Write a range of frequencies in MHz, to the kHz, for a column whose heading has the unit."""
    return "-".join(language.exact(round(edge_hz / 1e6, 3)) for edge_hz in (low_hz, high_hz))


def listed(parts: Iterable[str | None]) -> str:
    """Join with commas the parts that are not empty."""
    return ", ".join(filter(None, parts))


def channel_signal(channel: ChannelReading, language: Language) -> str:
    """Say what a channel holds, or nothing where that is not known."""
    if channel.on_air:
        content = channel.standard.upper() if channel.standard else language.translate("terminal.on_air")
    else:
        content = "" if channel.on_air is None else language.translate("state.vacant")
    signal = language.render(channel.signal) if channel.signal else ""
    return listed([content, signal, language.translate("state.slice") if channel.slice else ""])


def echoes(channel: ChannelReading, language: Language) -> str:
    """List a channel's strongest echoes. Their unit is ASCII, so that a piped table in English is too."""
    return echoes_label(channel, language, "us")


def method_and_echoes(channel: ChannelReading, language: Language) -> list[str]:
    """Say what C/(N+I) was measured on, and name the echoes if there are any."""
    named = [language.translate("multiplex.echoes", echoes=echoes(channel, language))] if channel.echoes else []
    return [method_label(channel, language), *named]


def channel_number(channel: ChannelReading, language: Language) -> str:
    """Write a channel's number, with a mark where only a slice of it was seen."""
    return language.translate("terminal.slice", channel=channel.channel) if channel.slice else str(channel.channel)


def channels_by_state(channels: Iterable[ChannelReading], language: Language) -> list[tuple[State, str]]:
    """Return each state that occurs, the worst first, with its channels as `channels 42, 48`."""
    by_state: dict[State, list[str]] = {state: [] for state in STATES_WORST_FIRST}
    for channel in channels:
        by_state[channel.state].append(channel_number(channel, language))
    return [
        (state, language.translate("terminal.channels", count=len(numbers), channels=listed(numbers)))
        for state, numbers in by_state.items()
        if numbers
    ]


def range_name(name: str, low_hz: int, high_hz: int, language: Language) -> str:
    """Translate the `name` in JSON of a channel or of a range that the scheduler scans."""
    channel = channel_at((low_hz + high_hz) / 2)
    if channel_edges(channel) == (low_hz, high_hz):
        return language.translate("terminal.channel", channel=channel)
    return language.term("scanned_range", name)


def transmitter(mask: MaskReading, language: Language) -> str:
    """Name a transmitter, and add whichever of its kind, its block and its operator the name leaves out."""
    block_hz = (mask.block_low_hz, mask.block_high_hz)
    kind = language.term("kind", mask.kind)
    if mask.unnamed:
        details = listed([mask.holder])
    else:
        detail_by_word = {kind: kind, bare_mhz(*block_hz, language): language.mhz(*block_hz), mask.holder: mask.holder}
        details = listed(detail for word, detail in detail_by_word.items() if word and not _mentions(mask.name, word))
    return language.render(mask.label) + (f" ({details})" if details else "")


def _mentions(users_name: str, word: str) -> bool:
    return word.lower().replace("-", " ") in users_name.lower().replace("-", " ")


def window_counts(mask: MaskReading, language: Language) -> str:
    """Count a mask's windows by verdict, the worst first."""
    counts = Counter(window.verdict for window in mask.windows)
    return listed(
        language.translate("terminal.windows", count=counts[verdict], verdict=verdict)
        for verdict in VERDICTS_WORST_FIRST
        if counts[verdict]
    )


def alert_time(alert: Alert, language: Language, *, end: bool = False) -> str:
    """Write an alert's start or end: in UTC where that is known, or else in seconds from the first sample."""
    time, offset_s = (alert.end, alert.end_s) if end else (alert.start, alert.start_s)
    if time:
        return format_time(time)
    return UNKNOWN if offset_s is None else language.number(offset_s, "s", 3)


def result_time(result: Result, language: Language) -> str:
    """Write a result's start: in UTC where that is known, or else in seconds from the first sample."""
    return format_time(result.start) if result.start else language.number(result.start_s, "s", 3)


def band_levels(band: BandReading, unit: str, language: Language) -> str:
    """Write a band's mean and peak, and their age where they are held from an earlier result."""
    if band.mean_db is None:
        return language.translate("terminal.band_not_seen")
    mean, peak = language.number(band.mean_db), figure(band.peak_db, unit, language)
    levels = language.translate("terminal.band_levels", mean=mean, peak=peak)
    if band.age_s:
        return language.translate("terminal.band_held", levels=levels, age=seconds(band.age_s, language))
    return levels


def sample_losses(record: Result | Summary, language: Language) -> str:
    """Count the samples dropped and the overflows since the start of the run."""
    dropped = language.translate("terminal.samples_dropped", count=record.dropped_samples)
    return listed([dropped, language.translate("terminal.overflows", count=record.overflows)])


def summary_line(summary: Summary, last: Result | None, language: Language) -> str:
    """Sum up a run in one line. Its `last` result tells whether it was simulated or replayed."""
    counts = [
        language.translate("terminal.samples", count=summary.samples),
        sample_losses(summary, language),
        language.translate("terminal.sweeps", count=summary.sweeps),
        language.translate("terminal.alerts", count=summary.alerts),
        language.translate("terminal.results_lost", count=summary.dropped_records) if summary.dropped_records else "",
    ]
    mark = origin_mark(last.origin, language) if last else ""
    return language.translate(
        "terminal.summary", mark=mark and f" ({mark})", duration_s=summary.duration_s, counts=listed(counts)
    )
