"""A scene while it is built: the signals at the radio, and the true powers that a television would meet."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps

import numpy as np
from scipy import fft

from tests.support.world.arithmetic import amplitude, decibels, phasor, power
from tests.support.world.lte import BURST_MS, BURST_SAMPLES, LTE_RATE_HZ
from tests.support.world.radios import CHANNEL_HZ, CHANNEL_WIDTH_HZ, DURATION_MS
from tests.support.world.waveforms import CONVERTER_NOISE_CODES, converter_noise, multiplex, noise_floor

_HOLD_S = 5e-6
"""What changes slowly is held for this long, which is a whole number of samples at every rate."""
_LOUDEST_DBFS, _PEAK_POWER = -15, 0.9
"""The product's own rule for gain puts the loudest millisecond here. Peaks stay under this share of full scale."""
_DC_OFFSET = 0.008 - 0.005j
"""The radios' assumed offset, which is -40 dBFS."""


@dataclass(frozen=True)
class Effect:
    """A step of a scene, which prints as it was written."""

    apply: Callable
    label: str

    def __str__(self):
        return self.label


def effect(function):
    """Turn `function(world, *settings)` into a function of the settings alone, which returns an `Effect`."""

    @wraps(function)
    def bind(*args, **named):
        settings = ", ".join([*map(repr, args), *(f"{key}={value!r}" for key, value in named.items())])
        return Effect(lambda world: function(world, *args, **named), f"{function.__name__}({settings})")

    return bind


class World:
    """The state on which effects work. The true powers are kept for two bands: the channel, and its part in view."""

    def __init__(self, radio, standard, cn_db, rng):
        self.radio, self.rng = radio, rng
        self.bands_hz = np.array([CHANNEL_HZ, radio.seen_hz])
        self.shares = np.diff(self.bands_hz) / CHANNEL_WIDTH_HZ
        """[band, 1]: each band's share of the channel's width."""
        self.multiplex = multiplex(standard, radio) if standard else None
        """The wanted signal's samples. They may be read-only, so an effect replaces them."""
        floor = noise_floor(radio)
        self.rest = np.roll(floor, rng.integers(floor.size))
        """The samples of all else."""
        self.rest *= np.float32(amplitude(-cn_db))
        self.carrier = self.shares * np.ones(DURATION_MS)
        """[band, millisecond]: the true C."""
        self.unwanted = self.carrier * power(-cn_db)
        """[band, millisecond]: the true N+I."""
        self.faults = []
        """What the radio does wrong once its gain is set, each as a function from samples to samples."""
        self.notes = {}
        """Figures that an effect worked out, for whoever reads a wrong result."""
        self._floor_power = power(-cn_db) * radio.rate_hz * 2 * radio.corner / CHANNEL_WIDTH_HZ

    def slowly(self, function):
        """Return `function(seconds)` for every sample, in steps of 5 us."""
        hold = round(self.radio.rate_hz * _HOLD_S)
        values = function(np.arange(self.radio.count // hold) * _HOLD_S)
        return np.repeat(values.astype(np.complex64 if np.iscomplexobj(values) else np.float32), hold)

    def tone(self, hz, radians=0.0):
        """Return a carrier of unit power with this phase modulation, behind the radio's filter."""
        turns = np.arange(self.radio.count) * ((hz - self.radio.center_hz) / self.radio.rate_hz)
        return phasor(2 * np.pi * (turns - np.floor(turns)) + radians) * np.float32(self.radio.response(hz))

    def holds(self, hz):
        """Return [band, frequency]: whether each band holds each of these frequencies."""
        return (self.bands_hz[:, :1] < hz) & (hz < self.bands_hz[:, 1:])

    def power_in_bands(self, density):
        """Return [band, 1]: the power of noise for which `density(hz)` is the power in the channel's width."""
        return self.shares * [[density(np.linspace(*band, 2000)).mean()] for band in self.bands_hz]

    def add_bursts(self, spectra, center_hz, schedule, start_s):
        """Add bursts, each in a random phase. `schedule` holds pairs of a millisecond and an index into `spectra`.

        Each spectrum is the FFT of `BURST_SAMPLES` at `LTE_RATE_HZ`, around `center_hz`.
        """
        inside = self.holds(center_hz + fft.fftfreq(BURST_SAMPLES, 1 / LTE_RATE_HZ))
        bursts = [self.radio.receive(spectrum.astype(np.complex64), LTE_RATE_HZ, center_hz) for spectrum in spectra]
        powers = [BURST_MS * inside @ abs(spectrum / spectrum.size) ** 2 for spectrum in spectra]
        for ms, which in schedule:
            at, burst = round((start_s + ms * 1e-3) * self.radio.rate_hz), bursts[which]
            if at + burst.size <= self.rest.size:
                self.rest[at : at + burst.size] += burst * np.complex64(np.exp(2j * np.pi * self.rng.random()))
                self.unwanted[:, ms] += powers[which]

    def record(self):
        """Return the radio's I and Q in turn, and the worst millisecond's true C/(N+I) in dB in each band.

        The figure for the part in view includes an 8-bit converter's noise. This uses up the world's samples.
        """
        radio, x = self.radio, self.rest
        if self.multiplex is not None:
            x += self.multiplex
        gain = self._gain(x)
        x *= np.float32(np.sqrt(gain))
        if radio.datatype != "ci16_le":
            converter_power = 2 * (CONVERTER_NOISE_CODES**2 + 1 / 12) / 128**2
            self.unwanted[1] += converter_power / gain * np.ptp(radio.seen_hz) / radio.rate_hz
        for fault in self.faults:
            x = fault(x)
        # The waveforms wrap round at their ends, so a millisecond is dropped at each.
        x = x[x.size // DURATION_MS : -x.size // DURATION_MS]
        # Adding the IQ image, a conj(x), scales I by 1 + a and Q by 1 - a.
        image = amplitude(radio.image_db)
        x.real *= np.float32(1 + image)
        x.imag *= np.float32(1 - image)
        x += np.complex64(_DC_OFFSET)
        true_db = [round(decibels(ratio), 1) for ratio in (self.carrier / self.unwanted).min(axis=1)]
        return _converted(x.view(np.float32), radio.datatype), true_db

    def _gain(self, x):
        """Return the power gain that sets the loudest millisecond's level, unless noise or peaks would get too high."""
        steps = x.view(np.float32).reshape(DURATION_MS, -1)
        loudest = np.einsum("ij,ij->i", steps, steps).max() / (self.radio.count / DURATION_MS)
        return min(
            power(_LOUDEST_DBFS) / loudest,
            power(self.radio.noise_dbfs) / self._floor_power,
            _PEAK_POWER / max(steps.max(), -steps.min()) ** 2,
        )


def _converted(iq, datatype):
    """Return the codes of a converter of 8 bits, or of 12 in the top of 16. This overwrites `iq`."""
    if datatype == "ci16_le":
        iq *= 2048
        return np.clip(np.rint(iq, out=iq), -2048, 2047, out=iq).astype(np.int16) * np.int16(16)
    iq *= 128
    iq += converter_noise()[: iq.size]
    if datatype == "cu8":
        return np.clip(np.rint(iq + 127.5), 0, 255).astype(np.uint8)
    return np.clip(np.rint(iq, out=iq), -128, 127, out=iq).astype(np.int8)
