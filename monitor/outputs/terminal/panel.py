"""The parts of the live panel."""

from collections.abc import Iterable, Sequence

from rich.console import RenderableType
from rich.text import Text

from monitor.outputs import wording
from monitor.outputs.terminal.drawing import labelled, state_text, text, title_text
from monitor.outputs.wording import figure, megahertz, percent
from monitor.records.readings import STATES_WORST_FIRST, ChannelReading, MaskReading
from monitor.records.results import Alert, Result
from monitor.units import format_range

_LABEL_WIDTH = 10
_SHORTEST_WAIT_S = 0.001
Rows = Iterable[tuple[str, str | Text]]


def _rows(rows: Rows) -> list[RenderableType]:
    return [labelled(rows, label_width=_LABEL_WIDTH)]


def _short(*parts: str | Text) -> Text:
    """A line that is cut rather than wrapped, so that changing figures do not move the rest."""
    line = Text("  ").join(part if isinstance(part, Text) else text(part) for part in parts if part)
    line.no_wrap, line.overflow = True, "ellipsis"
    return line


def heading(result: Result | None, opened: Sequence[Alert], silent_s: float | None) -> list[RenderableType]:
    """`silent_s` is how long results have been overdue, if they are."""
    states = [text(f"ALERT {kind}", "bold red reverse") for kind in dict.fromkeys(alert.kind for alert in opened)]
    if not result:
        return [text("guardband", "bold"), _short(*states, "Waiting for the first result")]
    if silent_s is not None:
        states.append(text(f"NOT WATCHING: no result for {silent_s:.0f} s, so all below is old", "bold yellow"))
    else:
        states += [Text.assemble(state_text(it), f" {names}") for it, names in wording.channels_by_state(result.dtt)]
        states += [Text.assemble(state_text(mask.verdict), " mask") for mask in result.masks if mask.verdict == "fail"]
    clock = f"{result.start:%Y-%m-%d %H:%M:%S} UTC" if result.start else wording.seconds(result.start_s)
    return [_short(title_text("guardband", result.origin), clock, result.station, result.source), _short(*states, " ")]


def channels(result: Result) -> list[RenderableType]:
    worst_first = sorted(result.dtt, key=lambda channel: STATES_WORST_FIRST.index(channel.state))
    return _rows(row for channel in worst_first for row in _channel_rows(channel))


def _channel_rows(channel: ChannelReading) -> Rows:
    figures = [
        f"margin {figure(channel.margin_db, 'dB', '+')}" if channel.margin_db is not None else "",
        f"C/(N+I) {figure(channel.cnir_db)}" if channel.cnir_db is not None else "",
        f"worst {figure(channel.worst_cnir_db, 'dB')}" if channel.worst_cnir_db is not None else "",
    ]
    watched = f"watched {percent(channel.watched)}"
    label = f"Channel {channel.channel}"
    if not channel.watched:
        yield label, _short(state_text(channel.state), str(channel.reason))
        return
    yield label, _short(state_text(channel.state), *figures)
    yield "", _short(wording.signal_words(channel), watched)
    if channel.cause:
        suspect = channel.suspect
        named = f"suspect {suspect.holder}, {megahertz(suspect.low_hz, suspect.high_hz)} MHz" if suspect else ""
        yield "", _short(wording.cause_words(channel.cause), named)
    elif channel.state != "clear":
        yield "", str(channel.reason)


def masks(result: Result) -> list[RenderableType]:
    return _rows(row for mask in result.masks for row in _mask_rows(mask))


def _mask_rows(mask: MaskReading) -> Rows:
    yield "Mask", _short(state_text(mask.verdict), wording.transmitter_words(mask))
    failed = [window for window in mask.windows if window.verdict == "fail" and window.cited_margin_db is not None]
    worst = min(failed, key=lambda window: window.cited_margin_db or 0, default=None)
    over = worst and f"worst {format_range(worst.low_hz, worst.high_hz)}, {figure(worst.cited_margin_db, 'dB')}"
    yield "", _short(over or "", wording.window_counts(mask))


def _watching(watched: float, revisit_s: float | None) -> str:
    waits = revisit_s is not None and revisit_s >= _SHORTEST_WAIT_S
    return f"watched {percent(watched)}" + (f", revisit {wording.seconds(revisit_s)}" if waits else "")


def bands(result: Result) -> list[RenderableType]:
    return _rows(
        (
            megahertz(band.low_hz, band.high_hz),
            _short(wording.band_words(band, result.level_unit), _watching(band.watched, band.revisit_s)),
        )
        for band in result.bands
    )


def coverage(result: Result) -> list[RenderableType]:
    return _rows(
        ("" if index else "Coverage", _short(it.name, _watching(it.watched, it.revisit_s)))
        for index, it in enumerate(result.coverage)
    )


def radios(result: Result, not_shown: int) -> list[RenderableType]:
    rows: list[tuple[str, str | Text]] = []
    for radio in result.radios:
        gain = "" if radio.gain_db is None else f"gain {figure(radio.gain_db, 'dB')}"
        clipped = text(f"CLIPPED {percent(radio.clipped)}", "bold yellow") if radio.clipped else ""
        state = text("OK", "green") if radio.ok else text("FAULT", "bold red")
        rows.append(("Radio", _short(state, clipped, gain, radio.name)))
    unseen = f"{wording.counted(not_shown, 'record')} not shown" if not_shown else ""
    return _rows([*rows, ("Lost", _short(wording.loss_words(result), unseen))])


def alerts(opened: Sequence[Alert]) -> list[RenderableType]:
    return _rows(
        ("Open alert", Text.assemble((alert.kind, "bold red"), f" since {_clock(alert)}: ", text(str(alert.message))))
        for alert in opened
    )


def recent(closed: Iterable[Alert]) -> list[RenderableType]:
    return _rows(
        ("Closed", _short(f"{_clock(alert)} to {_clock(alert, end=True)}", alert.kind, str(alert.message)))
        for alert in closed
    )


def notes(warnings: Iterable[str]) -> list[RenderableType]:
    return _rows(("Warning", warning) for warning in warnings)


def footer(url: str | None) -> list[RenderableType]:
    return [_short(f"Dashboard {url}" if url else "", text("Ctrl-C stops", "dim"))]


def _clock(alert: Alert, end: bool = False) -> str:
    time = alert.end if end else alert.start
    return f"{time:%H:%M:%S}" if time else wording.moment(alert, end)
