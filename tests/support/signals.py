"""Signals whose levels follow from their construction, independent of the project's simulator.

Signals are complex64, and levels are in dB relative to a power of 1, which is full scale.
"""

import numpy as np
import scipy.fft

_INTEGERS = {"cu8": (np.uint8, 127.5, 128), "cs8": (np.int8, 0, 128), "cs16": (np.int16, 0, 32768)}


def noise(count, level_db, seed=1):
    """Return white Gaussian noise with `level_db` of power over the whole span."""
    pairs = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return (pairs * np.float32(10 ** (level_db / 20) / np.sqrt(2))).view(np.complex64)


def tone(count, rate_hz, offset_hz, level_db):
    return (10 ** (level_db / 20) * np.exp(2j * np.pi * offset_hz / rate_hz * np.arange(count))).astype(np.complex64)


def band_noise(count, rate_hz, low_hz, high_hz, level_db, seed=3, slope_db_per_mhz=0.0):
    """Return noise between two offsets, with exactly `level_db` of power in all."""
    offsets = np.fft.fftfreq(count, 1 / rate_hz)
    shape = ((low_hz <= offsets) & (offsets < high_hz)) * 10 ** (slope_db_per_mhz * offsets / 20e6)
    samples = scipy.fft.ifft(noise(count, 0, seed) * shape.astype(np.float32))
    return samples * np.float32(10 ** (level_db / 20) / np.sqrt(np.mean(np.abs(samples) ** 2)))


def gate(count, rate_hz, on_s, period_s, start_s=0.0, stop_s=np.inf):
    """Return an envelope that is 1 during bursts, with edges of 20 us so that they do not splatter."""
    times = np.arange(count) / rate_hz
    phase = (times - start_s) % period_s
    ramp = np.clip(np.minimum(phase, on_s - phase) / 20e-6, 0, 1)
    return (np.sin(ramp * np.pi / 2) ** 2 * ((times >= start_s) & (times < stop_s))).astype(np.float32)


def ofdm(carriers, prefix, norm="backward"):
    """Return the OFDM symbols of `carriers` ([symbol, FFT bin]), each behind a cyclic prefix of `prefix` samples."""
    bodies = scipy.fft.ifft(carriers, norm=norm)
    return np.hstack([bodies[:, bodies.shape[1] - prefix :], bodies])


def quantise(samples, form):
    """Return I and Q in turn, as a file in the format `form` (cu8, cs8, cs16 or cf32) holds them."""
    pairs = samples.astype(np.complex64).view(np.float32)
    if form == "cf32":
        return pairs
    kind, zero, scale = _INTEGERS[form]
    return np.clip(np.round(pairs * scale + zero), np.iinfo(kind).min, np.iinfo(kind).max).astype(kind)


def as_complex(raw):
    """Return the complex samples, relative to full scale, that an array from `quantise` stands for."""
    zero, scale = next(((zero, scale) for kind, zero, scale in _INTEGERS.values() if raw.dtype == kind), (0, 1))
    return ((raw.astype(np.float64) - zero) / scale).view(np.complex128)
