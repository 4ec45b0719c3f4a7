"""Radios that follow the scheduler through a made-up ether, as fast as they can: for testing it without a clock."""

import numpy as np

from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.pipeline import Pipeline
from monitor.records.json_form import to_json_dict
from monitor.records.samples import SampleBuffer, SourceInfo, Tuning
from monitor.records.steering import RadioInfo
from monitor.scheduler.scheduler import ScanScheduler
from tests.support import signals

_RATE = 2.4e6
_RETUNE_S = 0.035
_NOISE_DB, _CONVERTER_DB = -82, -45


def narrow_radio(index=0):
    return RadioInfo(
        f"rtlsdr:{index}", index, "rtlsdr", _RATE, 2 / 3, 0.8, 24e6, 1.7e9, tuple(map(float, range(0, 51, 2)))
    )


class Ether:
    """`emitters(tuning, now_s)` lists what is heard, as (low MHz, high MHz, dBFS at no gain, on_s, period_s)."""

    info = SourceInfo("ether", "live")

    def __init__(self, emitters, seconds, radios=1, **settings):
        self.station = Station.model_validate(settings)
        self._emitters, self._seconds, self._radios = emitters, seconds, [narrow_radio(at) for at in range(radios)]
        self._chain = ReceiveChain(self.station.antenna, self.station.radios)
        self._now_s = 0.0
        self.scheduler = ScanScheduler(self.station, self._chain, clock=lambda: self._now_s)
        self.dwells = []
        self._noise = signals.noise(1 << 20, 0)
        self._rng = np.random.default_rng(1)

    def run(self):
        """The JSON records by type."""
        found = {"result": [], "alert": [], "summary": []}
        for record in map(to_json_dict, Pipeline(self, self.station, self._chain, scheduler=self.scheduler).records()):
            found[record["type"]].append(record)
        return found

    def __iter__(self):
        free_s = dict.fromkeys(self._radios, 0.0)
        while (now_s := min(free_s.values())) < self._seconds:
            radio, self._now_s = min(free_s, key=free_s.get), now_s
            dwell = self.scheduler.next_dwell(radio)
            self.dwells.append((radio.name, dwell))
            tuning = Tuning(dwell.center_hz, _RATE, dwell.gain_db, radio.name, dwell.usable)
            free_s[radio] += dwell.dwell_s + _RETUNE_S
            yield SampleBuffer(self._samples(tuning, round(dwell.dwell_s * _RATE)), tuning, now_s, gap=True, last=True)

    def _fresh_noise(self, count):
        start = self._rng.integers(self._noise.size - count)
        return self._noise[start : start + count]

    def _samples(self, tuning, count):
        floor = np.hypot(10 ** ((_NOISE_DB + tuning.gain_db) / 20), 10 ** (_CONVERTER_DB / 20))
        samples = self._fresh_noise(count) * np.float32(floor)
        for low, high, level_db, on_s, period_s in self._emitters(tuning, self._now_s):
            edges = np.clip(np.array([low, high]) * 1e6 - tuning.center_hz, -_RATE / 2, _RATE / 2)
            if edges[0] < edges[1]:
                level_db += tuning.gain_db + 10 * np.log10((edges[1] - edges[0]) / (high - low) / 1e6)
                lap = signals.band_noise(
                    30_011 if count > 60_000 else 16_384, _RATE, *edges, level_db, self._rng.integers(1e9)
                )
                on = (self._now_s + np.arange(count) / _RATE) % period_s < on_s if on_s < period_s else 1
                samples = samples + np.resize(lap, count) * on
        return signals.quantise(samples, "cs8")
