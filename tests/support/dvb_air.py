"""A multiplex in one radio's view, for tests of the measurements under it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from dsp.ofdm import OfdmMode, measure_pilots, measure_prefix, recognise
from tests.support import dvb

STANDARD_MODES = {"dvb-t": OfdmMode(8192, Fraction(1, 4)), "dvb-t2": OfdmMode(32768, Fraction(1, 16))}
RADIOS = {
    "20M": (20e6, -4e6),
    "10M": (10e6, 0.0),
    "native": (dvb.RATE_HZ, 0.0),
    "slice": (2.4e6, -2.9e6),
}
"""Each radio's sample rate, and the offset of the channel's centre from its own."""


@dataclass(frozen=True)
class Air:
    """A multiplex as one radio receives it, with the offsets that bound the part in view."""

    signal: np.ndarray
    """The multiplex alone: unit power over its whole width."""
    rate_hz: float
    low_hz: float
    high_hz: float
    width_hz: float
    ofdm_mode: OfdmMode
    centre_hz: float

    def noise(self, ratio_db, seed=0):
        """Return white noise, `ratio_db` below the multiplex."""
        return dvb.noise(self.signal.size, self.rate_hz, -ratio_db, self.width_hz, seed)

    def bursts(self, ratio_db, on_s, period_s, start_s=0.0):
        return dvb.bursts(self.noise(ratio_db, seed=99), self.rate_hz, on_s, period_s, start_s)

    def samples(self, signal, dtype=np.int8):
        """Quantise the signal at 14 dB below full scale."""
        return dvb.quantise(signal / np.sqrt(np.mean(np.abs(signal) ** 2)), dtype=dtype)

    def measure(self, signal):
        return self.measure_samples(self.samples(signal))

    def measure_samples(self, samples):
        return measure_prefix(samples, self.rate_hz, self.low_hz, self.high_hz, self.ofdm_mode)

    def pilots(self, signal):
        view = self.rate_hz, self.low_hz, self.high_hz
        return measure_pilots(self.samples(signal), *view, self.ofdm_mode, self.centre_hz)

    def recognise(self, signal):
        return recognise(self.samples(signal), self.rate_hz, self.low_hz, self.high_hz)


@cache
def on_air(standard, radio="10M", ppm=0.0, echo=None, duration_s=0.1):
    """Receive GNU Radio's signal. `echo` is a delay in seconds and a level in dB. DVB-T2 has a P1 symbol 49 ms in."""
    signal = dvb.dvb_t() if standard == "dvb-t" else dvb.dvb_t2()
    signal = signal[round(0.18 * dvb.RATE_HZ) :][: round(duration_s * dvb.RATE_HZ)]
    width_hz = dvb.DVB_T_WIDTH_HZ if standard == "dvb-t" else dvb.DVB_T2_WIDTH_HZ
    return _received(signal, width_hz, STANDARD_MODES[standard], radio, ppm, echo)


@lru_cache(8)
def in_mode(name, radio="10M", ppm=0.0, echo=None, duration_s=0.25):
    """Receive GNU Radio's signal in one of `dvb.MODES`, from 6.6 ms on, where its interleavers have filled."""
    mode = dvb.MODES[name]
    signal = dvb.modulated(mode, max(0.3, duration_s + 0.01))[60_000:][: round(duration_s * dvb.RATE_HZ)]
    return _received(signal, dvb.DVB_T_WIDTH_HZ, OfdmMode(mode.fft_size, Fraction(mode.guard)), radio, ppm, echo)


def synthetic_air(ofdm_mode, radio="native", ppm=0.0, echo=None, duration_s=0.06, p1_every=None):
    signal = dvb.synthetic(ofdm_mode.fft_size, ofdm_mode.guard, duration_s, p1_every=p1_every)
    return _received(signal, dvb.DVB_T_WIDTH_HZ, ofdm_mode, radio, ppm, echo)


def _received(signal, width_hz, ofdm_mode, radio, ppm, echo):
    rate_hz, centre_hz = RADIOS[radio]
    signal = dvb.echo(signal, *echo) if echo else signal
    # One crystal sets the tuning and the sample rate. The 130 Hz keep the carriers off the radio's centre.
    signal = dvb.resample(signal, rate_hz, ppm, centre_hz + 130 - 690 * ppm)
    low_hz, high_hz = (-0.8e6, 0.8e6) if radio == "slice" else (centre_hz - width_hz / 2, centre_hz + width_hz / 2)
    return Air(signal, rate_hz, low_hz, high_hz, width_hz, ofdm_mode, centre_hz)
