"""A level meter that can be read at arm's length, for hunting a source with a hand-held antenna."""

import math
from collections import deque

from rich.text import Text

from monitor.outputs.wording import figure
from monitor.units import format_range

HOLD_S = 5.0
_SILENT_S = 2.0
_STEP_DB = 10
_LEAST_SPAN_DB = 40
_BAR_ROWS = 3
_MOST_LEVELS = 1000


class Meter:
    """The scale only ever grows, so a longer bar always means a stronger signal than a moment ago."""

    def __init__(self, band: tuple[int, int], unicode: bool) -> None:
        self._name = format_range(*band)
        self._fill, self._rest, self._peak = "█·┃" if unicode else "#.|"
        self._levels: deque[tuple[float, float]] = deque(maxlen=_MOST_LEVELS)
        self._unit = ""
        self._lowest_db, self._highest_db = math.inf, -math.inf

    def take(self, at_s: float, level_db: float, unit: str) -> None:
        if math.isfinite(level_db):
            self._levels.append((at_s, level_db))
            self._unit = unit
            self._lowest_db, self._highest_db = min(self._lowest_db, level_db), max(self._highest_db, level_db)

    def lines(self, now_s: float, width: int) -> list[Text]:
        while self._levels and self._levels[0][0] < now_s - HOLD_S:
            self._levels.popleft()
        if not self._levels or self._levels[-1][0] < now_s - _SILENT_S:
            return [Text(f"{self._name}  no reading"), *[Text(self._rest * width, "dim")] * _BAR_ROWS, Text(" ")]
        level_db, peak_db = self._levels[-1][1], max(level_db for _, level_db in self._levels)
        low_db = _STEP_DB * math.floor((self._lowest_db - 1) / _STEP_DB)
        high_db = max(low_db + _LEAST_SPAN_DB, _STEP_DB * math.ceil((self._highest_db + 1) / _STEP_DB))

        def column(value_db: float) -> int:
            return int((value_db - low_db) / (high_db - low_db) * width)

        bar = Text.assemble(
            (self._fill * column(level_db), "cyan"),
            (self._rest * (column(peak_db) - column(level_db)), "dim"),
            (self._peak, "bold"),
            (self._rest * (width - column(peak_db) - 1), "dim"),
        )
        heading = Text.assemble(
            f"{self._name}  ",
            (f"{figure(level_db):>6} {self._unit}", "bold"),
            f"   peak {figure(peak_db)} in {HOLD_S:g} s   highest {figure(self._highest_db)}",
        )
        scale = ""
        for tick_db in range(low_db, high_db, _STEP_DB):
            if len(scale) <= column(tick_db):
                scale = f"{scale:<{column(tick_db)}}|{tick_db}"
        return [heading, *[bar] * _BAR_ROWS, Text(scale, "dim")]
