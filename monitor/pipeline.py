"""The one way for the data: source -> frames -> measure -> judge -> alerts -> records.

A radio, a recording and a simulated scene all pass through here, so a replay gives the alert that it gave live.
"""

import queue
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from monitor.analysis.aggregate.builder import ResultBuilder
from monitor.analysis.aggregate.capture_health import CaptureHealth
from monitor.analysis.aggregate.stream_time import StreamTime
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
from monitor.scheduler.scheduler import ScanScheduler
from monitor.text.message import Message, verbatim

_RESULT_EVERY_S = 1.0
_EARLY_S = 0.1


class Pipeline:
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
        """`planner` steers live radios. `alert_seed` is for a file: its alerts then have the same ids every time."""
        self._source, self._scheduler, self._is_file = source, scheduler, alert_seed is not None
        self.clock, self.health = StreamTime(), CaptureHealth(warn)
        self.judge = FrameAnalyser(station, chain, baselines)
        masks = [judge.mask for judge in self.judge.masks]
        self._measurer = Measurer(
            station.bands, masks, chain, scheduler.tuning_options if scheduler else _recorded_options(station)
        )
        info, unit = source.info, chain.level_unit
        reference_db = scheduler.reference_gain_db if scheduler and unit == "dBFS" else None
        self.blank = Result(
            station.name, info.origin, info.name, unit, 0, 0.0, calibration=chain.name, reference_gain_db=reference_db
        )
        self._hops = hops = bool(scheduler and scheduler.hops)
        self._results = ResultBuilder(self.blank, station, self.judge.masks, self.clock, self.health, hops)
        alert = Alert(
            "",
            station.name,
            "station_fault",
            "open",
            verbatim(""),
            info.origin,
            level_unit=unit,
            calibration=chain.name,
        )
        self._alerts = AlertTracker(alert, self.clock, station.alerts.hold_s, alert_seed)
        self._faults: queue.SimpleQueue[Fault] = queue.SimpleQueue()
        self._due_s = _RESULT_EVERY_S
        self._samples, self._bands = 0, station.bands
        for message in chain.warnings:
            self.health.warn(message)

    def report(self, fault: Fault) -> None:
        """From any thread."""
        self._faults.put(fault)

    def records(
        self, threads: int = 1, frame_s: float | None = None, each: Callable[[FrameAnalysis], None] = lambda _: None
    ) -> Iterator[Record]:
        """A Result about every second, each Alert as it opens and closes, and a Summary."""
        if not self._is_file:  # a fault can come before the first sample
            self.clock.anchor(0.0, time.time())
        frame_s = frame_s or (LIVE_FRAME_S if self._scheduler else FRAME_S)
        for item in self._measurer(frames(self._source, frame_s), threads):
            if isinstance(item, Measurement):
                yield from self._frame(item, each)
            else:
                yield from self._notice(item)
            while not self._faults.empty():
                yield from self._notice(self._faults.get())
            if self.clock.now_s >= self._due_s - _EARLY_S:
                yield from self._second(self.clock.now_s)
            yield from self._alerts.expire()
        if self._results.span.samples:
            yield from self._second(self.clock.now_s)
        yield from self._alerts.close_all(interrupted=not self._is_file)
        sweeps = self._scheduler.sweeps if self._scheduler else 0
        health = self.health
        yield Summary(
            self._samples, health.dropped_samples, health.overflows, sweeps, self.clock.now_s, self._alerts.count
        )

    def _frame(self, measured: Measurement, each: Callable[[FrameAnalysis], None]) -> Iterator[Record]:
        frame = measured.frame
        if frame.start_s > self.clock.now_s + _RESULT_EVERY_S:
            yield from self._second(frame.start_s)
        self.clock.anchor(frame.start_s, frame.utc_s)
        self.clock.advance(frame.end_s)
        self.health.see_frame(measured)
        if not self._hops and not self._is_file:
            self.health.see_bands(self._bands, [measured.grid.usable], [measured.grid.span])
        self._samples += frame.count

        found = self.judge.analyse(measured, self._alerts.alerting_channels)
        observations = list(found.observations)
        if self._scheduler:
            found, observations = self._scheduler.review(
                found, self.judge.baselines.floors, self._alerts.alerting_channels
            )
        self._results.add(found)
        each(found)
        yield from self._alerts.see_observations(observations, found.segment)

    def _notice(self, notice: Notice) -> Iterator[Alert]:
        match notice:
            case SourceWarning():
                self.health.warn(notice.named_message)
            case Loss():
                self.health.see_loss(notice)
            case Tick():
                self.clock.anchor(notice.now_s, notice.utc_s)
                self.clock.advance(notice.now_s)
            case Fault():
                self.health.see_fault(notice)
                yield from self._alerts.see_fault(notice)

    def _second(self, next_start_s: float) -> Iterator[Record]:
        span, now_s = self._results.span, self.clock.now_s
        if now_s > span.start_s:
            result = self._results.result(now_s - span.start_s, self._alerts.features)
            for reading, accumulator in zip(result.masks, span.masks, strict=True):
                start_s, end_s = (
                    (accumulator.start_s, accumulator.end_s)
                    if accumulator.end_s > accumulator.start_s
                    else (span.start_s, now_s)
                )
                yield from self._alerts.see_mask(reading, start_s, end_s, result.spectrum)
            for number, coincidence in self._results.coincidences.items():
                self._alerts.note_suspect(number, coincidence.suspect())
            for fault in () if self._is_file else self.health.clipping_faults(span):
                yield from self._alerts.see_fault(fault)
            if self._scheduler:
                result = replace(result, coverage=self._scheduler.coverage.readings(now_s))
                for frequency_hz in self._results.doubts_hz[:1]:
                    self._scheduler.recheck(frequency_hz)
            yield replace(result, alerts=self._alerts.standing())
        self._results.start(next_start_s)
        self._due_s = max(self._due_s + _RESULT_EVERY_S, next_start_s + _RESULT_EVERY_S / 2)


def _recorded_options(station: Station) -> Callable[[Tuning], TuningOptions]:
    """A recording whose gain changes is referred to the gain that it starts with."""
    channels = tuple(channel.number for channel in station.television.channels)
    ppm = station.radios[0].ppm if station.radios else None
    first: dict[str, float | None] = {}
    return lambda tuning: TuningOptions(channels, ppm, first.setdefault("gain_db", tuning.gain_db))
