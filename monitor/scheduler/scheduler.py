"""The scan scheduler chooses each live radio's next tuning, gain and dwell."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from monitor.analysis.dtt.attribution.features import CauseFeatures
from monitor.analysis.measure.grid import TuningOptions
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Radio, Station
from monitor.records.samples import Tuning
from monitor.records.steering import Dwell, RadioInfo
from monitor.scheduler.gain import REFERENCE_GAIN_DB, GainControl
from monitor.scheduler.schedule import Schedule
from monitor.scheduler.tasks import LONG_DWELL_S, hop_centers_hz, tasks_for

_SILENT_S = 2.0
"""A radio that has asked for no dwell for this long, eight long dwells, is taken as lost, and the rest take over."""
_WIDE_HZ = 8e6
"""At a lower rate one multiplex can fill the whole span, so the noise floor beside it is not seen."""


@dataclass(frozen=True, slots=True)
class ScheduledRadio:
    """One radio's schedule, and its part in the station."""

    schedule: Schedule
    hops: bool
    """It is false for a radio that stays on one tuning."""
    comparable: bool
    """Its levels share the station's scale. Two kinds of radio have no common dBFS, so one kind sets it."""


class ScanScheduler:
    """All the radios' schedules. `next_dwell` is called on the radios' threads, and all else on the pipeline's."""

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
        radios = station.radios or (Radio(),)
        self.hops = meter is None and any(radio.center_hz is None for radio in radios)
        """Some radio changes its tuning, so the station sees a part of the spectrum at a time."""
        self.reference_gain_db = None if all(radio.gain is not None for radio in radios) else REFERENCE_GAIN_DB
        self.alert_open = False
        """While a channel has an alert, the tasks that can show its cause get more of the time."""

    @property
    def sweeps(self) -> int:
        """How many passes over the whole of 470-862 MHz the radios have finished."""
        return sum(schedule.sweeps for schedule in list(self._schedules.values()))

    def next_dwell(self, radio: RadioInfo) -> Dwell:
        """Choose where a radio goes next."""
        with self._lock:
            if radio.name not in self._schedules or self._schedules[radio.name].radio != radio:
                self._schedules[radio.name] = Schedule(radio, tasks_for(radio, self._station), self._gains(radio))
            schedule = self._schedules[radio.name]
            if center_hz := self._fixed_center_hz(radio):
                return Dwell(center_hz, schedule.gains.gain_db(center_hz), LONG_DWELL_S, radio.usable)
            self._asked_s[radio.name] = now_s = self._clock()
            team = self._scanning_radios()
            primary = team[0] == radio
            return schedule.next_dwell(now_s, primary, len(team) == 1 or not primary, self.alert_open)

    def tuning_options(self, tuning: Tuning) -> TuningOptions:
        """Say how the frames of a tuning are to be measured."""
        with self._lock:
            schedule = self._schedules[tuning.radio]
            hop, task = not self._fixed_center_hz(schedule.radio), schedule.task_at(tuning.center_hz)
        channels = tuple(channel.number for channel in self._station.television.channels)
        if hop:
            # The dwells of the other tasks are too short to judge a channel.
            channels = () if task is None else (task.channel,) if task.channel else task.evidence_channels
        ppm = self._settings_of(schedule.radio).ppm
        traces, gains_db = bool(hop and task and task.traces), schedule.radio.gains_db
        highest_gain = len(gains_db) > 1 and (tuning.gain_db or 0) >= gains_db[-1]
        return TuningOptions(channels, ppm, self.reference_gain_db, True, hop, traces, highest_gain)

    @contextmanager
    def holding(self, radio: str) -> Iterator[ScheduledRadio]:
        """Give a radio's schedule to be changed, while no radio can ask for a dwell."""
        with self._lock:
            schedule = self._schedules[radio]
            hops = not self._fixed_center_hz(schedule.radio)
            relative = hops and self._chain.level_unit != "dBm"
            comparable = not relative or schedule.radio.driver == self._scanning_radios()[-1].driver
            yield ScheduledRadio(schedule, hops, comparable)

    def recheck(self, frequency_hz: float) -> None:
        """Have the radio that sweeps measure an excess over a mask again, at two other tunings."""
        with self._lock:
            if self._asked_s:
                self._schedules[self._scanning_radios()[-1].name].recheck(frequency_hz)

    def trace(self, features: CauseFeatures | None) -> None:
        """Have the radios look for the source of this disturbance, or of none."""
        with self._lock:
            for schedule in self._schedules.values():
                schedule.trace(features)

    def _settings_of(self, radio: RadioInfo) -> Radio:
        return self._station.radios[radio.index] if radio.index < len(self._station.radios) else Radio()

    def _gains(self, radio: RadioInfo) -> GainControl:
        """Keep to the gains that the calibration covers, if it covers any that the radio has."""
        calibrated_db = self._chain.gain_range_db(radio.name, radio.rate_hz)
        gains_db = [gain for gain in radio.gains_db if calibrated_db and calibrated_db[0] <= gain <= calibrated_db[1]]
        return GainControl(gains_db or radio.gains_db, sees_noise_floor=radio.rate_hz >= _WIDE_HZ)

    def _fixed_center_hz(self, radio: RadioInfo) -> float | None:
        center_hz = self._settings_of(radio).center_hz
        if center_hz is None and self._meter and radio.index == 0:
            centers_hz = hop_centers_hz(radio, *self._meter)
            return centers_hz[len(centers_hz) // 2] if centers_hz else sum(self._meter) / 2
        return center_hz

    def _scanning_radios(self) -> list[RadioInfo]:
        """List those that are at work, the widest first. It takes the primary tasks, and the others sweep."""
        newest_s = max(self._asked_s.values())
        working = [self._schedules[name].radio for name, at_s in self._asked_s.items() if newest_s - at_s < _SILENT_S]
        return sorted(working, key=lambda radio: (-radio.flat * radio.rate_hz, radio.index))
