"""Effects of the radio itself. No television meets them, so they leave the true powers as they are."""

import numpy as np
from scipy import fft, signal

from tests.support.world.air import effect
from tests.support.world.arithmetic import amplitude, phasor
from tests.support.world.radios import CHANNEL_CENTER_HZ, DURATION_MS

_RIPPLE_PERIOD_MHZ, _PASSBAND_TAPS = 3, 128
"""The assumed period of a passband's ripple, and enough taps to draw it at every rate."""


@effect
def spur(world, hz, db):
    """Add a steady, unmodulated line."""
    world.rest += world.tone(hz) * np.float32(amplitude(db))


@effect
def phase_noise(world, dbc, loop_hz=50e3):
    """Add phase noise of `dbc` in all, which is flat inside the loop's width and falls 20 dB a decade beyond it."""

    def fault(x):
        pole = np.float32(np.exp(-2 * np.pi * loop_hz / world.radio.rate_hz))
        white = world.rng.standard_normal(x.size, np.float32)
        radians = signal.lfilter(np.float32([1]), np.float32([1, -pole]), white)
        return x * phasor(radians * (amplitude(dbc) * np.sqrt(1 - pole**2)))

    world.faults.append(fault)


@effect
def drift(world, ppm_per_s):
    """Let the tuning drift steadily, as it does while a crystal warms up."""
    hz_per_s = CHANNEL_CENTER_HZ / 1e6 * ppm_per_s
    world.faults.append(lambda x: x * world.slowly(lambda seconds: np.exp(1j * np.pi * hz_per_s * seconds**2)))


@effect
def passband(world, ripple_db, tilt_db_mhz):
    """Tilt the passband and ripple it, peak to peak. This follows the first amplifier, so it shapes the noise too."""
    mhz = fft.fftfreq(_PASSBAND_TAPS, 1e6 / world.radio.rate_hz)
    gains = amplitude(ripple_db / 2 * np.sin(2 * np.pi * mhz / _RIPPLE_PERIOD_MHZ) + tilt_db_mhz * mhz)
    taps = (fft.fftshift(fft.ifft(gains)) * np.hanning(_PASSBAND_TAPS + 1)[:-1]).astype(np.complex64)
    world.faults.append(lambda x: signal.oaconvolve(x, taps, "same"))


@effect
def iq_skew(world, nanoseconds, degrees):
    """Delay Q against I and turn it out of quadrature, which gives an IQ image that varies with frequency.

    The image's amplitude at an offset f is about |2 pi f t + phi| / 2, for a delay t and a phase error phi.
    """

    def fault(x):
        hz = fft.rfftfreq(_PASSBAND_TAPS, 1 / world.radio.rate_hz)
        taps = fft.fftshift(fft.irfft(np.exp(-2j * np.pi * hz * nanoseconds * 1e-9)))
        taps = np.append(taps, 0) * np.hanning(_PASSBAND_TAPS + 1)
        late, radians = signal.oaconvolve(x.imag, taps.astype(np.float32), "same"), np.radians(degrees)
        x.imag = late * np.float32(np.cos(radians)) + x.real * np.float32(np.sin(radians))
        return x

    world.faults.append(fault)


@effect
def low_gain(world, db):
    """Set the gain this far under the product's own rule."""
    world.faults.append(lambda x: x * np.float32(amplitude(-db)))


@effect
def gain_step(world, ms, db):
    """Change the gain at one instant, as an automatic gain control does."""
    world.faults.append(lambda x: x * world.slowly(lambda seconds: np.where(seconds < ms / 1e3, 1, amplitude(db))))


@effect
def lost_samples(world, count, *at_ms):
    """Drop `count` samples at each of these times, and leave no mark of it."""
    gaps = [round(ms * 1e-3 * world.radio.rate_hz) for ms in at_ms]
    kept = list(map(slice, [0, *(gap + count for gap in gaps)], [*gaps, None]))
    world.faults.append(lambda x: np.concatenate([x[part] for part in kept]))


@effect
def compression(world, db):
    """Compress in the third order, so that the gain falls by `db` at the loudest millisecond's mean power."""

    def fault(x):
        level = x.real**2 + x.imag**2
        loudest = level.reshape(DURATION_MS, -1).mean(axis=1).max()
        return x / (1 + level * np.float32((amplitude(db) - 1) / loudest))

    world.faults.append(fault)
