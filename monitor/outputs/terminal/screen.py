"""The live panel, fitted to a screen. It changes no mode of the terminal, so however it ends nothing needs a reset."""

from collections import deque
from typing import NamedTuple, TextIO

from monitor.outputs.terminal import describe, panel
from monitor.outputs.terminal.drawing import Painter, size_of, text
from monitor.outputs.terminal.meter import Meter
from monitor.outputs.terminal.sketch import Sketch
from monitor.records.results import Alert, Record, Result
from monitor.text.catalog import Language

_HOME, _CLEAR_LINE, _CLEAR_BELOW = "\x1b[H", "\x1b[2K", "\x1b[J"
_MOST_COLUMNS = 120
"""The panel grows no wider than this, which was chosen by eye."""
_OVERDUE_S = 5.0
"""Results come about once a second, so one of this age is marked as old, as it is on the dashboard."""
_RECENT = 3
"""The panel keeps this many closed alerts and this many warnings, to leave the readings room in 24 rows."""


class _PanelPart(NamedTuple):
    rank: int
    """The lowest gets its room first."""
    lines: list[str]
    whole: bool = False
    """It is left out rather than cut."""


class Screen:
    """It takes records and the meter's levels, and gives the text and escape codes that redraw the panel."""

    def __init__(self, stream: TextIO, url: str | None, meter_band: tuple[int, int] | None, language: Language) -> None:
        self._language = language
        self._stream = stream
        self._url = url
        self._painter = Painter(stream)
        self._sketch = Sketch(self._painter.unicode, language)
        self._meter = Meter(meter_band, self._painter.unicode, language) if meter_band else None
        self._result: Result | None = None
        self._result_at_s = 0.0
        self._opened: dict[str, Alert] = {}
        self._closed: deque[Alert] = deque(maxlen=_RECENT)
        self._warnings: deque[str] = deque(maxlen=_RECENT)
        self._summary = ""
        self._taken = 0
        self._drawn: object = None
        self._height = 0

    def take(self, record: Record, now_s: float) -> None:
        if isinstance(record, Result):
            self._result, self._result_at_s = record, now_s
            self._opened = {alert.id: alert for alert in record.alerts if alert.state == "open"}
            sentences = map(self._language.render, record.warnings)
            self._warnings.extend(sentence for sentence in sentences if sentence not in self._warnings)
        elif not isinstance(record, Alert):
            self._summary = describe.summary_line(record, self._result, self._language)
        elif record.state == "open":
            self._opened[record.id] = record
        else:
            self._opened.pop(record.id, None)
            self._closed.appendleft(record)
        self._taken += 1

    def take_level(self, at_s: float, level_db: float, unit: str) -> None:
        if self._meter:
            self._meter.take(at_s, level_db, unit)
            self._taken = self._taken or 1

    def output(self, now_s: float, dropped: int) -> str:
        """Return what brings the screen up to date, which between results is only the meter."""
        if not self._taken:
            # Until the radio has opened, the screen is left to its messages.
            return ""
        columns, rows = size_of(self._stream)
        width = min(columns, _MOST_COLUMNS)
        silent_s = round(now_s - self._result_at_s) if now_s - self._result_at_s > _OVERDUE_S else None
        meter = self._meter_lines(now_s, width)[: rows - 1]
        state = (self._taken, columns, rows, self._result and silent_s)
        if state == self._drawn:
            return f"{_HOME}{_joined(meter)}\x1b[{self._height + 1}H" if meter else ""
        # What was on the screen is scrolled away the first time, not wiped.
        room = "" if self._drawn else "\n" * rows
        lines = meter + _fitted(self._parts(width, silent_s, dropped), rows - 1 - len(meter), self._language)
        self._drawn, self._height = state, len(lines)
        return f"{room}{_HOME}{_joined(lines)}{_CLEAR_BELOW}"

    def _meter_lines(self, now_s: float, width: int) -> list[str]:
        rows = self._meter.lines(now_s, width) if self._meter else []
        return [line for row in rows for line in self._painter.lines([row], width)[:1]]

    def _parts(self, width: int, silent_s: float | None, dropped: int) -> list[_PanelPart]:
        """Lay out the parts, from the top of the screen down."""
        language = self._language
        result, opened, paint = self._result, list(self._opened.values()), self._painter.lines
        parts = [_PanelPart(0, paint(panel.heading(result, opened, silent_s, language), width))]
        if result:
            parts += [
                _PanelPart(8, ["", *paint(self._sketch.lines(result, width), width)], whole=True),
                _PanelPart(11, [""]),
                _PanelPart(3, paint(panel.channels(result, language), width)),
                _PanelPart(10, paint(panel.multiplexes(result, language), width)),
                _PanelPart(4, paint(panel.masks(result, language), width)),
                _PanelPart(6, paint(panel.bands(result, language), width)),
                _PanelPart(12, paint(panel.coverage(result, language), width)),
                _PanelPart(5, paint(panel.radios(result, dropped, language), width)),
            ]
        return [
            *parts,
            _PanelPart(2, paint(panel.open_alerts(opened, language), width)),
            _PanelPart(9, paint(panel.closed_alerts(self._closed, language), width)),
            _PanelPart(7, paint(panel.warnings(reversed(self._warnings), language), width)),
            _PanelPart(13, [""]),
            _PanelPart(1, paint([text(self._summary)] if self._summary else panel.footer(self._url, language), width)),
        ]


def _fitted(parts: list[_PanelPart], room: int, language: Language) -> list[str]:
    """Share `room` rows among the parts by rank, cutting or leaving out those that do not fit."""
    kept: dict[int, list[str]] = {}
    for rank, lines, whole in sorted(parts):
        if len(lines) <= room:
            kept[rank] = lines
        elif room > 1 and not whole:
            kept[rank] = [*lines[: room - 1], language.translate("live_panel.more_lines", lines=len(lines) - room + 1)]
        room -= len(kept.get(rank, ()))
    return [line for part in parts for line in kept.get(part.rank, ())]


def _joined(lines: list[str]) -> str:
    return "".join(f"{_CLEAR_LINE}{line}\r\n" for line in lines)
