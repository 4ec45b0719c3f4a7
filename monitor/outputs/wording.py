"""Records in words and figures, for the terminal, the plots and notifications alike."""

from collections import Counter
from collections.abc import Iterable

from monitor.records.readings import (
    STATES_WORST_FIRST,
    VERDICTS_WORST_FIRST,
    BandReading,
    Cause,
    ChannelReading,
    MaskReading,
    Suspect,
)
from monitor.records.results import Alert, Result, Summary
from monitor.records.samples import Origin
from monitor.units import format_range, format_time

UNKNOWN = "-"
_CAUSES: dict[Cause, str] = {
    "out_of_block": "out-of-block emission",
    "overload": "overload of the television",
    "other_interference": "other interference",
    "weak_signal": "weak signal",
    "undetermined": "undetermined",
}
_MARKS: dict[Origin, str] = {"simulated": "SIMULATED", "replay": "REPLAY"}


def origin_mark(origin: Origin) -> str:
    """Empty for what a radio really heard at the time given."""
    return _MARKS.get(origin, "")


def spaced(name: str) -> str:
    return name.replace("_", " ")


def figure(value: float | None, unit: str = "", sign: str = "") -> str:
    return UNKNOWN if value is None else f"{value:{sign}z.1f} {unit}".rstrip()


def percent(share: float | None) -> str:
    """Never rounds a little to nothing, or nearly all to all."""
    if share is None:
        return UNKNOWN
    if 0 < share < 0.01:
        return f"{share:.1%}" if share >= 0.001 else "<0.1%"
    return "99%" if 0.99 < share < 0.9995 else f"{share:.0%}"


def seconds(value_s: float | None) -> str:
    if value_s is None:
        return UNKNOWN
    return f"{value_s:.3g} s" if value_s < 100 else f"{value_s:,.0f} s"


def megahertz(low_hz: float, high_hz: float) -> str:
    return format_range(low_hz, high_hz).removesuffix(" MHz")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cause_words(cause: Cause) -> str:
    return _CAUSES[cause]


def suspect_words(suspect: Suspect) -> str:
    basis = "seen in the same milliseconds" if suspect.basis == "same_capture" else "only coinciding over many visits"
    return f"{suspect.holder}'s uplink block, {format_range(suspect.low_hz, suspect.high_hz)} ({basis})"


def signal_words(channel: ChannelReading) -> str:
    """What the channel holds. Empty where that is not known."""
    holds = "" if channel.on_air is None else (channel.standard or "").upper() or "on air"
    parts = ["vacant" if channel.on_air is False else holds, channel.signal, "slice only" if channel.slice else ""]
    return ", ".join(filter(None, parts))


def channels_by_state(channels: Iterable[ChannelReading]) -> list[tuple[str, str]]:
    """(state, `channels 42, 48`), the worst state first."""
    names: dict[str, list[str]] = {state: [] for state in STATES_WORST_FIRST}
    for channel in channels:
        names[channel.state].append(f"{channel.channel}{' (slice)' if channel.slice else ''}")
    return [(state, f"channel{'s' * (len(it) > 1)} {', '.join(it)}") for state, it in names.items() if it]


def transmitter_words(mask: MaskReading) -> str:
    block = format_range(mask.block_low_hz, mask.block_high_hz)
    details = [mask.kind.replace("-", " "), megahertz(mask.block_low_hz, mask.block_high_hz), mask.holder]
    missing = [block if part == details[1] else part for part in details if part and not _names(mask.name, part)]
    return f"{mask.name} ({', '.join(missing)})" if missing else mask.name


def _names(name: str, part: str) -> bool:
    return part.lower().replace("-", " ") in name.lower().replace("-", " ")


def window_counts(mask: MaskReading) -> str:
    counts = Counter[str](window.verdict for window in mask.windows)
    return ", ".join(f"{counts[verdict]} {spaced(verdict)}" for verdict in VERDICTS_WORST_FIRST if counts[verdict])


def moment(alert: Alert, end: bool = False) -> str:
    """The alert's start or end: in UTC where that is known, or else from the first sample."""
    time, offset_s = (alert.end, alert.end_s) if end else (alert.start, alert.start_s)
    if time:
        return format_time(time)
    return UNKNOWN if offset_s is None else f"{offset_s:.3f} s"


def result_time(result: Result) -> str:
    return format_time(result.start) if result.start else f"{result.start_s:.3f} s"


def band_words(band: BandReading, unit: str) -> str:
    if band.mean_db is None:
        return "not seen"
    held = f" ({seconds(band.age_s)} ago)" if band.age_s else ""
    return f"mean {figure(band.mean_db)}, peak {figure(band.peak_db, unit)}{held}"


def loss_words(counts: Result | Summary) -> str:
    return f"{counted(counts.dropped_samples, 'sample')} dropped, {counted(counts.overflows, 'overflow')}"


def summary_line(summary: Summary, last: Result | None) -> str:
    parts = [
        f"{summary.duration_s:,.1f} s",
        counted(summary.samples, "sample"),
        loss_words(summary),
        counted(summary.sweeps, "sweep"),
        counted(summary.alerts, "alert"),
    ]
    if summary.dropped_records:
        parts.append(f"{counted(summary.dropped_records, 'result')} lost to a slow output")
    mark = origin_mark(last.origin) if last else ""
    return f"summary{f' ({mark})' if mark else ''}: {', '.join(parts)}"
