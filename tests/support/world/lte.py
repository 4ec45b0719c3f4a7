"""An LTE terminal's subframes (3GPP TS 36.211, clause 5), and what its transmitter does to them."""

import numpy as np
from scipy import fft

from tests.support.world.arithmetic import amplitude, gaussian
from tests.support.world.radios import CHANNEL_WIDTH_HZ

LTE_RATE_HZ = 76.8e6
"""This is 2.5 times LTE's basic rate, which leaves room for the spectral regrowth that reaches channel 48."""
BURST_MS = 1.1
"""A burst's samples hold a subframe of 1 ms, and 50 us at each end for its ramps."""
BURST_SAMPLES, LEAD_SAMPLES = 84480, 3840
"""Those 1.1 ms and 50 us, in samples."""
_SLOT_SAMPLES, _FFT_SIZE, _FIRST_PREFIX, _PREFIX = 38400, 5120, 400, 360
"""A slot, a symbol's useful part, and the normal cyclic prefixes (table 5.6-1), in samples."""
_TAPER_SAMPLES = 160
"""Symbols fade into each other over these 2 us, which is assumed."""
_CARRIERS_PER_RESOURCE_BLOCK = 12
"""From table 5.2.3-1."""
_FILTER_EDGES_HZ = (92e3, 104e3)
"""The assumed channel filter is flat up to the first and closed at the second, for each of the block's RBs."""
_IMAGE, _CARRIER_LEAK, _AM_TO_PM_RADIANS = 0.03, 0.02, 0.15
"""The assumed amplitudes of the modulator's image (-30 dBc) and carrier (-34 dBc), and the phase at saturation."""


def sc_fdma(first_rb, used_rbs, block_rbs, rng):
    """Return a subframe of 14 symbols at unit power: 16-QAM, with a reference symbol in each slot."""
    count = _CARRIERS_PER_RESOURCE_BLOCK * used_rbs
    bins = _CARRIERS_PER_RESOURCE_BLOCK * (2 * first_rb - block_rbs) // 2 + np.arange(count)
    out, at = np.zeros(BURST_SAMPLES, complex), LEAD_SAMPLES
    for symbol in range(14):
        grid, prefix = np.zeros(_FFT_SIZE, complex), _FIRST_PREFIX if symbol % 7 == 0 else _PREFIX
        if symbol % 7 == 3:
            grid[bins] = np.exp(-1j * np.pi * 5 * np.arange(count) ** 2 / count)  # A Zadoff-Chu sequence.
        else:
            cells = rng.choice([-3, -1, 1, 3], 2 * count).astype(float).view(complex)
            grid[bins] = fft.fft(cells) / np.sqrt(10 * count)
        n = np.arange(-prefix, _FFT_SIZE + _TAPER_SAMPLES)
        half_carrier_shift = np.exp(1j * np.pi * n / _FFT_SIZE)
        taper = _ramp(np.minimum(n + prefix, _FFT_SIZE + _TAPER_SAMPLES - n))
        out[at : at + n.size] += fft.ifft(grid)[n % _FFT_SIZE] * half_carrier_shift * taper
        at += prefix + _FFT_SIZE
    return out * _FFT_SIZE / np.sqrt(count)


def pucch(block_rbs, rng):
    """Return a control subframe: one resource block at the block's low edge, and in the second slot at its high one."""
    low, high = (sc_fdma(rb, 1, block_rbs, rng) for rb in (0, block_rbs - 1))
    second = _ramp(np.arange(BURST_SAMPLES) - LEAD_SAMPLES - _SLOT_SAMPLES)
    return low * (1 - second) + high * second


def amplified(subframe, block_rbs, backoff_db, noise_dbc, rng):
    """Return the FFT of a subframe after the channel filter, the modulator, and a Rapp amplifier with its noise."""
    hz = fft.fftfreq(BURST_SAMPLES, 1 / LTE_RATE_HZ)
    x = fft.ifft(fft.fft(subframe) * np.interp(abs(hz) / block_rbs, _FILTER_EDGES_HZ, [1, 0]))
    gate = abs(np.arange(BURST_SAMPLES) - LEAD_SAMPLES - _SLOT_SAMPLES) < _SLOT_SAMPLES
    on = np.convolve(gate, np.hanning(401) / 200, "same")
    x = (x + _IMAGE * x.conj() + _CARRIER_LEAK * on) * amplitude(-backoff_db)
    drive = abs(x) ** 2
    x = x / (1 + drive**2) ** 0.25 * np.exp(1j * _AM_TO_PM_RADIANS * drive / (1 + drive))
    x *= np.sqrt(on.sum() / np.sum(abs(x) ** 2))
    noise = gaussian(x.size, rng) * on * amplitude(noise_dbc) * np.sqrt(LTE_RATE_HZ / CHANNEL_WIDTH_HZ)
    return fft.fft(x + noise)


def _ramp(samples):
    """Return a sin^2 step that rises from 0 at sample 0 to 1 at the taper's end."""
    return np.sin(np.pi / 2 * np.clip(samples / _TAPER_SAMPLES, 0, 1)) ** 2
