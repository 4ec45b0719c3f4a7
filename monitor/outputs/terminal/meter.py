"""A level meter that can be read at arm's length, for hunting a source with a hand-held antenna."""

import math
from collections import deque

from rich.text import Text

from monitor.text.catalog import Language

_PEAK_HOLD_S = 5.0
"""The peak is held for this long, chosen as time enough to swing an antenna past a source and back."""
_SILENT_S = 2.0
"""A level that is older than this is no longer shown as the present one. The figure is a choice."""
_TICK_DB = 10
_LEAST_RANGE_DB = 40
_BAR_ROWS = 3
"""The scale's ticks, its least range and the bar's height were chosen by eye. At 80 columns, one is 0.5 dB at best."""
_MOST_LEVELS = 1000
"""This only bounds the memory. At 16 levels a second, the peak hold needs 80."""


class Meter:
    """A bar with peak hold. Its scale only ever grows, so a longer bar always means a stronger signal than before."""

    def __init__(self, band: tuple[int, int], unicode: bool, language: Language) -> None:
        self._language = language
        self._name = language.mhz(*band)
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
        """Draw the heading, the bar and the scale, which always take the same number of rows."""
        while self._levels and self._levels[0][0] < now_s - _PEAK_HOLD_S:
            self._levels.popleft()
        if not self._levels or self._levels[-1][0] < now_s - _SILENT_S:
            heading = Text(f"{self._name}  {self._language.translate('live_panel.no_reading')}")
            return [heading, *[Text(self._rest * width, "dim")] * _BAR_ROWS, Text(" ")]
        level_db, peak_db = self._levels[-1][1], max(level_db for _, level_db in self._levels)
        low_db = _TICK_DB * math.floor((self._lowest_db - 1) / _TICK_DB)
        high_db = max(low_db + _LEAST_RANGE_DB, _TICK_DB * math.ceil((self._highest_db + 1) / _TICK_DB))

        def column(value_db: float) -> int:
            return int((value_db - low_db) / (high_db - low_db) * width)

        bar = Text.assemble(
            (self._fill * column(level_db), "cyan"),
            (self._rest * (column(peak_db) - column(level_db)), "dim"),
            (self._peak, "bold"),
            (self._rest * (width - column(peak_db) - 1), "dim"),
        )
        level = f"{self._language.number(level_db):>6} {self._unit}"
        peaks = self._language.translate(
            "live_panel.peaks", peak_db=peak_db, hold_s=_PEAK_HOLD_S, highest_db=self._highest_db
        )
        heading = Text.assemble(f"{self._name}  ", (level, "bold"), f"   {peaks}")
        scale = ""
        for tick_db in range(low_db, high_db, _TICK_DB):
            if len(scale) <= column(tick_db):
                scale = f"{scale:<{column(tick_db)}}|{tick_db}"
        return [heading, *[bar] * _BAR_ROWS, Text(scale, "dim")]
