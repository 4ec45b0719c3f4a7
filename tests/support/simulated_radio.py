"""An emulated radio that follows the scheduler in simulated time, with no driver: the same samples on every run.

city = City(leaker=ORANGE, leak_start_s=3)
for record in SimulatedRadio("hackrf", city.emitters(), 20, city.settings("hackrf")).records():
    ...
"""

from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.pipeline import Pipeline
from monitor.records.json_form import to_json_dict
from monitor.records.samples import SampleBuffer, SourceInfo, Tuning
from monitor.records.steering import RadioInfo
from monitor.scheduler.scheduler import ScanScheduler
from monitor.sources.radio.models import MODELS
from tests.support import rig

_RETUNE_S = {"hackrf": 0.015, "rtlsdr": 0.035}
"""The time that a retune loses, which is about what the emulated radios lose beneath the real drivers."""
_BUFFER_S = 0.04
"""The most that a live radio hands on at once."""
_RTLSDR_FILTER = 0.92
"""The width of the emulated RTL-SDR's filter, as a share of its rate."""


class SimulatedRadio:
    """A source of `seconds` of these emitters. `settings` are the rig's, and the keywords are the station's."""

    info = SourceInfo("simulated radio", "live")

    def __init__(self, driver, emitters, seconds, settings=None, **station):
        self.station = Station.model_validate(station)
        self._emitters, self._seconds, self._settings = emitters, seconds, settings or {}
        model = MODELS[driver]
        passband = model.passband(model.rate_hz)
        gains_db = tuple(sorted({model.gain({"": db}).applied_db for db in model.gain_steps_db}))
        span = (model.rate_hz, passband.flat, passband.usable, *model.frequencies_hz)
        self.radio = RadioInfo(f"{driver}:0", 0, driver, *span, gains_db)
        self._filter_hz = passband.filter_hz or _RTLSDR_FILTER * model.rate_hz
        self._chain = ReceiveChain(self.station.antenna, self.station.radios)
        self.now_s = 0.0
        self.scheduler = ScanScheduler(self.station, self._chain, clock=lambda: self.now_s)
        self.dwells = []
        """Each dwell so far, as (its start in seconds, the `Dwell`)."""

    def records(self):
        """Yield the pipeline's records as JSON. Only their ids and their UTC times differ from run to run."""
        yield from map(to_json_dict, Pipeline(self, self.station, self._chain, scheduler=self.scheduler).records())

    def __iter__(self):
        with rig.offline(self.radio.driver, self._emitters, **self._settings) as receive:
            dwell, gap = self.scheduler.next_dwell(self.radio), True
            while self.now_s < self._seconds:
                dwell, gap = yield from self._dwell(receive, dwell, gap)
                self.now_s += gap * _RETUNE_S[self.radio.driver]

    def _dwell(self, receive, dwell, gap):
        """Yield a dwell's buffers. Return the next dwell, and whether it needs a retune.

        As on a live radio, the next dwell is chosen before the last buffer of this one has been analysed.
        """
        self.dwells.append((self.now_s, dwell))
        rate_hz = self.radio.rate_hz
        tuning = Tuning(dwell.center_hz, rate_hz, dwell.gain_db, self.radio.name, dwell.usable)
        left, following, retunes = max(1, round(dwell.dwell_s * rate_hz)), None, False
        while left:
            start_s, count = self.now_s, min(left, round(_BUFFER_S * rate_hz))
            samples = receive(dwell.center_hz, rate_hz, self._filter_hz, dwell.gain_db, start_s, count)
            self.now_s, left = (round(start_s * rate_hz) + count) / rate_hz, left - count
            if not left:
                following = self.scheduler.next_dwell(self.radio)
                retunes = (following.center_hz, following.gain_db) != (dwell.center_hz, dwell.gain_db)
            yield SampleBuffer(samples, tuning, start_s, gap=gap, last=retunes)
            gap = False
        return following, retunes
