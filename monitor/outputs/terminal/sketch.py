"""The live panel's spectrum is drawn here, in a few rows of characters."""

import math

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from masks import blocks
from masks.bandplan import channel_edges, channels, television_edge_hz
from monitor.records.readings import Spectrum
from monitor.records.results import Result
from monitor.text.catalog import Language

_ROWS = 5
"""With its axis, the spectrum takes a quarter of a screen of 24 rows."""
_ROUND_DB = 10
"""The ends of the level axis are multiples of this, so that they seldom move."""
_MARGIN = 6
"""The columns left of the spectrum, which hold a label such as `-100` or `dBFS`."""
_TICK_SPACINGS_HZ = (2.5e5, 5e5, 1e6, 2e6, 4e6, 8e6, 16e6)
"""Each divides the 8 MHz channel raster or is a multiple of it."""
_LEAST_TICK_COLUMNS = 8
"""A tick's label, such as `|690.25`, needs this many columns with a space after it."""


class Sketch:
    """A spectrum of mean and peak levels. Both axes only ever grow, so the picture keeps still."""

    def __init__(self, unicode: bool, language: Language) -> None:
        self._language = language
        self._eighths, self._peak, self._unseen = (" ▁▂▃▄▅▆▇█", "░", "·") if unicode else (" ____####", ":", ".")
        self._low_hz = self._low_db = math.inf
        self._high_hz = self._high_db = -math.inf

    def lines(self, result: Result, width: int) -> list[Text]:
        """Draw the result's spectrum over its frequency axis, or nothing if it has none."""
        spectrum = result.spectrum
        if not spectrum or not (seen := np.flatnonzero(np.isfinite(spectrum.mean_db))).size:
            return []
        self._low_hz = min(self._low_hz, spectrum.low_hz + seen[0] * spectrum.step_hz)
        self._high_hz = max(self._high_hz, spectrum.low_hz + (seen[-1] + 1) * spectrum.step_hz)
        low_hz, high_hz = _shown_range(self._low_hz, self._high_hz)
        edges_hz = np.linspace(low_hz, high_hz, width - _MARGIN + 1)
        mean_db, max_db = (_columns(spectrum, values, edges_hz) for values in (spectrum.mean_db, spectrum.max_db))
        if np.isnan(mean_db).all():
            return []
        self._low_db = min(self._low_db, _ROUND_DB * math.floor((np.nanmin(mean_db) - 1) / _ROUND_DB))
        self._high_db = max(self._high_db, _ROUND_DB * math.ceil(np.nanmax(np.fmax(mean_db, max_db)) / _ROUND_DB))
        rows_per_db = _ROWS / (self._high_db - self._low_db)
        mean, peak = ((levels_db - self._low_db) * rows_per_db for levels_db in (mean_db, max_db))
        labels = {_ROWS - 1: f"{self._high_db:g}", _ROWS // 2: result.level_unit, 0: f"{self._low_db:g}"}
        rows = [
            Text.assemble(
                (f"{labels.get(row, ''):>{_MARGIN - 1}} ", "dim"),
                ("".join(self._character(*column, row) for column in zip(mean, peak, strict=True)), "cyan"),
            )
            for row in reversed(range(_ROWS))
        ]
        axis = _axis(low_hz, high_hz, width - _MARGIN, self._language)
        return [*rows, Text(f"{'MHz ':>{_MARGIN}}{axis}", "dim")]

    def _character(self, mean: float, peak: float, row: int) -> str:
        """Choose the character in one row of a column whose mean and peak are this many rows high."""
        if math.isnan(mean):
            return " " if row else self._unseen
        eighths = min(8, max(0 if row else 1, round(8 * (mean - row))))
        return self._peak if not eighths and peak > row + 0.5 else self._eighths[eighths]


def _shown_range(low_hz: float, high_hz: float) -> tuple[float, float]:
    """Narrow a wide sweep to the top two channels and the uplink, lest a channel be one column wide."""
    first_hz = channel_edges(channels()[-2])[0]
    last_hz = max(block.high_hz for block in blocks() if block.link == "uplink")
    sweep = high_hz - low_hz > last_hz - first_hz and low_hz < television_edge_hz() < high_hz
    return (first_hz, last_hz) if sweep else (low_hz, high_hz)


def _columns(spectrum: Spectrum, values_db: NDArray[np.float32], edges_hz: NDArray[np.float64]) -> NDArray[np.float32]:
    """Return the level of the highest bin under each column, or NaN where none was seen."""
    padded = np.pad(np.where(np.isfinite(values_db), values_db, np.nan), 1, constant_values=np.nan)
    starts = np.floor((edges_hz - spectrum.low_hz) / spectrum.step_hz + 1e-6).astype(int) + 1
    return np.fmax.reduceat(padded, starts.clip(0, padded.size - 1))[:-1]


def _axis(low_hz: float, high_hz: float, width: int, language: Language) -> str:
    """Draw the frequency axis. Its ticks count from 694 MHz, so that they fall on the channels' edges."""
    roomy = (hz for hz in _TICK_SPACINGS_HZ if hz / (high_hz - low_hz) * width > _LEAST_TICK_COLUMNS)
    step_hz = next(roomy, _TICK_SPACINGS_HZ[-1])
    first_hz = low_hz + (television_edge_hz() - low_hz) % step_hz
    axis = ""
    for tick_hz in np.arange(first_hz, high_hz, step_hz):
        column, label = int((tick_hz - low_hz) / (high_hz - low_hz) * width), f"|{language.exact(tick_hz / 1e6)}"
        if len(axis) <= column <= width - len(label):
            axis = f"{axis:<{column}}{label}"
    return axis
