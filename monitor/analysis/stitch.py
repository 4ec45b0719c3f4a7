"""The spectra of many frames or sweeps are stitched here onto one frequency grid, which grows to hold them."""

import math
from dataclasses import dataclass

import numpy as np

from dsp.bands import integrate, without_dc
from monitor.analysis.measure.measurement import Measurement
from monitor.records.arrays import Floats
from monitor.records.readings import Spectrum

GRID_HZ = 100_000
"""The width of a stored spectrum's bins. Every channel, block and window begins on a multiple of it."""
_FINE_GRID_HZ = 10e3
_FINE_BELOW_HZ = 4e6
"""A recording at a lower rate would fill under 40 ordinary bins, so it gets the fine ones."""
_MOST_BINS = 60_000
"""This is 6 GHz of ordinary bins, a HackRF's range. It bounds the memory that a file's stray tuning can take."""


@dataclass(frozen=True, slots=True, eq=False)
class SpectrumSegment:
    """Calibrated power on a part of the grid. Its bin `i` starts `first + i` steps from 0 Hz."""

    step_hz: float
    first: int
    mean: Floats
    peak: Floats
    weight: float | Floats
    """What it counts for in a mean: the seconds that a frame lasted, or 1 in each bin that a sweep saw."""

    def spectrum(self) -> Spectrum:
        return SpectrumAccumulator.of(self).whole_spectrum()


def grid_step_hz(rate_hz: float, live: bool) -> float:
    """Choose the width of the bins in which a source's spectra are kept."""
    return _FINE_GRID_HZ if rate_hz < _FINE_BELOW_HZ and not live else float(GRID_HZ)


def segment_of(measurement: Measurement, step_hz: float) -> SpectrumSegment | None:
    """Integrate a frame's mean and max-hold spectra into the grid's bins that lie in its usable part."""
    grid = measurement.grid
    first = max(round(grid.usable[0] / step_hz), math.ceil(grid.span[0] / step_hz))
    stop = min(round(grid.usable[1] / step_hz), math.floor(grid.span[1] / step_hz))
    if first >= stop or not measurement.seen_s:
        return None
    edges_hz = np.arange(first, stop + 1, dtype=np.float64) * step_hz
    mean, peak = (
        integrate((without_dc(power) if grid.options.live else power) * grid.gain, grid.bin_edges_hz, edges_hz)
        for power in (measurement.mean, measurement.reduced.max_hold.astype(np.float64))
    )
    return SpectrumSegment(step_hz, first, mean, peak, measurement.seen_s)


class SpectrumAccumulator:
    """The weighted mean and the peak in each bin, over segments that share one step."""

    def __init__(self) -> None:
        self._step_hz, self._first = 0.0, 0
        self._rows = np.zeros((3, 0))
        """[(weight, weighted power, peak), bin]"""

    @classmethod
    def of(cls, segment: SpectrumSegment) -> "SpectrumAccumulator":
        """Start from one segment, however wide."""
        accumulator = cls()
        accumulator._add_rows(segment.step_hz, segment.first, _rows_of(segment))
        return accumulator

    def add(self, segment: SpectrumSegment) -> None:
        """Add a frame's segment, unless it lies so far from the others that the grid would outgrow its limit."""
        first = min(self._first, segment.first) if self._rows.size else segment.first
        stop = max(self._first + self._rows.shape[1], segment.first + segment.mean.size)
        if stop - first <= _MOST_BINS:
            self._add_rows(segment.step_hz, segment.first, _rows_of(segment))

    def merge(self, other: "SpectrumAccumulator") -> None:
        """Add all that another accumulator holds."""
        self._add_rows(other._step_hz, other._first, other._rows)

    def _add_rows(self, step_hz: float, first: int, rows: Floats) -> None:
        if not self._rows.size:
            self._step_hz, self._first, self._rows = step_hz, first, rows.copy()
            return
        before = max(0, self._first - first)
        after = max(0, first + rows.shape[1] - self._first - self._rows.shape[1])
        if before or after:
            self._rows = np.pad(self._rows, ((0, 0), (before, after)))
            self._first -= before
        own = self._rows[:, first - self._first :][:, : rows.shape[1]]
        own[:2] += rows[:2]
        np.maximum(own[2], rows[2], out=own[2])

    def means(self, low_hz: float, high_hz: float) -> Floats:
        """Return the mean power in each bin of a range whose edges lie on the grid, with NaN where none was seen."""
        index = np.arange(round(low_hz / self._step_hz), round(high_hz / self._step_hz)) - self._first
        inside = (index >= 0) & (index < self._rows.shape[1])
        weight, energy, _ = np.where(inside, self._rows[:, np.where(inside, index, 0)], 0)
        return np.asarray(energy / np.where(weight > 0, weight, np.nan))

    def power(self, low_hz: float, high_hz: float) -> float | None:
        """Return the mean power in a range, or None unless all of it was seen."""
        total = float(self.means(low_hz, high_hz).sum()) if self._rows.size else math.nan
        return None if math.isnan(total) else total

    def whole_spectrum(self) -> Spectrum:
        """Return the levels from the first bin that was seen to the last."""
        seen = np.flatnonzero(self._rows[0])
        first, stop = (int(seen[0]), int(seen[-1]) + 1) if seen.size else (0, 1)
        weight, energy, peak = self._rows[:, first:stop]
        powers = np.where(energy > 0, [energy / np.maximum(weight, 1e-30), peak], np.nan)
        mean_db, max_db = (10 * np.log10(np.maximum(powers, powers[0]))).astype(np.float32)
        return Spectrum((self._first + first) * self._step_hz, self._step_hz, mean_db, max_db)

    def spectrum(self) -> Spectrum | None:
        """Return the levels, or None if nothing has been added."""
        return self.whole_spectrum() if self._rows.size else None


def _rows_of(segment: SpectrumSegment) -> Floats:
    return np.array([np.broadcast_to(segment.weight, segment.mean.shape), segment.mean * segment.weight, segment.peak])
