"""The one way for the data: source -> frames -> measure -> judge -> alerts -> records.

A radio, a recording and a simulated scene all pass through here, so a replay gives the alert that it gave live.
"""

import queue
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from monitor.alerts.tracker import AlertTracker
from monitor.calibration.chain import Chain
from monitor.judge.clock import Clock
from monitor.judge.excess import FloorMemory
from monitor.judge.findings import Findings, Judge
from monitor.judge.health import Health
from monitor.judge.results import Results
from monitor.measure.frames import FRAME_S, STEERING_FRAME_S, frames
from monitor.measure.measurement import Measurement
from monitor.measure.measurer import Measurer
from monitor.measure.view import Role
from monitor.planning.planner import Planner
from monitor.records.results import Alert, Record, Result, Summary
from monitor.records.samples import Fault, Loss, Notice, Remark, Source, Tick, Tuning
from monitor.settings.station import Station

_RESULT_EVERY_S = 1.0
_EARLY_S = 0.1


class Pipeline:
    def __init__(
        self,
        source: Source,
        station: Station,
        chain: Chain,
        *,
        planner: Planner | None = None,
        floors: FloorMemory | None = None,
        warn: Callable[[str], None] = lambda _: None,
        alert_seed: str | None = None,
    ) -> None:
        """`planner` steers live radios. `alert_seed` is for a file: its alerts then have the same ids every time."""
        self._source, self._planner, self._is_file = source, planner, alert_seed is not None
        self.clock, self.health = Clock(), Health(warn)
        self.judge = Judge(station, chain, floors or FloorMemory())
        masks = [judge.mask for judge in self.judge.masks]
        self._measurer = Measurer(station.bands, masks, chain, planner.role_at if planner else _recorded_role(station))
        info, unit = source.info, chain.level_unit
        reference_db = planner.reference_gain_db if planner and unit == "dBFS" else None
        self.blank = Result(
            station.name, info.origin, info.name, unit, 0, 0.0, calibration=chain.name, reference_gain_db=reference_db
        )
        self._hops = hops = bool(planner and planner.hops)
        self._results = Results(self.blank, station, self.judge.masks, self.clock, self.health, hops)
        alert = Alert(
            "", station.name, "station_fault", "open", "", info.origin, level_unit=unit, calibration=chain.name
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
        self, threads: int = 1, frame_s: float | None = None, each: Callable[[Findings], None] = lambda _: None
    ) -> Iterator[Record]:
        """A Result about every second, each Alert as it opens and closes, and a Summary."""
        if not self._is_file:  # a fault can come before the first sample
            self.clock.anchor(0.0, time.time())
        frame_s = frame_s or (STEERING_FRAME_S if self._planner else FRAME_S)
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
        sweeps = self._planner.sweeps if self._planner else 0
        health = self.health
        yield Summary(
            self._samples, health.dropped_samples, health.overflows, sweeps, self.clock.now_s, self._alerts.count
        )

    def _frame(self, measured: Measurement, each: Callable[[Findings], None]) -> Iterator[Record]:
        frame = measured.frame
        if frame.start_s > self.clock.now_s + _RESULT_EVERY_S:
            yield from self._second(frame.start_s)
        self.clock.anchor(frame.start_s, frame.utc_s)
        self.clock.advance(frame.end_s)
        self.health.see_frame(measured)
        if not self._hops and not self._is_file:
            self.health.see_bands(self._bands, [measured.view.usable], [measured.view.span])
        self._samples += frame.count

        found = self.judge.findings(measured, self._alerts.alerting_channels)
        looks = list(found.looks)
        if self._planner:
            found, looks = self._planner.review(found, self.judge.floors, self._alerts.alerting_channels)
        self._results.add(found)
        each(found)
        yield from self._alerts.see_looks(looks, found.piece)

    def _notice(self, notice: Notice) -> Iterator[Alert]:
        match notice:
            case Remark():
                self.health.warn(notice.message)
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
            result = self._results.result(now_s - span.start_s, self._alerts.clues)
            for reading, tally in zip(result.masks, span.masks, strict=True):
                start_s, end_s = (tally.start_s, tally.end_s) if tally.end_s > tally.start_s else (span.start_s, now_s)
                yield from self._alerts.see_mask(reading, start_s, end_s, result.spectrum)
            for number, coincidence in self._results.coincidences.items():
                self._alerts.note_suspect(number, coincidence.suspect())
            for fault in () if self._is_file else self.health.clipping_faults(span):
                yield from self._alerts.see_fault(fault)
            if self._planner:
                result = replace(result, coverage=self._planner.coverage.readings(now_s))
                for frequency_hz in self._results.doubts_hz[:1]:
                    self._planner.recheck(frequency_hz)
            yield replace(result, alerts=self._alerts.standing())
        self._results.start(next_start_s)
        self._due_s = max(self._due_s + _RESULT_EVERY_S, next_start_s + _RESULT_EVERY_S / 2)


def _recorded_role(station: Station) -> Callable[[Tuning], Role]:
    """A recording whose gain changes is referred to the gain that it starts with."""
    channels = tuple(channel.number for channel in station.television.channels)
    ppm = station.radios[0].ppm if station.radios else None
    first: dict[str, float | None] = {}
    return lambda tuning: Role(channels, ppm, first.setdefault("gain_db", tuning.gain_db))
