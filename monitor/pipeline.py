"""The first half of the data flow: source -> frames -> measure -> analyse -> review -> alerts and results.

A radio, a recording and a simulated scene all pass through here, so a replay gives the alert that it gave live.
`monitor.station.service` is the second half, from these records to the store and the outputs.
"""

import queue
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from monitor.analysis.aggregate.builder import ResultBuilder
from monitor.analysis.aggregate.capture_health import CaptureHealth
from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.analysis.alerts.ids import random_id, recording_ids
from monitor.analysis.alerts.tracker import AlertTracker
from monitor.analysis.frame import Baselines, FrameAnalyser, FrameAnalysis
from monitor.analysis.measure.frames import FRAME_S, LIVE_FRAME_S, frames
from monitor.analysis.measure.grid import TuningOptions
from monitor.analysis.measure.measurement import Measurement
from monitor.analysis.measure.measurer import Measurer
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.records.results import Alert, Record, Result, Summary
from monitor.records.samples import Fault, Loss, Notice, Source, SourceWarning, Tick, Tuning
from monitor.scheduler.review import FrameReview
from monitor.scheduler.scheduler import ScanScheduler
from monitor.text.message import Message

_RESULT_EVERY_S = 1.0
"""Results come about once a second, as docs/reference.md promises."""
_EARLY_S = 0.1
"""Frames are whole steps and so end a little short of the second. A result may be this early, and not a frame late."""


class Pipeline:
    """One source's samples, turned into records."""

    def __init__(
        self,
        source: Source,
        station: Station,
        chain: ReceiveChain,
        *,
        scheduler: ScanScheduler | None = None,
        baselines: Baselines | None = None,
        warn: Callable[[Message], None] = lambda _: None,
        alert_seed: str | None = None,
    ) -> None:
        """`scheduler` steers live radios. `alert_seed` is for a file, whose alerts then have the same ids each time."""
        self._source, self._station, self._scheduler = source, station, scheduler
        self._is_file = alert_seed is not None
        self._hops = bool(scheduler and scheduler.hops)
        self._time, self.health = StreamTime(), CaptureHealth(warn)
        info, unit = source.info, chain.level_unit
        reference_db = scheduler.reference_gain_db if scheduler and unit == "dBFS" else None
        self._template = Result(
            station.name, info.origin, info.name, unit, 0, 0.0, calibration=chain.name, reference_gain_db=reference_db
        )

        self._analyser = FrameAnalyser(station, chain, baselines)
        masks = [evaluator.mask for evaluator in self._analyser.masks]
        options = scheduler.tuning_options if scheduler else _recorded_options(station)
        self._measurer = Measurer(station.bands, masks, chain, options)
        self._review = FrameReview(scheduler, station, self._analyser.baselines.floors) if scheduler else None
        ids = random_id if alert_seed is None else recording_ids(alert_seed, self._time)
        self._alerts = AlertTracker(self._template, self._time, station.alerts.hold_s, ids)
        self._results = self.result_builder()

        self._faults: queue.SimpleQueue[Fault] = queue.SimpleQueue()
        self._due_s = _RESULT_EVERY_S
        self._samples = 0
        for message in chain.warnings:
            self.health.warn(message)

    def result_builder(self) -> ResultBuilder:
        """Make a builder of this source's results. A check uses a second one, to add up a whole file."""
        return ResultBuilder(self._template, self._station, self._analyser.masks, self._time, self.health, self._hops)

    def report(self, fault: Fault) -> None:
        """Take in a fault of the station, from any thread."""
        self._faults.put(fault)

    def records(
        self, threads: int = 1, frame_s: float | None = None, each: Callable[[FrameAnalysis], None] = lambda _: None
    ) -> Iterator[Record]:
        """Yield a Result about every second, each Alert as it opens and closes, and last a Summary.

        `each` is shown every frame's analysis, as it is reported.
        """
        if not self._is_file:  # A fault can come before the first sample.
            self._time.anchor(0.0, time.time())
        frame_s = frame_s or (LIVE_FRAME_S if self._scheduler else FRAME_S)
        for item in self._measurer(frames(self._source, frame_s), threads):
            if isinstance(item, Measurement):
                yield from self._frame(item, each)
            else:
                yield from self._notice(item)
            while not self._faults.empty():
                yield from self._notice(self._faults.get())
            if self._time.now_s >= self._due_s - _EARLY_S:
                yield from self._end_interval(self._time.now_s)
            yield from self._alerts.expire(self._time.now_s)
        if self._results.interval.samples:
            yield from self._end_interval(self._time.now_s)
        yield from self._alerts.close_all(interrupted=not self._is_file)
        health, sweeps = self.health, self._scheduler.sweeps if self._scheduler else 0
        yield Summary(
            self._samples, health.dropped_samples, health.overflows, sweeps, self._time.now_s, self._alerts.count
        )

    def _frame(self, measurement: Measurement, each: Callable[[FrameAnalysis], None]) -> Iterator[Record]:
        frame, grid = measurement.frame, measurement.grid
        if frame.start_s > self._time.now_s + _RESULT_EVERY_S:  # No result spans a pause in the samples.
            yield from self._end_interval(frame.start_s)
        self._time.anchor(frame.start_s, frame.utc_s)
        self._time.advance(frame.end_s)
        self._samples += frame.count
        self.health.see_frame(measurement)
        if not self._hops and not self._is_file:
            self.health.see_bands(self._station.bands, [grid.usable], [grid.span])

        hysteresis_db = self._alerts.hysteresis_db
        analysis = self._analyser.analyse(measurement, hysteresis_db)
        observations = analysis.observations
        if self._review:
            analysis, observations = self._review.review(analysis, alerting=hysteresis_db.keys())
        self._results.add(analysis)
        each(analysis)
        yield from self._alerts.see_observations(observations, analysis.segment)
        if self._scheduler:
            self._follow_skirts(analysis, self._scheduler)

    def _follow_skirts(self, analysis: FrameAnalysis, scheduler: ScanScheduler) -> None:
        """Add what a frame shows of each disturbance's source, and say at which block to look next."""
        if analysis.traced:
            for features in self._alerts.traced():
                features.follow(analysis.traced)
        scheduler.trace(min(self._alerts.traced(), key=lambda features: features.source is not None, default=None))

    def _notice(self, notice: Notice) -> Iterator[Alert]:
        match notice:
            case SourceWarning():
                self.health.warn(notice.named_message)
            case Loss():
                self.health.see_loss(notice)
            case Tick():
                self._time.anchor(notice.now_s, notice.utc_s)
                self._time.advance(notice.now_s)
            case Fault():
                self.health.see_fault(notice)
                yield from self._alerts.see_fault(notice)

    def _end_interval(self, next_start_s: float) -> Iterator[Record]:
        """Yield the interval's Result, after the alerts that need a whole interval: breaches and clipping."""
        interval, now_s = self._results.interval, self._time.now_s
        if now_s > interval.start_s:
            result = self._results.result(now_s - interval.start_s, self._alerts.features)
            for reading, on_time in zip(result.masks, interval.masks, strict=True):
                was_on = on_time.end_s > on_time.start_s
                start_s, end_s = (on_time.start_s, on_time.end_s) if was_on else (interval.start_s, now_s)
                yield from self._alerts.see_mask(reading, start_s, end_s, result.spectrum)
            for number, coincidence in self._results.coincidences.items():
                self._alerts.note_coincidence(number, coincidence.suspect())
            for fault in () if self._is_file else self.health.clipping_faults(interval):
                yield from self._alerts.see_fault(fault)
            if self._review:
                result = replace(result, coverage=self._review.coverage.readings(now_s))
            if self._scheduler and self._results.unconfirmed_hz:
                self._scheduler.recheck(self._results.unconfirmed_hz[0])
            yield replace(result, alerts=self._alerts.open_alerts())
        self._results.start(next_start_s)
        self._due_s = max(self._due_s + _RESULT_EVERY_S, next_start_s + _RESULT_EVERY_S / 2)


def _recorded_options(station: Station) -> Callable[[Tuning], TuningOptions]:
    """Say how a recording is measured. One whose gain changes is referred to the gain that it starts with."""
    channels = tuple(channel.number for channel in station.television.channels)
    ppm = station.radios[0].ppm if station.radios else None
    first: dict[str, float | None] = {}
    stated = bool(station.radios) and station.radios[0].gain is not None
    return lambda tuning: TuningOptions(channels, ppm, first.setdefault("gain_db", tuning.gain_db), gain_stated=stated)
