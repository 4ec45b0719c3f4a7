"""A picture of a run's worst second, drawn at its end."""

from pathlib import Path

from monitor.records.results import Record, Result


class WorstPlot:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._worst: Result | None = None

    def handle(self, record: Record) -> None:
        if isinstance(record, Result) and (self._worst is None or _badness(record) >= _badness(self._worst)):
            self._worst = record

    def close(self) -> None:
        if self._worst:
            from monitor.outputs.plots.result import save_plot

            save_plot(self._worst, self._path)


def _badness(result: Result) -> tuple[bool, float, bool]:
    """Among equals the latest is kept, unless it is the scrap of a second that ends a run."""
    margins = [channel.margin_db for channel in result.dtt if channel.state in ("at_risk", "harmed")]
    margins += [window.margin_db for mask in result.masks for window in mask.windows if window.verdict == "fail"]
    return (
        result.spectrum is not None,
        max((-(margin or 0) for margin in margins), default=-1e3),
        result.duration_s > 0.5,
    )
