"""Each part of the live panel is laid out here. `screen` fits them to the terminal."""

from collections.abc import Iterable, Sequence

from rich.console import RenderableType
from rich.text import Text

from monitor.outputs.alert_labels import alert_name
from monitor.outputs.multiplex_labels import identifiers_label, mode_label
from monitor.outputs.terminal import describe
from monitor.outputs.terminal.describe import figure, named_figures, percent
from monitor.outputs.terminal.drawing import labelled, state_text, text, title_text
from monitor.records.readings import STATES_WORST_FIRST, BandReading, ChannelReading, Coverage, MaskReading
from monitor.records.results import Alert, Result
from monitor.text.catalog import Language

LABEL_WIDTH = 10
"""The length of `Channel 48`. No label in any language is longer, so that the parts line up."""
_SHORTEST_REVISIT_S = 0.001
"""A revisit time under one step is no gap in the observation, and is not shown."""
Row = tuple[str, str | Text]
Parts = list[RenderableType]


def _rows(rows: Iterable[Row]) -> Parts:
    return [labelled(rows, label_width=LABEL_WIDTH)]


def _unwrapped(*parts: str | Text) -> Text:
    """Join the parts into a line that is cut rather than wrapped, so that changing figures do not move the rest."""
    line = Text("  ").join(part if isinstance(part, Text) else text(part) for part in parts if part)
    line.no_wrap, line.overflow = True, "ellipsis"
    return line


def heading(result: Result | None, opened: Sequence[Alert], silent_s: float | None, language: Language) -> Parts:
    """Lay out the title and the line of states. `silent_s` is the age of the last result, once the next is overdue."""
    states = [
        text(language.translate("live_panel.alert", name=alert_name(alert, language)), "bold red reverse")
        for alert in {alert.kind: alert for alert in opened}.values()
    ]
    if not result:
        return [text("guardband", "bold"), _unwrapped(*states, language.translate("live_panel.waiting"))]
    if silent_s is not None:
        states.append(text(language.translate("live_panel.overdue", silent_s=silent_s), "bold yellow"))
    else:
        findings: list[tuple[str, str]] = [
            *describe.channels_by_state(result.dtt, language),
            *(("fail", language.translate("live_panel.mask")) for mask in result.masks if mask.verdict == "fail"),
        ]
        states += [Text.assemble(state_text(state, language), f" {subject}") for state, subject in findings]
    clock = f"{result.start:%Y-%m-%d %H:%M:%S} UTC" if result.start else describe.seconds(result.start_s, language)
    title = title_text("guardband", result.origin, language)
    return [_unwrapped(title, clock, result.station, result.source), _unwrapped(*states, " ")]


def channels(result: Result, language: Language) -> Parts:
    """Lay out the protected channels, the worst first."""
    worst_first = sorted(result.dtt, key=lambda channel: STATES_WORST_FIRST.index(channel.state))
    return _rows(row for channel in worst_first for row in _channel_rows(channel, language))


def _channel_rows(channel: ChannelReading, language: Language) -> Iterable[Row]:
    label = language.translate("live_label.channel", channel=channel.channel)
    state = state_text(channel.state, language)
    if not channel.watched:
        yield label, _unwrapped(state, language.render(channel.reason))
        return
    figures = named_figures("", language, cnir=channel.cnir_db)
    figures += named_figures("dB", language, worst=channel.worst_cnir_db)
    if channel.margin_db is not None:
        margin = figure(channel.margin_db, "dB", language, signed=True)
        figures.insert(0, language.translate("named_figure.margin", figure=margin))
    yield label, _unwrapped(state, *figures)
    watched = language.translate("terminal.watched", share=percent(channel.watched, language))
    yield "", _unwrapped(describe.channel_signal(channel, language), watched)
    if channel.cause:
        suspect = ""
        if channel.suspect:
            block_hz = (channel.suspect.low_hz, channel.suspect.high_hz)
            suspect = language.translate("live_panel.suspect", holder=channel.suspect.holder, block_hz=block_hz)
        yield "", _unwrapped(language.term("cause", channel.cause), suspect)
    elif channel.state != "clear":
        yield "", language.render(channel.reason)


def multiplexes(result: Result, language: Language) -> Parts:
    """Lay out each measured multiplex's mode and identifiers, how it was measured, and its echoes."""
    return _rows(row for channel in result.dtt if channel.method for row in _multiplex_rows(channel, language))


def _multiplex_rows(channel: ChannelReading, language: Language) -> Iterable[Row]:
    label = language.translate("live_label.multiplex", channel=channel.channel)
    yield label, _unwrapped(mode_label(channel, language), identifiers_label(channel, language))
    yield "", _unwrapped(*describe.method_and_echoes(channel, language))


def masks(result: Result, language: Language) -> Parts:
    """Lay out each transmitter's verdict, with its worst failed window."""
    return _rows(row for mask in result.masks for row in _mask_rows(mask, language))


def _mask_rows(mask: MaskReading, language: Language) -> Iterable[Row]:
    verdict = _unwrapped(state_text(mask.verdict, language), describe.transmitter(mask, language))
    yield language.translate("live_label.mask"), verdict
    failed = [window for window in mask.windows if window.verdict == "fail" and window.cited_margin_db is not None]
    breach = ""
    if worst := min(failed, key=lambda window: window.cited_margin_db or 0, default=None):
        margin = figure(worst.cited_margin_db, "dB", language)
        breach = language.translate("live_panel.worst_window", window_hz=(worst.low_hz, worst.high_hz), margin=margin)
    yield "", _unwrapped(breach, describe.window_counts(mask, language))


def _observation_time(reading: BandReading | Coverage, language: Language) -> str:
    watched = language.translate("terminal.watched", share=percent(reading.watched, language))
    if reading.revisit_s is None or reading.revisit_s < _SHORTEST_REVISIT_S:
        return watched
    return language.translate("live_panel.revisit", watched=watched, wait=describe.seconds(reading.revisit_s, language))


def bands(result: Result, language: Language) -> Parts:
    """Lay out the levels in the user's own bands."""
    return _rows(
        (
            describe.bare_mhz(band.low_hz, band.high_hz, language),
            _unwrapped(describe.band_levels(band, result.level_unit, language), _observation_time(band, language)),
        )
        for band in result.bands
    )


def coverage(result: Result, language: Language) -> Parts:
    """Lay out how much of the time each scanned range is observed, and how often it is revisited."""
    rows: list[Row] = []
    for scanned in result.coverage:
        name = describe.range_name(scanned.name, scanned.low_hz, scanned.high_hz, language)
        label = "" if rows else language.translate("live_label.coverage")
        rows.append((label, _unwrapped(name, _observation_time(scanned, language))))
    return _rows(rows)


def radios(result: Result, not_shown: int, language: Language) -> Parts:
    """Lay out each radio's health and the losses. `not_shown` counts the records that this view itself has dropped."""
    rows: list[Row] = []
    for radio in result.radios:
        if radio.ok:
            states = [text(language.translate("live_panel.radio_ok"), "green")]
        else:
            states = [text(language.translate("live_panel.radio_fault"), "bold red")]
        if radio.clipped:
            share = percent(radio.clipped, language)
            states.append(text(language.translate("live_panel.clipped", share=share), "bold yellow"))
        gain = named_figures("dB", language, gain=radio.gain_db)
        rows.append((language.translate("live_label.radio"), _unwrapped(*states, *gain, radio.name)))
    dropped = language.translate("terminal.not_shown", count=not_shown) if not_shown else ""
    losses = _unwrapped(describe.sample_losses(result, language), dropped)
    return _rows([*rows, (language.translate("live_label.lost"), losses)])


def open_alerts(opened: Sequence[Alert], language: Language) -> Parts:
    """Lay out each open alert with its whole sentence."""
    rows: list[Row] = []
    for alert in opened:
        since = language.translate("live_panel.since", start=_time_of_day(alert, language), message=alert.message)
        line = Text.assemble((alert_name(alert, language), "bold red"), " ", text(since))
        rows.append((language.translate("live_label.open_alert"), line))
    return _rows(rows)


def closed_alerts(closed: Iterable[Alert], language: Language) -> Parts:
    """Lay out each closed alert on one line."""
    rows: list[Row] = []
    for alert in closed:
        start, end = _time_of_day(alert, language), _time_of_day(alert, language, end=True)
        period = language.translate("live_panel.period", start=start, end=end)
        line = _unwrapped(period, alert_name(alert, language), language.render(alert.message))
        rows.append((language.translate("live_label.closed_alert"), line))
    return _rows(rows)


def warnings(sentences: Iterable[str], language: Language) -> Parts:
    return _rows((language.translate("live_label.warning"), sentence) for sentence in sentences)


def footer(url: str | None, language: Language) -> Parts:
    dashboard = language.translate("live_panel.dashboard", url=url) if url else ""
    return [_unwrapped(dashboard, text(language.translate("live_panel.how_to_stop"), "dim"))]


def _time_of_day(alert: Alert, language: Language, *, end: bool = False) -> str:
    time = alert.end if end else alert.start
    return f"{time:%H:%M:%S}" if time else describe.alert_time(alert, language, end=end)
