"""A whole result, or a mask's windows, as text that reads well at 80 columns and in a file."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from masks import Window
from monitor.outputs import wording
from monitor.outputs.terminal.drawing import Painter, encoded, labelled, size_of, state_text, table, text, title_text
from monitor.outputs.wording import figure, megahertz, percent
from monitor.records.readings import ChannelReading, EirpMethod, MaskReading, WindowReading
from monitor.records.results import Alert, Result
from monitor.text.message import Message
from monitor.units import format_range

_WIDEST = 110
_LABEL_WIDTH = 8
_WAYS: dict[EirpMethod, str] = {
    "path_loss": "from the known path loss",
    "distance": "from the known distance, in line of sight",
    "in_block_eirp": "from the known in-block EIRP",
    "assumed_at_limit": "assuming that the block is at its limit, which can prove a pass but no failure",
    "none": "no way to it is known",
}
Parts = Iterator[RenderableType]


def print_result(result: Result) -> None:
    """Everything but the warnings, which belong on stderr."""
    sections = [
        _bands(result),
        *(_channel(channel, result) for channel in result.dtt),
        *(_mask(mask, result) for mask in result.masks),
        _occupancy(result),
        *(_alert(alert) for alert in result.alerts),
    ]
    body = [part for section in map(list, sections) if section for part in (Text(" "), *section)]
    _print([*_headline(result), *body, Text(" ")])


def print_windows(title: str, windows: Iterable[Window]) -> None:
    rows = [
        (megahertz(it.low_hz, it.high_hz), f"{it.limit_dbm:g}", f"{(it.high_hz - it.low_hz) / 1e6:g}", it.per, it.table)
        for it in windows
    ]
    _print([text(title, "bold"), table(["Window, MHz", ">Limit, dBm", ">In, MHz", "Per", "Table"], rows)])


def _print(parts: Iterable[RenderableType]) -> None:
    lines = Painter(sys.stdout).lines(parts, min(size_of(sys.stdout)[0], _WIDEST))
    print(encoded("\n".join(lines), sys.stdout).decode(sys.stdout.encoding or "utf-8"))


def _headline(result: Result) -> Parts:
    yield title_text(result.source, result.origin)
    states = [Text.assemble(state_text(state), f" {names}") for state, names in wording.channels_by_state(result.dtt)]
    measured = [
        wording.seconds(result.duration_s) + (f" from {wording.result_time(result)}" if result.start else ""),
        wording.counted(result.samples, "sample") if result.samples else "",
        f"{result.dropped_samples:,} dropped" if result.dropped_samples else "",
        f"levels in {result.level_unit}",
        f"calibration {result.calibration}" if result.calibration else "",
    ]
    yield labelled(
        [
            ("Television", Text("; ").join(states)),
            *(("Mask", Text.assemble(state_text(it.verdict), " ", text(it.name))) for it in result.masks),
            ("Alerts", text(str(len(result.alerts)), "bold red") if result.alerts else "none"),
            ("Measured", ", ".join(filter(None, measured))),
        ]
    )


def _bands(result: Result) -> Parts:
    if result.bands:
        yield table(
            ["Band, MHz", f">Mean, {result.level_unit}", f">Peak, {result.level_unit}", ">Watched"],
            [
                (
                    megahertz(band.low_hz, band.high_hz),
                    figure(band.mean_db),
                    figure(band.peak_db),
                    percent(band.watched),
                )
                for band in result.bands
            ],
        )


def _figures(*named: tuple[str, float | None, str]) -> str:
    return ", ".join(f"{name} {figure(value, unit)}".strip() for name, value, unit in named if value is not None)


def _listed(sentences: Sequence[Message | str]) -> Table | str:
    return labelled(("-", str(sentence)) for sentence in sentences) if sentences else ""


def _channel(channel: ChannelReading, result: Result) -> Parts:
    unit = result.level_unit
    yield Text.assemble((f"Channel {channel.channel}  ", "bold"), state_text(channel.state))
    ratios = _figures(
        ("median", channel.cnir_db, "dB"),
        ("worst", channel.worst_cnir_db, "dB"),
        ("required", channel.required_cn_db, "dB"),
    )
    viewer = ", ".join(filter(None, [str(channel.mode or ""), channel.reception]))
    measured = channel.cnir_db is not None or channel.worst_cnir_db is not None
    rows = [
        ("Why", str(channel.reason)),
        ("Signal", wording.signal_words(channel)),
        ("C/(N+I)", f"{ratios} ({viewer})" if ratios and viewer else ratios) if measured else ("", ""),
        (
            "Margin",
            _figures(("", channel.margin_db, "dB"), ("at the planning level", channel.planning_margin_db, "dB")),
        ),
        ("Level", _figures(("mean", channel.level_db, unit), ("worst interference", channel.interference_db, unit))),
        ("Field", _figures(("", channel.field_strength_dbuv_m, "dBuV/m"))),
        ("Time", _channel_time(channel)),
        ("Cause", wording.cause_words(channel.cause) if channel.cause else ""),
        ("Evidence", _listed(channel.evidence)),
        ("Suspect", wording.suspect_words(channel.suspect) if channel.suspect else ""),
        ("Remedy", _remedy(channel.filter_db)),
        ("Clock", "" if channel.ppm is None else f"the radio is off by {figure(channel.ppm, 'ppm', '+')} (for --ppm)"),
        ("Assumed", _listed(channel.assumptions)),
    ]
    yield labelled(rows, 2, _LABEL_WIDTH)


def _channel_time(channel: ChannelReading) -> str:
    parts = [
        f"watched {percent(channel.watched)}" if channel.watched else "",
        f"{percent(channel.prefix_share)} seen through the prefix" if channel.prefix_share else "",
        f"disturbed for {wording.seconds(channel.disturbed_s)}" if channel.disturbed_s else "",
        f"duty {percent(channel.duty)}" if channel.duty else "",
    ]
    return ", ".join(filter(None, parts))


def _remedy(filter_db: float | None) -> str:
    return (
        "" if filter_db is None else f"a filter at the television that takes {figure(filter_db, 'dB')} off the uplink"
    )


def _mask(mask: MaskReading, result: Result) -> Parts:
    yield Text.assemble(text(f"Mask of {wording.transmitter_words(mask)}", "bold"), "  ", state_text(mask.verdict))
    reasons = dict.fromkeys(str(window.reason) for window in mask.windows)
    notes = {reason: f"[{n}]" for n, reason in enumerate(reasons, start=1)}
    headings = ["Window\nMHz", "Table\n", ">Limit\ndBm", f">Level\n{result.level_unit}", ">Duty\n", ">EIRP\ndBm"]
    yield table([*headings, ">Margin\ndB", ">U\ndB", "Verdict\n"], _window_rows(mask, notes))
    budget = _figures(*((part.name, part.uncertainty_db, "dB") for part in mask.budget))
    rows = [
        *((note, reason) for reason, note in notes.items()),
        ("Own", _listed([_own_part(window) for window in mask.windows if window.own_eirp_dbm is not None])),
        ("Windows", wording.window_counts(mask)),
        ("EIRP", _WAYS[mask.way]),
        ("U", f"the uncertainty, from {budget}" if budget else ""),
        ("Assumed", _listed(mask.assumptions)),
    ]
    yield labelled(rows, 2, _LABEL_WIDTH)


def _own_part(window: WindowReading) -> str:
    """The table's EIRP is the whole reading, which may hold noise and neighbours."""
    own, margin = figure(window.own_eirp_dbm, "dBm"), figure(window.cited_margin_db, "dB", "+")
    return f"{format_range(window.low_hz, window.high_hz)}: at least {own} is its own, a margin of {margin}"


def _window_rows(mask: MaskReading, notes: dict[str, str]) -> Iterator[list[str | Text]]:
    """A run of windows that were not measured, for one reason, takes one row."""
    for _, group in groupby(mask.windows, lambda it: it.reason if it.verdict == "not_measured" else id(it)):
        first, *rest = group
        verdict = Text.assemble(state_text(first.verdict), f" {notes[str(first.reason)]}")
        if rest:
            yield [megahertz(first.low_hz, rest[-1].high_hz), *[""] * 7, verdict + f" x{len(rest) + 1}"]
            continue
        yield [
            megahertz(first.low_hz, first.high_hz),
            first.table,
            f"{round(first.limit_dbm, 1):g}",
            figure(first.level_db),
            percent(first.duty),
            figure(first.eirp_dbm),
            figure(first.margin_db, sign="+"),
            figure(first.uncertainty_db),
            verdict,
        ]


def _occupancy(result: Result) -> Parts:
    if result.occupancy:
        unit = result.level_unit
        yield table(
            ["Occupancy\n", "Range\nMHz", "In use\n", f">Mean\n{unit}", f">Peak\n{unit}", ">Duty\n"],
            [
                (
                    it.name if it.kind == "television" else f"{it.name} {it.kind}",
                    megahertz(it.low_hz, it.high_hz),
                    "yes" if it.occupied else "no",
                    figure(it.mean_db),
                    figure(it.peak_db),
                    percent(it.duty),
                )
                for it in result.occupancy
            ],
        )


def _alert(alert: Alert) -> Parts:
    yield Text.assemble(("Alert  ", "bold"), (alert.kind, "bold red"))
    start, end = wording.moment(alert), wording.moment(alert, end=True)
    when = f"from {start}" if end == wording.UNKNOWN else f"from {start} to {end}"
    worst = _figures(("level", alert.worst_db, alert.level_unit), ("margin", alert.margin_db, "dB"))
    rows = [
        ("What", str(alert.message)),
        ("When", when + (", and it had not ended by then" if alert.interrupted else "")),
        ("Worst", worst),
        ("Duty", "" if alert.duty is None else percent(alert.duty)),
    ]
    yield labelled(rows, 2, _LABEL_WIDTH)
