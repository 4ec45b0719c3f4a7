"""Recordings built from `signals`, in MHz, and judged by `guardband check`."""

import numpy as np

from tests.support import signals
from tests.support.command import call


class SyntheticCapture:
    """A recording that starts as receiver noise. Methods add signals to it, and their `on` is an envelope."""

    def __init__(self, folder, center_mhz, rate_mhz=20, seconds=0.1, floor_db=-50, form="cf32"):
        self.path = folder / f"capture.{form}"
        self.center_mhz, self.rate_hz, self.form = center_mhz, rate_mhz * 1e6, form
        self.count = round(seconds * self.rate_hz)
        self.samples = signals.noise(self.count, floor_db)
        self._seed = 10

    def bursts(self, on_ms, period_ms, start_s=0.0103, stop_s=np.inf):
        """Return an envelope to pass as `on`."""
        return signals.gate(self.count, self.rate_hz, on_ms / 1e3, period_ms / 1e3, start_s, stop_s)

    def band(self, low_mhz, high_mhz, level_db, on=1, slope=0.0):
        """Add noise between two frequencies, which rises by `slope` dB in each MHz."""
        self._seed += 1
        edges = [(mhz - self.center_mhz) * 1e6 for mhz in (low_mhz, high_mhz)]
        self.samples += signals.band_noise(self.count, self.rate_hz, *edges, level_db, self._seed, slope) * on
        return self

    def tone(self, mhz, level_db, on=1):
        self.samples += signals.tone(self.count, self.rate_hz, (mhz - self.center_mhz) * 1e6, level_db) * on
        return self

    def multiplex(self, center_mhz, level_db, useful_s=896e-6, guard=4, seed=5):
        """Add OFDM with the width of DVB-T and a guard interval of 1/`guard`."""
        size = round(useful_s * self.rate_hz)
        symbols = self.count // (size + size // guard) + 1
        carriers = signals.noise(symbols * size, 0, seed).reshape(symbols, size)
        carriers *= np.abs(np.fft.fftfreq(size, 1 / self.rate_hz) - (center_mhz - self.center_mhz) * 1e6) < 3.805e6
        wave = signals.ofdm(carriers, size // guard).ravel()[: self.count]
        self.samples += wave * np.float32(10 ** (level_db / 20) / wave.std())
        return self

    def image(self, dbc):
        """Add the IQ image of all that is there so far."""
        self.samples += self.samples.conj() * np.float32(10 ** (dbc / 20))
        return self

    def words(self):
        """Write the recording, and return the arguments with which a command reads it."""
        signals.quantise(self.samples, self.form).tofile(self.path)
        return [self.path, "--format", self.form, "--rate", self.rate_hz, "--center", self.center_mhz]

    def check(self, *flags):
        """Run `check`, and return its JSON result with the exit status added as `status`."""
        outcome = call("check", *self.words(), "--json", *flags)
        assert outcome.status != 2, outcome.stderr
        return outcome.lines("result")[0] | {"status": outcome.status}


def channel(result, number=48):
    return next(reading for reading in result["dtt"] if reading["channel"] == number)


def window(result, low_mhz):
    return next(reading for reading in result["mask"]["windows"] if reading["low_hz"] == round(low_mhz * 1e6))
