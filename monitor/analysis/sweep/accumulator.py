"""Sweeps added up: on the 100 kHz grid, and exactly in a list of ranges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.records.arrays import Floats
from monitor.records.readings import Spectrum
from monitor.sources.sweeps.sweep import Sweep
from monitor.units import to_db

GRID_HZ = 100_000
COVERED = 0.9
"""The share of a range that must be seen for it to have a level. The rest is taken to be like it."""
Range = tuple[int, int]


class RangeLevel(NamedTuple):
    mean_db: float | None
    peak_db: float | None
    """In the highest single sweep."""
    seen: float
    """The share of the range's width, in the sweep that saw most of it."""


class SweepAccumulator:
    def __init__(self, ranges: Sequence[Range], sweep: Sweep, gain: float) -> None:
        """Of one sweep, whose powers are multiplied by `gain`."""
        self.instrument, self.utc_s = sweep.instrument, sweep.utc_s
        self.sweeps = 1
        self._ranges = ranges
        low_hz, high_hz = sweep.span_hz
        self._first = int(low_hz // GRID_HZ)
        edges_hz = GRID_HZ * np.arange(self._first, high_hz // GRID_HZ + 2)
        self._cells, self._cell_peaks = _measure(sweep, edges_hz[:-1], edges_hz[1:], 0.5, gain)
        lows_hz, highs_hz = np.array(ranges, float).T
        self._bands, self._band_peaks = _measure(sweep, lows_hz, highs_hz, COVERED, gain)

    def add(self, other: "SweepAccumulator") -> None:
        self.sweeps += other.sweeps
        self._bands += other._bands
        np.maximum(self._band_peaks, other._band_peaks, out=self._band_peaks)
        before = max(0, self._first - other._first)
        after = max(0, other._first + other._cells.shape[1] - self._first - self._cells.shape[1])
        if before or after:
            self._cells, self._cell_peaks = (
                np.pad(a, ((0, 0), (before, after))) for a in (self._cells, self._cell_peaks)
            )
            self._first -= before
        part = slice(other._first - self._first, other._first - self._first + other._cells.shape[1])
        self._cells[:, part] += other._cells
        self._cell_peaks[:, part] = np.maximum(self._cell_peaks[:, part], other._cell_peaks)

    def level(self, low_hz: int, high_hz: int) -> RangeLevel:
        index = self._ranges.index((low_hz, high_hz))
        count, power, _ = self._bands[:, index]
        peak, seen = self._band_peaks[:, index]
        return RangeLevel(to_db(power / count) if count else None, to_db(peak), min(1.0, round(float(seen), 6)))

    def cells(self, low_hz: int, high_hz: int, *, flattened: bool) -> Floats:
        """The mean power in each 100 kHz of a range, NaN where it was not seen."""
        index = np.arange(low_hz // GRID_HZ, -(-high_hz // GRID_HZ)) - self._first
        inside = (index >= 0) & (index < self._cells.shape[1])
        count, *powers = np.where(inside, self._cells[:, np.where(inside, index, 0)], 0)
        means: Floats = powers[flattened] / np.where(count > 0, count, np.nan)
        return means

    def spectrum(self) -> Spectrum:
        count = np.where(self._cells[0] > 0, self._cells[0], np.nan)
        seen = np.flatnonzero(self._cells[0])
        part = slice(seen[0], seen[-1] + 1) if seen.size else slice(0, 1)
        powers = self._cells[1] / count, self._cell_peaks[0] + 0 * count
        mean_db, max_db = (decibels(power[part]).astype(np.float32) for power in powers)
        return Spectrum(float((self._first + part.start) * GRID_HZ), float(GRID_HZ), mean_db, max_db)


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _measure(sweep: Sweep, low_hz: Floats, high_hz: Floats, least: float, gain: float) -> tuple[Floats, Floats]:
    """Rows to add (1 if seen, power, power without ripple), and rows to keep the highest of (power, share seen)."""
    seen_hz, *powers = sweep.integrate(low_hz, high_hz)
    share = seen_hz / (high_hz - low_hz)
    seen = share >= least - 1e-9
    raw, flat = np.array(powers) * gain * seen / np.where(seen, share, 1)
    return np.array([seen, raw, flat]), np.array([raw, share])
