"""Effects on the multiplex itself, between its modulator and the antenna."""

import numpy as np

from tests.support.world.air import effect
from tests.support.world.arithmetic import amplitude, power
from tests.support.world.radios import CHANNEL_CENTER_HZ, DURATION_MS
from tests.support.world.waveforms import shaped_noise


@effect
def paths(world, *echoes):
    """Add echoes in random phases, each as (microseconds, dB, Doppler shift in Hz). The mean power stays 1.

    An echo with no delay adds to the main path in amplitude, and so fades the whole channel. The others add in power.
    """
    scale = 1 / np.sqrt(1 + sum(power(db) for _, db, _ in echoes))
    total = world.multiplex * np.float32(scale)
    undelayed, delayed_power = np.full(DURATION_MS, scale, complex), 0.0
    for delay_us, db, doppler_hz in echoes:
        gain = scale * amplitude(db) * np.exp(2j * np.pi * world.rng.random())

        def turning(seconds, gain=gain, doppler_hz=doppler_hz):
            return gain * np.exp(2j * np.pi * doppler_hz * seconds)

        echo = np.roll(world.multiplex, round(delay_us * 1e-6 * world.radio.rate_hz))
        echo *= world.slowly(turning) if doppler_hz else np.complex64(gain)
        total += echo
        if delay_us:
            delayed_power += abs(gain) ** 2
        else:
            undelayed += turning(np.arange(DURATION_MS) / 1e3)
    world.multiplex = total
    world.carrier *= abs(undelayed) ** 2 + delayed_power


@effect
def fade(world, depth_db, rate_hz):
    """Fade the whole channel as a cosine in dB, from 0 dB down to `-depth_db`."""

    def level(seconds):
        return power(-depth_db * (1 - np.cos(2 * np.pi * rate_hz * seconds)) / 2)

    world.multiplex = world.multiplex * world.slowly(lambda seconds: np.sqrt(level(seconds)))
    world.carrier *= level(np.arange(DURATION_MS) / 1e3)


@effect
def transmitter_mer(world, db):
    """Give the transmitter this modulation error ratio, as noise that is 20 dB lower outside the channel."""

    def density(hz):
        return power(-db) * np.where(abs(hz - CHANNEL_CENTER_HZ) < 3.9e6, 1, 0.01)

    world.multiplex = world.multiplex + shaped_noise(world.radio, density, world.rng)
    world.unwanted += world.power_in_bands(density)
