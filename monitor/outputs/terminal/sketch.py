"""A spectrum in a few rows of characters."""

import math

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from masks import blocks
from masks.bandplan import channel_edges, channels, television_edge_hz
from monitor.records.readings import Spectrum
from monitor.records.results import Result

_ROWS = 5
_STEP_DB = 10
_MARGIN = 6


class Sketch:
    """Both axes only ever grow, so the picture keeps still."""

    def __init__(self, unicode: bool) -> None:
        self._eighths, self._peak, self._unseen = (" ▁▂▃▄▅▆▇█", "░", "·") if unicode else (" ____####", ":", ".")
        self._low_hz = self._low_db = math.inf
        self._high_hz = self._high_db = -math.inf

    def lines(self, result: Result, width: int) -> list[Text]:
        """Empty when there is no spectrum."""
        spectrum = result.spectrum
        if not spectrum or not (seen := np.flatnonzero(np.isfinite(spectrum.mean_db))).size:
            return []
        self._low_hz = min(self._low_hz, spectrum.low_hz + seen[0] * spectrum.step_hz)
        self._high_hz = max(self._high_hz, spectrum.low_hz + (seen[-1] + 1) * spectrum.step_hz)
        low_hz, high_hz = _worth_showing(self._low_hz, self._high_hz)
        edges_hz = np.linspace(low_hz, high_hz, width - _MARGIN + 1)
        mean_db, max_db = (_columns(spectrum, values, edges_hz) for values in (spectrum.mean_db, spectrum.max_db))
        if np.isnan(mean_db).all():
            return []
        self._low_db = min(self._low_db, _STEP_DB * math.floor((np.nanmin(mean_db) - 1) / _STEP_DB))
        self._high_db = max(self._high_db, _STEP_DB * math.ceil(np.nanmax(np.fmax(mean_db, max_db)) / _STEP_DB))
        mean, peak = ((it - self._low_db) / (self._high_db - self._low_db) * _ROWS for it in (mean_db, max_db))
        labels = {_ROWS - 1: f"{self._high_db:g}", _ROWS // 2: result.level_unit, 0: f"{self._low_db:g}"}
        rows = [
            Text.assemble(
                (f"{labels.get(row, ''):>{_MARGIN - 1}} ", "dim"),
                ("".join(self._cell(*column, row) for column in zip(mean, peak, strict=True)), "cyan"),
            )
            for row in reversed(range(_ROWS))
        ]
        return [*rows, Text(f"{'MHz ':>{_MARGIN}}{_axis(low_hz, high_hz, width - _MARGIN)}", "dim")]

    def _cell(self, mean: float, peak: float, row: int) -> str:
        if math.isnan(mean):
            return " " if row else self._unseen
        eighths = min(8, max(0 if row else 1, round(8 * (mean - row))))
        return self._peak if not eighths and peak > row + 0.5 else self._eighths[eighths]


def _worth_showing(low_hz: float, high_hz: float) -> tuple[float, float]:
    """A whole sweep would leave a channel one column wide, so show the top two channels and the uplink."""
    first_hz = channel_edges(channels()[-2])[0]
    last_hz = max(block.high_hz for block in blocks() if block.link == "uplink")
    sweep = high_hz - low_hz > last_hz - first_hz and low_hz < television_edge_hz() < high_hz
    return (first_hz, last_hz) if sweep else (low_hz, high_hz)


def _columns(spectrum: Spectrum, values_db: NDArray[np.float32], edges_hz: NDArray[np.float64]) -> NDArray[np.float32]:
    """The highest bin under each column, or NaN."""
    padded = np.pad(np.where(np.isfinite(values_db), values_db, np.nan), 1, constant_values=np.nan)
    starts = np.floor((edges_hz - spectrum.low_hz) / spectrum.step_hz + 1e-6).astype(int) + 1
    return np.fmax.reduceat(padded, starts.clip(0, padded.size - 1))[:-1]


def _axis(low_hz: float, high_hz: float, width: int) -> str:
    """Ticks count from the edge of television, so that they fall on the channels' edges."""
    step_hz = next((hz for hz in (2.5e5, 5e5, 1e6, 2e6, 4e6, 8e6) if hz / (high_hz - low_hz) * width > 8), 16e6)
    first_hz = low_hz + (television_edge_hz() - low_hz) % step_hz
    axis = ""
    for tick_hz in np.arange(first_hz, high_hz, step_hz):
        column, label = int((tick_hz - low_hz) / (high_hz - low_hz) * width), f"|{tick_hz / 1e6:g}"
        if len(axis) <= column <= width - len(label):
            axis = f"{axis:<{column}}{label}"
    return axis
