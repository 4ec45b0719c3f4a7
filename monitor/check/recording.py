"""Judging files: recordings through the pipeline, and sweeps beside it."""

import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from masks.compliance import overall
from monitor.analysis.aggregate.builder import ResultBuilder
from monitor.analysis.frame import Baselines, FrameAnalysis
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.pipeline import Pipeline
from monitor.records.readings import MaskReading
from monitor.records.results import Alert, Result
from monitor.records.samples import Source
from monitor.sources.recordings import Hints, open_recordings
from monitor.sources.sweeps.detect import is_sweep
from monitor.text.codes.capture import CaptureWarning
from monitor.text.codes.mask import WindowReason
from monitor.units import Range

StationFor = Callable[[Mapping[str, Any] | None], Station]
Progress = Callable[[int, int | None], None]
"""Told the samples done and, if known, the samples in all."""
_MOST_ALERTS = 10_000


@dataclass(frozen=True, slots=True)
class CheckOptions:
    threads: int = 1
    progress: Progress = lambda _done, _total: None
    store: bool = False
    """File each second's result in the station's data folder."""


def check_path(path: Path, station_for: StationFor, hints: Hints, check_options: CheckOptions) -> Iterator[Result]:
    """One Result for each recording in the file. An evidence file brings its own settings, hence `station_for`."""
    if str(path) != "-" and is_sweep(path):
        yield _check_sweeps(path, station_for(None), hints, check_options)
        return
    for source in open_recordings(path, hints):
        station = station_for(source.info.settings)
        check = _RecordingCheck(source, station, check_options, Baselines())
        check.run()
        if check.baselines.dropped() and source.info.rereadable:
            check = _RecordingCheck(source, station, check_options, check.baselines.for_second_pass())
            check.run()
        yield check.result()


def _check_sweeps(path: Path, station: Station, hints: Hints, check_options: CheckOptions) -> Result:
    # Imported late, because most files are IQ and need none of it.
    from monitor.check.sweep import check_sweeps

    if not check_options.store:
        return check_sweeps(path, station, hints)
    # A log can hold months of sweeps, so their results wait on disk until the whole file has proved readable.
    with tempfile.TemporaryFile() as spool:
        result = check_sweeps(path, station, hints, lambda sweep: pickle.dump(sweep, spool))
        size = spool.tell()
        spool.seek(0)
        _file(
            station, iter(lambda: pickle.load(spool) if spool.tell() < size else None, None), list(result.alerts), path
        )
    return result


def has_finding(result: Result) -> bool:
    return any(mask.verdict == "fail" for mask in result.masks) or any(
        alert.kind == "dtt_threat" for alert in result.alerts
    )


def left_undecided(result: Result) -> bool:
    """Of what was seen."""
    return any(window.verdict == "inconclusive" for mask in result.masks for window in mask.windows) or any(
        channel.state == "unknown" and channel.level_db is not None for channel in result.dtt
    )


@dataclass(slots=True)
class _RecordingCheck:
    source: Source
    station: Station
    check_options: CheckOptions
    baselines: Baselines
    pipeline: Pipeline = field(init=False)
    _whole: ResultBuilder = field(init=False)
    _alerts: list[Alert] = field(default_factory=list)
    _spans: dict[Range, Range] = field(default_factory=dict)
    """By the usable part of each tuning."""
    _duration_s: float = 0.0

    def __post_init__(self) -> None:
        info, station = self.source.info, self.station
        chain = ReceiveChain(station.antenna, station.radios)
        seed = f"{station.name}/{Path(info.name).name}/{info.samples}"
        self.pipeline = pipeline = Pipeline(self.source, station, chain, baselines=self.baselines, alert_seed=seed)
        self._whole = ResultBuilder(
            pipeline.blank, station, pipeline.judge.masks, pipeline.clock, pipeline.health, hops=False
        )

    def run(self) -> None:
        seconds = self._seconds()
        if self.check_options.store:
            _file(self.station, seconds, self._alerts, self.source.info.path)
        for _ in seconds:
            pass

    def _seconds(self) -> Iterator[Result]:
        for record in self.pipeline.records(self.check_options.threads, each=self._add):
            if isinstance(record, Result):
                yield record
            elif isinstance(record, Alert) and record.state == "closed":
                if len(self._alerts) == _MOST_ALERTS:
                    self.pipeline.health.warn(CaptureWarning.ALERTS_TRUNCATED(count=_MOST_ALERTS))
                else:
                    self._alerts.append(record)

    def _add(self, found: FrameAnalysis) -> None:
        self._whole.add(found)
        self._duration_s += found.end_s - found.start_s
        self._spans[found.usable] = found.span
        self.check_options.progress(self._whole.span.samples, self.source.info.samples)

    def result(self) -> Result:
        span, name = self._whole.span, self.source.info.name
        if not span.steps.total():
            raise GuardbandError(f"{name}: its {span.samples} samples are too few for a spectrum; record for longer")
        if not self.pipeline.health.any_numbers:
            raise GuardbandError(f"{name}: every millisecond holds NaN or infinity; check --format, or record again")
        self.pipeline.health.see_bands(self.station.bands, self._spans, self._spans.values())
        result = self._whole.result(round(self._duration_s, 9), lambda _: None)
        masks = [_with_breaches(mask, self._alerts) for mask in result.masks]
        return replace(
            result,
            mask=masks[0] if masks else None,
            more_masks=tuple(masks[1:]),
            alerts=tuple(sorted(self._alerts, key=lambda alert: alert.start_s or 0)),
        )


def _with_breaches(mask: MaskReading, alerts: list[Alert]) -> MaskReading:
    """A window that failed for a while does not pass on the strength of the whole file's mean."""
    breached = {alert.low_hz: alert for alert in alerts if alert.transmitter == mask.name}
    windows = tuple(
        replace(
            window,
            verdict="inconclusive",
            reason=WindowReason.FAILED_FOR_A_TIME(start_s=breached[window.low_hz].start_s or 0.0),
        )
        if window.verdict == "pass" and window.low_hz in breached
        else window
        for window in mask.windows
    )
    return replace(mask, windows=windows, verdict=overall(window.verdict for window in windows))


def _file(station: Station, results: Iterator[Result], alerts: list[Alert], path: Path | None) -> None:
    from monitor.store.import_results import import_results

    import_results(station, results, alerts, path)
