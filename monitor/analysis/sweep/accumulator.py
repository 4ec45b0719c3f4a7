"""Sweeps are added up here: on the grid of 100 kHz bins, and exactly in a list of ranges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.analysis.stitch import GRID_HZ, SpectrumAccumulator, SpectrumSegment
from monitor.records.arrays import Flags, Floats
from monitor.records.readings import Spectrum
from monitor.sources.sweeps.sweep import Sweep
from monitor.units import Range, to_db

COVERED = 0.9
"""The share of a range that must be seen for it to have a level. Taking the rest to be alike adds 0.5 dB at most."""
_BIN_COVERED = 0.5
"""A bin of the grid counts as seen when most of it was."""


class RangeLevel(NamedTuple):
    mean_db: float | None
    peak_db: float | None
    """The level in the highest single sweep."""
    covered: float
    """The share of the range's width that was seen, in the sweep that saw most of it."""


class _Integrals(NamedTuple):
    """One sweep in each of some ranges. Powers are scaled up to the whole range, and are zero where it is not seen."""

    covered: Floats
    seen: Flags
    power: Floats
    flattened: Floats
    """The power with the ripple of the tuner's hops divided out."""


class SweepAccumulator:
    def __init__(self, ranges: Sequence[Range], sweep: Sweep, gain: float) -> None:
        """Start from one sweep, whose powers are multiplied by `gain`."""
        self.instrument, self.utc_s = sweep.instrument, sweep.utc_s
        self.sweeps = 1
        self._ranges = ranges
        low_hz, high_hz = sweep.span_hz
        first = int(low_hz // GRID_HZ)
        edges_hz = GRID_HZ * np.arange(first, high_hz // GRID_HZ + 2)
        bins = _integrate(sweep, edges_hz[:-1], edges_hz[1:], _BIN_COVERED, gain)
        self._raw, self._flattened = (
            SpectrumAccumulator.of(SpectrumSegment(float(GRID_HZ), first, power, power, bins.seen.astype(np.float64)))
            for power in (bins.power, bins.flattened)
        )
        lows_hz, highs_hz = np.array(ranges, float).T
        exact = _integrate(sweep, lows_hz, highs_hz, COVERED, gain)
        self._range_sums = np.array([exact.seen, exact.power])
        self._range_peaks = np.array([exact.power, exact.covered])

    def merge(self, other: "SweepAccumulator") -> None:
        """Add the sweeps that another accumulator holds, for the same ranges."""
        self.sweeps += other.sweeps
        self._range_sums += other._range_sums
        np.maximum(self._range_peaks, other._range_peaks, out=self._range_peaks)
        self._raw.merge(other._raw)
        self._flattened.merge(other._flattened)

    def level(self, low_hz: float, high_hz: float) -> RangeLevel:
        """Return the level in one of the ranges that were listed at the start."""
        index = self._ranges.index((low_hz, high_hz))
        count, power = self._range_sums[:, index]
        peak, covered = self._range_peaks[:, index]
        return RangeLevel(to_db(power / count) if count else None, to_db(peak), min(1.0, round(float(covered), 6)))

    def bins(self, low_hz: int, high_hz: int, *, flattened: bool) -> Floats:
        """Return the mean power in each 100 kHz of a range, with NaN where it was not seen."""
        return (self._flattened if flattened else self._raw).means(low_hz, high_hz)

    def spectrum(self) -> Spectrum:
        return self._raw.whole_spectrum()


def _integrate(sweep: Sweep, low_hz: Floats, high_hz: Floats, least_covered: float, gain: float) -> _Integrals:
    seen_hz, *powers = sweep.integrate(low_hz, high_hz)
    covered = seen_hz / (high_hz - low_hz)
    seen = covered >= least_covered - 1e-9
    power, flattened = np.array(powers) * gain * seen / np.where(seen, covered, 1)
    return _Integrals(covered, seen, power, flattened)
