"""The live panel, fitted to a screen. It changes no mode of the terminal, so however it ends nothing needs a reset."""

from collections import deque
from typing import NamedTuple, TextIO

from rich.text import Text

from monitor.outputs import wording
from monitor.outputs.terminal import panel
from monitor.outputs.terminal.drawing import Painter, size_of
from monitor.outputs.terminal.meter import Meter
from monitor.outputs.terminal.sketch import Sketch
from monitor.records.results import Alert, Record, Result

_HOME, _CLEAR_LINE, _CLEAR_BELOW = "\x1b[H", "\x1b[2K", "\x1b[J"
_WIDEST = 120
_OVERDUE_S = 5.0
_RECENT = 3


class _Part(NamedTuple):
    rank: int
    """The lowest gets its room first."""
    lines: list[str]
    whole: bool = False
    """It is left out rather than cut."""


class Screen:
    def __init__(self, stream: TextIO, url: str | None, meter: tuple[int, int] | None) -> None:
        self._stream = stream
        self._url = url
        self._painter = Painter(stream)
        self._sketch = Sketch(self._painter.unicode)
        self._meter = Meter(meter, self._painter.unicode) if meter else None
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
            self._warnings.extend(warning for warning in map(str, record.warnings) if warning not in self._warnings)
        elif not isinstance(record, Alert):
            self._summary = wording.summary_line(record, self._result)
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
        """What brings the screen up to date: between results, only the meter."""
        if not self._taken:
            # Until the radio has opened, the screen is left to its messages.
            return ""
        columns, rows = size_of(self._stream)
        width = min(columns, _WIDEST)
        silent_s = round(now_s - self._result_at_s) if now_s - self._result_at_s > _OVERDUE_S else None
        meter = self._meter_lines(now_s, width)[: rows - 1]
        state = (self._taken, columns, rows, self._result and silent_s)
        if state == self._drawn:
            return f"{_HOME}{_joined(meter)}\x1b[{self._height + 1}H" if meter else ""
        # What was on the screen is scrolled away the first time, not wiped.
        room = "" if self._drawn else "\n" * rows
        lines = meter + _fitted(self._parts(width, silent_s, dropped), rows - 1 - len(meter))
        self._drawn, self._height = state, len(lines)
        return f"{room}{_HOME}{_joined(lines)}{_CLEAR_BELOW}"

    def _meter_lines(self, now_s: float, width: int) -> list[str]:
        rows = self._meter.lines(now_s, width) if self._meter else []
        return [line for row in rows for line in self._painter.lines([row], width)[:1]]

    def _parts(self, width: int, silent_s: float | None, dropped: int) -> list[_Part]:
        """In the order in which they are shown."""
        result, opened, paint = self._result, list(self._opened.values()), self._painter.lines
        parts = [_Part(0, paint(panel.heading(result, opened, silent_s), width))]
        if result:
            parts += [
                _Part(8, ["", *paint(self._sketch.lines(result, width), width)], whole=True),
                _Part(10, [""]),
                _Part(3, paint(panel.channels(result), width)),
                _Part(4, paint(panel.masks(result), width)),
                _Part(6, paint(panel.bands(result), width)),
                _Part(11, paint(panel.coverage(result), width)),
                _Part(5, paint(panel.radios(result, dropped), width)),
            ]
        return [
            *parts,
            _Part(2, paint(panel.alerts(opened), width)),
            _Part(9, paint(panel.recent(self._closed), width)),
            _Part(7, paint(panel.notes(reversed(self._warnings)), width)),
            _Part(12, [""]),
            _Part(1, paint([Text(self._summary)] if self._summary else panel.footer(self._url), width)),
        ]


def _fitted(parts: list[_Part], room: int) -> list[str]:
    kept: dict[int, list[str]] = {}
    for rank, lines, whole in sorted(parts):
        if len(lines) <= room:
            kept[rank] = lines
        elif room > 1 and not whole:
            kept[rank] = [*lines[: room - 1], f"({len(lines) - room + 1} more lines)"]
        room -= len(kept.get(rank, ()))
    return [line for part in parts for line in kept.get(part.rank, ())]


def _joined(lines: list[str]) -> str:
    return "".join(f"{_CLEAR_LINE}{line}\r\n" for line in lines)
