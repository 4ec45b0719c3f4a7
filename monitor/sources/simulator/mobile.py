"""LTE carriers: OFDM downlinks and SC-FDMA uplinks, their amplifier, and their skirt."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.sources.simulator.line_spectrum import (
    PERIOD_S,
    LineSpectrum,
    Samples,
    lines_of,
    mean_power,
    noise_lines,
    ofdm_symbols,
    qam,
    samples_of,
)
from monitor.sources.simulator.scene import RESOURCE_BLOCKS_PER_UNIT, Carrier, Skirt, Uplink
from monitor.units import Range, from_db

# LTE's numerology, from 3GPP TS 36.211, clauses 4.1 and 6.2.3.
_SPACING_HZ = 15e3
_CARRIERS_PER_RESOURCE_BLOCK = 12
_SLOT_S = 0.5e-3
_FFT_PER_UNIT = 2048
"""The FFT size for each 5 MHz: four times what the carrier needs, which leaves room for spectral regrowth."""
_CYCLIC_PREFIXES_PER_UNIT = (160, 144, 144, 144, 144, 144, 144)
"""The normal cyclic prefixes of a slot's seven symbols, in samples of a 2048-point FFT (TS 36.211, table 6.12-1)."""
_FLAT_SHARE = 0.91
"""The transmit filter is flat over this share of the block, just over the 90 % that the resource blocks fill."""


def carrier_lines(carrier: Carrier, rng: np.random.Generator) -> LineSpectrum:
    """Return an LTE carrier of random 16-QAM, after its transmit filter and its amplifier."""
    low_hz, high_hz = carrier.block
    center_hz, half_hz = (low_hz + high_hz) / 2, (high_hz - low_hz) / 2
    rate_hz = _SPACING_HZ * _FFT_PER_UNIT * carrier.width_units
    slots = _slots(carrier, rng)
    lines = lines_of(slots, center_hz, rate_hz).filtered(center_hz, _FLAT_SHARE * half_hz, half_hz)
    if carrier.backoff_db is not None:
        lines = lines_of(_amplify(samples_of(lines, center_hz, slots.size), carrier.backoff_db), center_hz, rate_hz)
    return lines.at_level(carrier.level_dbm)


def skirt_lines(block: Range, skirt: Skirt, received: Range, rng: np.random.Generator) -> LineSpectrum:
    """Return noise that falls linearly in dB away from the block, scaled to put `level_dbm` into the skirt's band."""

    def gain(frequencies_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        away_hz = np.abs(frequencies_hz - frequencies_hz.clip(*block))
        return np.asarray(10 ** (-skirt.slope_db_per_mhz * away_hz / 1e7))

    width_hz = skirt.band[1] - skirt.band[0]
    weighted_hz = width_hz * float(np.mean(gain(skirt.band[0] + width_hz * (np.arange(1000) + 0.5) / 1000)))
    flat = noise_lines(received, 0.0, rng)
    return flat.scaled(np.sqrt(gain(flat.frequencies_hz) * from_db(skirt.level_dbm) / weighted_hz))


def _slots(carrier: Carrier, rng: np.random.Generator) -> Samples:
    """Return one period of the carrier's symbols, each behind its cyclic prefix."""
    prefixes = [carrier.width_units * prefix for prefix in _CYCLIC_PREFIXES_PER_UNIT] * round(PERIOD_S / _SLOT_S)
    available = RESOURCE_BLOCKS_PER_UNIT * carrier.width_units
    cells = qam(rng, 16, (len(prefixes), _CARRIERS_PER_RESOURCE_BLOCK * (carrier.resource_blocks or available)))
    if isinstance(carrier, Uplink):
        # Spreading each cell over all the carriers is what gives SC-FDMA its lower peaks.
        cells = np.fft.fft(cells, norm="ortho").astype(np.complex64, copy=False)
    symbols = ofdm_symbols(cells, -_CARRIERS_PER_RESOURCE_BLOCK * available // 2, _FFT_PER_UNIT * carrier.width_units)
    parts = [part for symbol, prefix in zip(symbols, prefixes, strict=True) for part in (symbol[-prefix:], symbol)]
    return np.concatenate(parts)


def _amplify(samples: Samples, backoff_db: float) -> Samples:
    """Apply Rapp's model of a solid-state amplifier with a smoothness of 2: y = x / (1 + |x|^4)^(1/4)."""
    drive = samples * math.sqrt(from_db(-backoff_db) / mean_power(samples))
    return np.asarray(drive / (1 + np.abs(drive) ** 4) ** 0.25, np.complex64)
