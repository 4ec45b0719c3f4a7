"""A DVB-T multiplex on channel 48 under a terminal's leakage, put both to a real decoder and to `guardband check`."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from tests.support import dvb
from tests.support.command import call

MODES = ("16qam-3/4", "64qam-2/3")
CLEAR_DB = 6
"""Interference this much weaker than the decoder's first loss must raise no alert."""

CENTRE_HZ = 690e6
_NOISE_DB = -30
_SLOPE_DB_PER_MHZ = 0.5


@dataclass(frozen=True)
class Interference:
    """The timing of the interference: bursts, or steady if no times are given."""

    on_ms: float | None = None
    period_ms: float | None = None

    def __str__(self):
        return f"{self.on_ms} ms in {self.period_ms} ms" if self.on_ms else "steady"

    def gate(self, signal, rate_hz):
        return dvb.bursts(signal, rate_hz, self.on_ms / 1e3, self.period_ms / 1e3, 0.0503) if self.on_ms else signal


@dataclass(frozen=True)
class Trial:
    """One DVB-T mode under one kind of interference, at one C/I."""

    mode: str
    interference: Interference
    ratio_db: float
    """C/I while the interference is on."""

    def samples(self):
        quiet, unit_leakage = _parts(self.mode)
        signal = quiet + self.interference.gate(unit_leakage, dvb.RATE_HZ) * np.float32(10 ** (-self.ratio_db / 20))
        return dvb.quantise(signal)

    def packet_loss(self):
        return dvb.packet_loss((self.samples() / np.float32(128)).view(np.complex64), self.mode)

    def check(self, folder):
        return check(folder, self.samples(), dvb.RATE_HZ, CENTRE_HZ, "48:dvb-t:" + self.mode.replace("-", ":"))


def leakage(count, rate_hz, centre_hz=0.0):
    """Return noise that rises towards the channel's top, with unit power in the multiplex around `centre_hz`."""
    size = fft.next_fast_len(count)
    offsets_hz = fft.fftfreq(size, 1 / rate_hz) - centre_hz
    shape = 10 ** (_SLOPE_DB_PER_MHZ * offsets_hz / 1e6 / 10)
    shape /= shape[np.abs(offsets_hz) < dvb.DVB_T_WIDTH_HZ / 2].mean()
    return fft.ifft(dvb.noise(size, rate_hz, 0, seed=7) * np.sqrt(shape).astype(np.float32), norm="ortho")[:count]


def check(folder, samples, rate_hz, centre_hz, channel="48"):
    """Run `check` on these 8-bit samples, and return its JSON result."""
    path = folder / ("capture.cu8" if samples.dtype == np.uint8 else "capture.cs8")
    samples.tofile(path)
    outcome = call("check", path, "--rate", rate_hz, "--center", centre_hz, "--dtt", channel, "--json")
    assert outcome.status in (0, 1), outcome.stderr
    (result,) = outcome.lines("result")
    assert outcome.status == any(alert["kind"] == "dtt_threat" for alert in result["alerts"])
    return result


@cache
def _parts(mode):
    signal = dvb.dvb_t(mode)
    return signal + dvb.noise(signal.size, dvb.RATE_HZ, _NOISE_DB), leakage(signal.size, dvb.RATE_HZ)
