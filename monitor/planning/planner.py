"""Steering the live radios by what they find."""

import dataclasses
import threading
import time
from collections.abc import Callable, Collection

from monitor.calibration.chain import Chain
from monitor.judge.excess import FloorMemory
from monitor.judge.findings import Findings
from monitor.judge.television.look import Look
from monitor.judge.television.shape import is_narrow
from monitor.measure.view import Role
from monitor.planning.confirmation import Confirmation, center_of
from monitor.planning.coverage import CoverageTally
from monitor.planning.gain import REFERENCE_GAIN_DB, GainControl
from monitor.planning.schedule import Schedule
from monitor.planning.tasks import STARE_S, hops, tasks_for, watched_ranges
from monitor.records.samples import Tuning
from monitor.records.steering import RadioInfo, Visit
from monitor.settings.station import Radio, Station

_SILENT_S = 2.0
_WIDE_HZ = 8e6


class Planner:
    """`next_visit` is called on the radios' threads, and all else on the thread that judges."""

    def __init__(
        self,
        station: Station,
        chain: Chain,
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
        self.coverage = CoverageTally(watched_ranges(station))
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

    def next_visit(self, radio: RadioInfo) -> Visit:
        with self._lock:
            if radio.name not in self._schedules or self._schedules[radio.name].radio != radio:
                self._schedules[radio.name] = Schedule(radio, tasks_for(radio, self._station), self._gains(radio))
            schedule = self._schedules[radio.name]
            if center_hz := self._pinned_hz(radio):
                return Visit(center_hz, schedule.gains.gain_db(center_hz), STARE_S, radio.usable)
            self._asked_s[radio.name] = now_s = self._clock()
            team = self._team()
            schedule.gathering = self._gathering
            return schedule.next_visit(now_s, stares=team[0] == radio, sweeps=len(team) == 1 or team[0] != radio)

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

    def role_at(self, tuning: Tuning) -> Role:
        with self._lock:
            schedule = self._schedules[tuning.radio]
            hop, task = not self._pinned_hz(schedule.radio), schedule.task_at(tuning.center_hz)
        # A sweep's glance is too short to judge a channel.
        own = () if task is None else (task.channel,) if task.channel else task.for_evidence
        ppm = self._settings_of(tuning.radio).ppm
        return Role(own if hop else self._numbers, ppm, self.reference_gain_db, live=True, hop=hop)

    def review(self, found: Findings, floors: FloorMemory, alerting: Collection[int]) -> tuple[Findings, list[Look]]:
        """The findings as they may be reported, and the looks that alerts may go by."""
        tuning, self._gathering = found.tuning, bool(alerting)
        with self._lock:
            schedule = self._schedules[tuning.radio]
            pinned, task = bool(self._pinned_hz(schedule.radio)), schedule.task_at(tuning.center_hz)
            setting = (tuning.center_hz, tuning.gain_db or 0)
            staring = bool(not pinned and task and task.stares)
            if found.loudness and schedule.gains.observe(*setting, found.loudness, found.end_s, staring):
                schedule.retake(tuning.center_hz)
                doubts = [look for look in found.looks if found.clipped_steps and not look.threat]
                return dataclasses.replace(found.without_levels(), looks=doubts, clipped_steps=0, activities=[]), []
            self.coverage.add(found.usable, found.start_s, found.end_s)
            if pinned:
                return found, list(found.looks)
            if self._chain.level_unit != "dBm" and schedule.radio.driver != self._team()[-1].driver:
                found = found.without_levels()  # two kinds of radio have no common dBFS
            # A sweep's glance would miss the bursts that a band's own, longer visits catch.
            own = {task.band for task in schedule.tasks_at(tuning.center_hz)}
            found = dataclasses.replace(found, bands={at: part for at, part in found.bands.items() if at in own})
            reported, standing = [], []
            for look in found.looks:
                if task and task.channel:
                    shown, stands = self._confirm(schedule, look, floors, look.reading.channel in alerting)
                    reported.append(shown)
                    standing += stands
                elif look.threat and self._confirmations[look.reading.channel].stands(look.start_s):
                    reported.append(look)
                    standing.append(look)
            return dataclasses.replace(found, looks=reported), standing

    def _confirm(self, schedule: Schedule, look: Look, floors: FloorMemory, alerting: bool) -> tuple[Look, list[Look]]:
        confirmation = self._confirmations[look.reading.channel]
        outcome = confirmation.review(look)
        center_hz = look.tuning.center_hz
        if outcome.confirmed:
            schedule.stay(center_hz, None)
        elif look.threat:
            schedule.stay(center_hz, center_of(look.profile) if look.profile else sum(look.part) / 2)
        elif look.ghostly and not alerting:
            schedule.avoid(center_hz)
        elif not alerting and not confirmation.in_doubt(look.end_s):
            schedule.leave(look.reading.channel)
        if outcome.refuted and (profile := outcome.refuted.profile):
            if is_narrow(profile.edges_hz, profile.power):
                floors.learn_spur(outcome.refuted.tuning, center_of(profile))
            else:
                schedule.avoid(outcome.refuted.tuning.center_hz)
        return outcome.look, [*outcome.confirmed, *([] if look.threat else [look])]

    def recheck(self, frequency_hz: float) -> None:
        with self._lock:
            if self._asked_s:
                self._schedules[self._team()[-1].name].recheck(frequency_hz)
