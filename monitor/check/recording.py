"""A recording is taken through the pipeline here, and all its frames are added up into one Result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from masks.compliance import overall
from monitor.analysis.frame import Baselines, FrameAnalysis
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.pipeline import Pipeline
from monitor.records.readings import MaskReading
from monitor.records.results import Alert, Result
from monitor.records.samples import Source
from monitor.text.codes.capture import CaptureWarning
from monitor.text.codes.mask import WindowReason
from monitor.units import Range

Progress = Callable[[int, int | None], None]
"""It is given the number of samples done and, if that is known, the number in all."""
_MOST_ALERTS = 10_000
"""A result's alerts are all held in memory, each with its spectrum, so a very long file lists only this many."""


class RecordingCheck:
    """One pass over one recording."""

    def __init__(self, source: Source, station: Station, baselines: Baselines, progress: Progress) -> None:
        self._info, self._bands, self._progress = source.info, station.bands, progress
        chain = ReceiveChain(station.antenna, station.radios)
        seed = f"{station.name}/{Path(self._info.name).name}/{self._info.samples}"
        self._pipeline = Pipeline(source, station, chain, baselines=baselines, alert_seed=seed)
        self._whole = self._pipeline.result_builder()
        self._spans: dict[Range, Range] = {}
        """Each tuning's whole span, by its usable part."""
        self._duration_s = 0.0
        self.alerts: list[Alert] = []
        """The alerts that have closed so far."""

    def run(self, threads: int) -> Iterator[Result]:
        """Go through the recording, and yield each second's result."""
        for record in self._pipeline.records(threads, each=self._add):
            if isinstance(record, Result):
                yield record
            elif isinstance(record, Alert) and record.state == "closed":
                if len(self.alerts) == _MOST_ALERTS:
                    self._pipeline.health.warn(CaptureWarning.ALERTS_TRUNCATED(count=_MOST_ALERTS))
                else:
                    self.alerts.append(record)

    def _add(self, analysis: FrameAnalysis) -> None:
        self._whole.add(analysis)
        self._duration_s += analysis.end_s - analysis.start_s
        self._spans[analysis.usable] = analysis.span
        self._progress(self._whole.interval.samples, self._info.samples)

    def result(self) -> Result:
        """Judge the whole recording, once `run` has been through it."""
        whole, health, name = self._whole.interval, self._pipeline.health, self._info.name
        if not whole.steps.total():
            raise GuardbandError(f"{name}: its {whole.samples} samples are too few for a spectrum; record for longer")
        if not health.any_finite:
            raise GuardbandError(f"{name}: every millisecond holds NaN or infinity; check --format, or record again")
        health.see_bands(self._bands, self._spans, self._spans.values())
        result = self._whole.result(round(self._duration_s, 9), lambda _: ())
        result = result.with_masks([_with_breaches(mask, self.alerts) for mask in result.masks])
        return replace(result, alerts=tuple(sorted(self.alerts, key=lambda alert: alert.start_s or 0)))


def _with_breaches(mask: MaskReading, alerts: list[Alert]) -> MaskReading:
    """Keep a window that failed for a while from passing on the strength of the whole file's mean."""
    failed_s = {alert.low_hz: alert.start_s or 0.0 for alert in alerts if alert.transmitter == mask.name}
    windows = tuple(
        replace(window, verdict="inconclusive", reason=WindowReason.FAILED_FOR_A_TIME(start_s=failed_s[window.low_hz]))
        if window.verdict == "pass" and window.low_hz in failed_s
        else window
        for window in mask.windows
    )
    return replace(mask, windows=windows, verdict=overall(window.verdict for window in windows))
