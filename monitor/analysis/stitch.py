"""The spectra of many frames, on one grid."""

import math
from dataclasses import dataclass

import numpy as np

from dsp.bands import integrate, without_dc
from monitor.analysis.measure.measurement import Measurement
from monitor.records.arrays import Floats
from monitor.records.readings import Spectrum

_STEP_HZ = 100e3
_FINE_STEP_HZ = 10e3
_FINE_BELOW_HZ = 4e6
_MOST_BINS = 60_000


@dataclass(frozen=True, slots=True, eq=False)
class SpectrumSegment:
    """Calibrated power. Bin `first + i` of the grid starts at that many steps from 0 Hz."""

    step_hz: float
    first: int
    mean: Floats
    peak: Floats
    seen_s: float

    def spectrum(self) -> Spectrum:
        stitched = SpectrumAccumulator()
        stitched.add(self)
        return stitched.on_grid()


def grid_step_hz(rate_hz: float, live: bool) -> float:
    return _FINE_STEP_HZ if rate_hz < _FINE_BELOW_HZ and not live else _STEP_HZ


def segment_of(measured: Measurement, step_hz: float) -> SpectrumSegment | None:
    grid = measured.grid
    first = max(round(grid.usable[0] / step_hz), math.ceil(grid.span[0] / step_hz))
    stop = min(round(grid.usable[1] / step_hz), math.floor(grid.span[1] / step_hz))
    if first >= stop or not measured.seen_s:
        return None
    edges_hz = np.arange(first, stop + 1, dtype=np.float64) * step_hz
    mean, peak = (
        integrate((without_dc(power) if grid.options.live else power) * grid.gain, grid.bin_edges_hz, edges_hz)
        for power in (measured.mean, measured.reduced.max_hold.astype(np.float64))
    )
    return SpectrumSegment(step_hz, first, mean, peak, measured.seen_s)


class SpectrumAccumulator:
    def __init__(self) -> None:
        self._step_hz, self._first = 0.0, 0
        self._rows = np.zeros((3, 0))

    def add(self, segment: SpectrumSegment) -> None:
        if not self._rows.size:
            self._step_hz, self._first = segment.step_hz, segment.first
        before = max(0, self._first - segment.first)
        after = max(0, segment.first + segment.mean.size - self._first - self._rows.shape[1])
        if before + after + self._rows.shape[1] > _MOST_BINS:
            return
        if before or after:
            self._rows = np.pad(self._rows, ((0, 0), (before, after)))
            self._first -= before
        seen_s, energy, peak = self._rows[:, segment.first - self._first :][:, : segment.mean.size]
        seen_s += segment.seen_s
        energy += segment.mean * segment.seen_s
        np.maximum(peak, segment.peak, out=peak)

    def on_grid(self) -> Spectrum:
        seen_s, energy, peak = self._rows
        powers = np.where(energy > 0, [energy / np.maximum(seen_s, 1e-30), peak], np.nan)
        mean_db, max_db = (10 * np.log10(np.maximum(powers, powers[0]))).astype(np.float32)
        return Spectrum(self._first * self._step_hz, self._step_hz, mean_db, max_db)

    def spectrum(self) -> Spectrum | None:
        return self.on_grid() if self._rows.size else None

    def power(self, low_hz: float, high_hz: float) -> float | None:
        """The mean in a range, if all of it was seen."""
        if not self._rows.size:
            return None
        first, stop = (round(edge_hz / self._step_hz) - self._first for edge_hz in (low_hz, high_hz))
        seen_s, energy, _ = self._rows[:, max(0, first) : max(0, stop)]
        return float((energy / seen_s).sum()) if seen_s.size == stop - first and seen_s.all() else None
