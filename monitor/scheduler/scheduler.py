"""Steering the live radios by what they find."""

import dataclasses
import threading
import time
from collections.abc import Callable, Collection

from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.dtt.shape import is_narrow
from monitor.analysis.frame import FrameAnalysis
from monitor.analysis.measure.grid import TuningOptions
from monitor.analysis.noise_floor import NoiseFloorTracker
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Radio, Station
from monitor.records.samples import Tuning
from monitor.records.steering import Dwell, RadioInfo
from monitor.scheduler.confirmation import Confirmation, center_of
from monitor.scheduler.coverage import CoverageAccumulator
from monitor.scheduler.gain import REFERENCE_GAIN_DB, GainControl
from monitor.scheduler.schedule import Schedule
from monitor.scheduler.tasks import LONG_DWELL_S, hops, tasks_for, watched_ranges

_SILENT_S = 2.0
_WIDE_HZ = 8e6


class ScanScheduler:
    """`next_visit` is called on the radios' threads, and all else on the thread that judges."""

    def __init__(
        self,
        station: Station,
        chain: ReceiveChain,
        meter: tuple[int, int] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """With `meter`, the first radio stays on that band."""
        self._station, self._chain, self._meter = station, chain, meter
        self._clock, self._lock = clock, threading.Lock()
        self._schedules: dict[str, Schedule] = {}
        self._asked_s: dict[str, float] = {}
        self._numbers = tuple(channel.number for channel in station.television.channels)
        self._confirmations = {number: Confirmation() for number in self._numbers}
        self._gathering = False
        self.coverage = CoverageAccumulator(watched_ranges(station))
        radios = station.radios or (Radio(),)
        self.hops = meter is None and any(radio.center_hz is None for radio in radios)
        fixed = all(radio.gain is not None for radio in radios)
        self.reference_gain_db = None if fixed else REFERENCE_GAIN_DB

    @property
    def sweeps(self) -> int:
        return sum(schedule.sweeps for schedule in list(self._schedules.values()))

    def _settings_of(self, radio: str) -> Radio:
        index = self._schedules[radio].radio.index
        return self._station.radios[index] if index < len(self._station.radios) else Radio()

    def next_dwell(self, radio: RadioInfo) -> Dwell:
        with self._lock:
            if radio.name not in self._schedules or self._schedules[radio.name].radio != radio:
                self._schedules[radio.name] = Schedule(radio, tasks_for(radio, self._station), self._gains(radio))
            schedule = self._schedules[radio.name]
            if center_hz := self._pinned_hz(radio):
                return Dwell(center_hz, schedule.gains.gain_db(center_hz), LONG_DWELL_S, radio.usable)
            self._asked_s[radio.name] = now_s = self._clock()
            team = self._team()
            schedule.gathering = self._gathering
            return schedule.next_dwell(now_s, stares=team[0] == radio, sweeps=len(team) == 1 or team[0] != radio)

    def _gains(self, radio: RadioInfo) -> GainControl:
        low_db, high_db = self._chain.gain_range_db(radio.name, radio.rate_hz) or (-1e3, 1e3)
        ladder_db = [gain_db for gain_db in radio.gains_db if low_db <= gain_db <= high_db] or radio.gains_db
        return GainControl(ladder_db, sees_floor=radio.rate_hz >= _WIDE_HZ)

    def _pinned_hz(self, radio: RadioInfo) -> float | None:
        center_hz = self._settings_of(radio.name).center_hz
        if center_hz is None and self._meter and radio.index == 0:
            centers_hz = hops(radio, *self._meter)
            return centers_hz[len(centers_hz) // 2] if centers_hz else sum(self._meter) / 2
        return center_hz

    def _team(self) -> list[RadioInfo]:
        """The hopping radios that are at work. The first, the widest, stares."""
        newest_s = max(self._asked_s.values())
        working = [self._schedules[name].radio for name, at_s in self._asked_s.items() if newest_s - at_s < _SILENT_S]
        return sorted(working, key=lambda radio: (-radio.flat * radio.rate_hz, radio.index))

    def tuning_options(self, tuning: Tuning) -> TuningOptions:
        with self._lock:
            schedule = self._schedules[tuning.radio]
            hop, task = not self._pinned_hz(schedule.radio), schedule.task_at(tuning.center_hz)
        # A sweep's glance is too short to judge a channel.
        own = () if task is None else (task.channel,) if task.channel else task.for_evidence
        ppm = self._settings_of(tuning.radio).ppm
        return TuningOptions(own if hop else self._numbers, ppm, self.reference_gain_db, live=True, hop=hop)

    def review(
        self, found: FrameAnalysis, floors: NoiseFloorTracker, alerting: Collection[int]
    ) -> tuple[FrameAnalysis, list[ChannelObservation]]:
        """The findings as they may be reported, and the looks that alerts may go by."""
        tuning, self._gathering = found.tuning, bool(alerting)
        with self._lock:
            schedule = self._schedules[tuning.radio]
            pinned, task = bool(self._pinned_hz(schedule.radio)), schedule.task_at(tuning.center_hz)
            setting = (tuning.center_hz, tuning.gain_db or 0)
            staring = bool(not pinned and task and task.stares)
            if found.adc_levels and schedule.gains.observe(*setting, found.adc_levels, found.end_s, staring):
                schedule.retake(tuning.center_hz)
                doubts = [
                    observation for observation in found.observations if found.clipped_steps and not observation.threat
                ]
                return dataclasses.replace(
                    found.without_levels(), observations=doubts, clipped_steps=0, activities=[]
                ), []
            self.coverage.add(found.usable, found.start_s, found.end_s)
            if pinned:
                return found, list(found.observations)
            if self._chain.level_unit != "dBm" and schedule.radio.driver != self._team()[-1].driver:
                found = found.without_levels()  # two kinds of radio have no common dBFS
            # A sweep's glance would miss the bursts that a band's own, longer visits catch.
            own = {task.band for task in schedule.tasks_at(tuning.center_hz)}
            found = dataclasses.replace(found, bands={at: part for at, part in found.bands.items() if at in own})
            reported, standing = [], []
            for observation in found.observations:
                if task and task.channel:
                    shown, stands = self._confirm(
                        schedule, observation, floors, observation.reading.channel in alerting
                    )
                    reported.append(shown)
                    standing += stands
                elif observation.threat and self._confirmations[observation.reading.channel].stands(
                    observation.start_s
                ):
                    reported.append(observation)
                    standing.append(observation)
            return dataclasses.replace(found, observations=reported), standing

    def _confirm(
        self, schedule: Schedule, observation: ChannelObservation, floors: NoiseFloorTracker, alerting: bool
    ) -> tuple[ChannelObservation, list[ChannelObservation]]:
        confirmation = self._confirmations[observation.reading.channel]
        outcome = confirmation.review(observation)
        center_hz = observation.tuning.center_hz
        if outcome.confirmed:
            schedule.stay(center_hz, None)
        elif observation.threat:
            schedule.stay(
                center_hz, center_of(observation.profile) if observation.profile else sum(observation.part) / 2
            )
        elif observation.possibly_spurious and not alerting:
            schedule.avoid(center_hz)
        elif not alerting and not confirmation.in_doubt(observation.end_s):
            schedule.leave(observation.reading.channel)
        if outcome.refuted and (profile := outcome.refuted.profile):
            if is_narrow(profile.edges_hz, profile.power):
                floors.learn_spur(outcome.refuted.tuning, center_of(profile))
            else:
                schedule.avoid(outcome.refuted.tuning.center_hz)
        return outcome.observation, [*outcome.confirmed, *([] if observation.threat else [observation])]

    def recheck(self, frequency_hz: float) -> None:
        with self._lock:
            if self._asked_s:
                self._schedules[self._team()[-1].name].recheck(frequency_hz)
