"""Decibels, noise and phasors in single precision."""

import numpy as np


def power(db):
    """Return the power ratio for these decibels."""
    return 10 ** (db / 10)


def amplitude(db):
    """Return the amplitude ratio for these decibels."""
    return power(db / 2)


def decibels(ratio):
    """Return a power ratio in dB, and -300 for one that is not positive."""
    return float(10 * np.log10(max(ratio, 1e-30)))


def gaussian(count, rng):
    """Return white complex noise of unit power."""
    pairs = rng.standard_normal(2 * count, np.float32)
    pairs *= np.float32(0.5**0.5)
    return pairs.view(np.complex64)


def phasor(radians):
    """Return exp(j radians) as complex64."""
    radians = np.asarray(radians, np.float32)
    out = np.empty(radians.size, np.complex64)
    out.real, out.imag = np.cos(radians), np.sin(radians)
    return out
