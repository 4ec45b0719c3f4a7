"""The worst second of a run is kept here, and plotted when the run ends."""

import math
from pathlib import Path

from monitor.records.results import Record, Result
from monitor.text.catalog import ENGLISH, Language

_WHOLE_RESULT_S = 0.5
"""Results last about a second, so one of under half that is the remainder that ends a run."""


class WorstPlot:
    """An output that saves a plot of the result with the lowest failing margin, or else of the latest."""

    def __init__(self, path: Path, language: Language = ENGLISH) -> None:
        self._path = path
        self._language = language
        self._worst: Result | None = None

    def handle(self, record: Record) -> None:
        if isinstance(record, Result) and (self._worst is None or _severity(record) >= _severity(self._worst)):
            self._worst = record

    def close(self) -> None:
        if self._worst:
            from monitor.outputs.plots.result import save_plot

            save_plot(self._worst, self._path, self._language)


def _severity(result: Result) -> tuple[bool, float, bool]:
    """Rank a result by whether it has a spectrum, then by its lowest failing margin, then by whether it is whole."""
    margins_db = [channel.margin_db for channel in result.dtt if channel.state in ("at_risk", "harmed")]
    margins_db += [window.margin_db for mask in result.masks for window in mask.windows if window.verdict == "fail"]
    return (
        result.spectrum is not None,
        max((-(margin_db or 0) for margin_db in margins_db), default=-math.inf),
        result.duration_s > _WHOLE_RESULT_S,
    )
