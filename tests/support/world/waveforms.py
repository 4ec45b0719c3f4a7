"""GNU Radio's multiplexes and Gaussian noise, as a radio receives them."""

import numpy as np
from scipy import fft, signal

from tests.support import dvb
from tests.support.dvb_modes import MODES, DvbT
from tests.support.world.arithmetic import gaussian
from tests.support.world.cache import kept_array
from tests.support.world.radios import CHANNEL_CENTER_HZ, CHANNEL_WIDTH_HZ, DURATION_S, H20

MULTIPLEX_MODES = {"t": DvbT(8192, "1/4", "64qam", "2/3"), "t2": MODES["32k-pp4"]}
"""The modes that guardband assumes where none is named. Both need 20 dB on a rooftop."""
CONVERTER_NOISE_CODES = 0.4
"""The rms noise of an 8-bit converter in each of I and Q, beside its rounding. It is assumed."""
_SKIPPED_SAMPLES = 40_000
"""A scene starts this far into the modulator's output, and so on no symbol's edge."""
_MASK_FILTER = ((3.9e6, 4.2e6, 4.5e6), (1, 0.3, 0.05))
"""The assumed amplitude gain of the transmitter's filter, by the offset from the channel's centre."""
_DENSITY_CELLS = 8192
"""A noise density is worked out at this many frequencies across the span: every 3 kHz or closer."""


def multiplex(standard, radio):
    """Return the multiplex `t` or `t2`, read-only, with one crystal's error in both the tuning and the clock."""

    def received():
        spectrum = kept_array(f"{standard}{radio.ppm:+g}ppm", lambda: _sent_spectrum(standard, radio.ppm))
        return radio.receive(spectrum, dvb.RATE_HZ, CHANNEL_CENTER_HZ - radio.center_hz * radio.ppm * 1e-6)

    return kept_array(f"{standard}-{radio.name}", received)


def noise_floor(radio):
    """Return flat noise with unit power in the channel's width, read-only."""
    return kept_array(f"floor-{radio.name}", lambda: shaped_noise(radio, np.ones_like, np.random.default_rng(1)))


def converter_noise():
    """Return an 8-bit converter's noise in codes, as I and Q in turn, read-only and long enough for any such radio."""
    rng = np.random.default_rng(2)
    return kept_array("converter", lambda: CONVERTER_NOISE_CODES * rng.standard_normal(2 * H20.count, np.float32))


def shaped_noise(radio, density, rng):
    """Return Gaussian noise and its nearest aliases. `density(hz)` is its power in the channel's width."""
    hz = radio.center_hz + np.linspace(-0.5, 0.5, _DENSITY_CELLS + 1)[:-1] * radio.rate_hz
    folded = sum(density(at) * radio.response(at) ** 2 for at in (hz - radio.rate_hz, hz, hz + radio.rate_hz))
    gains = np.sqrt(folded * radio.rate_hz / CHANNEL_WIDTH_HZ * radio.count).astype(np.float32)
    lines_per_cell = np.diff(np.linspace(0, radio.count, _DENSITY_CELLS + 1).round().astype(int))
    lines = gaussian(radio.count, rng)
    lines *= fft.ifftshift(np.repeat(gains, lines_per_cell))
    return fft.ifft(lines, overwrite_x=True)


def _sent_spectrum(standard, ppm):
    """Return the FFT of the multiplex behind its mask filter, stretched as a clock that is `ppm` fast sees it."""
    count = round(DURATION_S * dvb.RATE_HZ)
    sent = dvb.modulated(MULTIPLEX_MODES[standard], (count + _SKIPPED_SAMPLES) / dvb.RATE_HZ)[_SKIPPED_SAMPLES:]
    assert sent.size == count, "GNU Radio's signal is too short"
    stretched = signal.resample(sent, round(count * (1 + ppm * 1e-6)))
    gains = np.interp(abs(fft.fftfreq(count, 1 / dvb.RATE_HZ)), *_MASK_FILTER)
    return (fft.fft(np.resize(stretched, count)) * gains).astype(np.complex64)
