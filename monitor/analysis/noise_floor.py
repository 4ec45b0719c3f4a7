"""The radio's noise floor in each frame, and a bound on how much of the power above it is spurious."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.floor import RIPPLE, floor_levels, plateau
from dsp.spurious import iq_image_bound, possible_aliases, spread_bound
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.analysis.measure.measurement import Measurement
from monitor.records.arrays import Flags, Floats
from monitor.records.samples import Tuning
from monitor.units import from_db

_NEARBY_HZ = 65e6
"""Tunings this close are assumed to share a noise floor. Wider finds more empty channels, whose floor differs more."""
_NEARBY_MARGIN = 1.6
"""2 dB, chosen because a radio's noise floor at another tuning or gain is only roughly the same."""
_LEAST_TILT_DB_MHZ, _STEEPEST_TILT_DB_MHZ = 0.1, 0.8
"""The slopes that an antenna's match, or the shoulder of a filter, is assumed to give the noise floor."""
CONVERTER_NOISE = 4.5
"""An 8-bit ADC's own noise over its quantisation noise: an assumed -43.4 dBFS, where about -45 dBFS is typical."""
_FEWEST_STEPS = 8
"""The good steps that a frame needs for its level to be remembered. A sweep's 12 ms dwell must be enough."""
_MOST_TUNINGS = 4000
"""It bounds the memory, with room for the hundreds of tunings of a narrow radio at several gains each."""
_FORGETTING_DB_S = 1 / 3600
"""1 dB an hour. Faster would take steady interference for noise sooner; slower would hold an odd low for longer."""
_MOST_FORGOTTEN_DB = 60.0
"""A cap that keeps the factor finite. It exceeds an 8-bit radio's dynamic range, so nothing is remembered by then."""
_NEARBY_REFRESH_S = 0.5
"""How long the bound from nearby tunings is cached, since finding it takes a pass over all tunings."""
_SPUR_CELLS = 1.5
"""A learnt spur masks the cell that holds it, and one on each side."""
_DROP_RATIO = 2.0
"""3 dB: a noise floor that was this much too high hid interference as strong as the true noise."""


@dataclass(frozen=True, slots=True, eq=False)
class FloorEstimate:
    """One frame's measurement with its noise floor. Powers are linear, and relative to full scale."""

    measurement: Measurement
    floor: Floats
    """[cell]: the noise floor."""
    spurs: Flags
    """[cell]: true where the radio has a spur, calibrated or learnt."""
    sloped: bool
    """The level slopes across the view and nothing lower is known, so the true noise floor may be lower."""
    fills_view: bool
    """The level is flat and nothing lower is known, so what counts as noise floor could be a steady, flat signal."""
    lowest_spectrum: Floats | None = None
    """[cell]: the quiet level of this tuning's lowest frame, where the gain is not known and so may have changed."""
    may_be_tilt: bool = False
    """The level falls gently across the view, as a passband may and no skirt does, and nothing lower is known."""

    @property
    def grid(self) -> FrequencyGrid:
        return self.measurement.grid

    @property
    def noise(self) -> Floats:
        """Return the noise in each cell while a signal is on.

        That is at least the quantisation noise, which a signal brings out even where the idle ADC reads less.
        """
        return np.maximum(self.floor, self.measurement.rounding_noise)

    def above(self, steps: Flags) -> Floats:
        """Return the power less the noise floor in the flagged steps, as [step, cell]. It can be negative."""
        return np.asarray(self.measurement.reduced.cells[steps] - self.floor)

    def spurious(self, above: Floats, steps: Flags) -> Floats:
        """Return the most of `above` that an IQ image, an alias, a spur, clipping or spectral leakage could be.

        `above` is the power over the noise floor in the flagged `steps`: [step, cell], or its mean as [cell].
        """
        total, clipped = self.measurement.reduced.total[steps], self.measurement.steps.clipped[steps]
        spread = spread_bound(total, clipped)[:, np.newaxis] / self.floor.size
        bound = iq_image_bound(above, self.grid.image_ratio) + (spread if above.ndim == 2 else spread.mean())
        mean = above.mean(axis=0) if above.ndim == 2 else above
        bound[..., possible_aliases(mean, self.noise, *self.grid.licensed) | self.spurs] = np.inf
        return np.asarray(np.minimum(bound, np.maximum(above, 0)))


class _TimedLevel(NamedTuple):
    """A noise power in one cell, with the time on the source's clock at which it held."""

    level: float
    at_s: float


class NoiseFloorTracker:
    """The lowest noise floor seen so far on each tuning, and the spurs that have been learnt."""

    def __init__(self) -> None:
        self._lowest: dict[Tuning, _TimedLevel] = {}
        self._nearby: dict[Tuning, _TimedLevel] = {}
        self._first: dict[Tuning, float] = {}
        self._spurs: dict[tuple[str, float], set[float]] = {}
        self._rounding_noise = 0.0
        self._lowest_spectrum: tuple[Tuning, Floats] | None = None

    def estimate(self, measurement: Measurement) -> FloorEstimate:
        """Return a frame's noise floor, and remember it for later frames.

        A calibrated noise floor is used where there is one. Otherwise it is the lowest of the frame's own plateau, that
        of earlier frames of this tuning, and the bound that nearby tunings set.
        """
        grid, quiet, now_s = measurement.grid, measurement.quiet, measurement.frame.start_s
        spurs = grid.spurs
        for spur_hz in self._spurs.get((grid.tuning.radio, grid.tuning.center_hz), ()):
            spurs = spurs | (np.abs(grid.cells_hz - spur_hz) < _SPUR_CELLS * grid.cell_hz)
        if grid.calibrated_floor is not None:
            floor = np.where(quiet <= grid.calibrated_floor * RIPPLE, quiet, grid.calibrated_floor)
            return FloorEstimate(measurement, floor, spurs, False, False, self._lowest_spectrum_of(measurement))
        self._rounding_noise = max(self._rounding_noise, measurement.rounding_noise)
        measured = plateau(quiet, grid.tuning.usable)
        lowest = min(measured.level, _aged(self._lowest.get(grid.tuning), now_s))
        if measured.level > 0 and measurement.good.sum() >= _FEWEST_STEPS:
            self._remember(grid.tuning, lowest, now_s)
        level = min(lowest, self._cached_nearby_bound(grid.tuning, now_s))
        if level > 0 and grid.tuning in self._lowest:
            self._first.setdefault(grid.tuning, level)
        nothing_lower = level * RIPPLE > measured.level
        fills = nothing_lower and float(quiet[grid.cell_weights(grid.usable) == 1].max(initial=0)) < level * RIPPLE**2
        sloped, lowest_spectrum = measured.sloped and nothing_lower, self._lowest_spectrum_of(measurement)
        slope_db_mhz = (measured.tilt_db or 0.0) / (grid.tuning.rate_hz / 2e6)
        tilted = nothing_lower and -_STEEPEST_TILT_DB_MHZ < slope_db_mhz < -_LEAST_TILT_DB_MHZ
        return FloorEstimate(measurement, floor_levels(quiet, level), spurs, sloped, fills, lowest_spectrum, tilted)

    def learn_spur(self, tuning: Tuning, frequency_hz: float) -> None:
        """Mark a frequency as a spur of this radio at this centre frequency, whatever its gain."""
        self._spurs.setdefault((tuning.radio, tuning.center_hz), set()).add(frequency_hz)

    def dropped(self) -> bool:
        """Return whether early frames were judged against a noise floor that later proved 3 dB too high."""
        return any(
            _DROP_RATIO * min(self._lowest[tuning].level, self._nearby_bound(tuning, 0)) < first
            for tuning, first in self._first.items()
        )

    def for_second_pass(self) -> "NoiseFloorTracker":
        """Return a tracker for reading the same recording again, with its lowest levels known from the start."""
        tracker = NoiseFloorTracker()
        tracker._lowest = {tuning: _TimedLevel(level, 0.0) for tuning, (level, _) in self._lowest.items()}
        tracker._lowest_spectrum = self._lowest_spectrum
        return tracker

    def _lowest_spectrum_of(self, measurement: Measurement) -> Floats | None:
        tuning, quiet, held = measurement.grid.tuning, measurement.quiet, self._lowest_spectrum
        if tuning.gain_db is not None or measurement.grid.options.gain_stated:
            return None
        if not held or held[0] != tuning or 0 < np.median(quiet) < np.median(held[1]):
            held = self._lowest_spectrum = tuning, quiet
        return held[1]

    def _remember(self, tuning: Tuning, level: float, now_s: float) -> None:
        self._lowest.pop(tuning, None)
        self._lowest[tuning] = _TimedLevel(level, now_s)
        if len(self._lowest) > _MOST_TUNINGS:
            oldest = next(iter(self._lowest))
            del self._lowest[oldest]
            self._first.pop(oldest, None)
        if len(self._nearby) > _MOST_TUNINGS:
            self._nearby.clear()

    def _cached_nearby_bound(self, tuning: Tuning, now_s: float) -> float:
        bound, at_s = self._nearby.get(tuning, (np.inf, -np.inf))
        if now_s - at_s > _NEARBY_REFRESH_S:
            bound = self._nearby_bound(tuning, now_s)
            self._nearby[tuning] = _TimedLevel(bound, now_s)
        return bound

    def _nearby_bound(self, tuning: Tuning, now_s: float) -> float:
        """Return the highest noise floor that nearby tunings of the same radio allow, or infinity if none is known."""
        if tuning.gain_db is None:
            return np.inf
        levels = [
            _at_other_gain(_aged(lowest, now_s), tuning.gain_db - other.gain_db, self._rounding_noise)
            for other, lowest in self._lowest.items()
            if abs(other.center_hz - tuning.center_hz) < _NEARBY_HZ
            and (other.radio, other.rate_hz) == (tuning.radio, tuning.rate_hz)
            and other.gain_db is not None
        ]
        return _NEARBY_MARGIN * min(levels, default=np.inf)


def _at_other_gain(level: float, change_db: float, rounding_noise: float) -> float:
    """Return the highest that a noise floor can be after a change of gain.

    It rises no faster than the gain. In dB it falls at least half as fast, down to the noise of the ADC.
    """
    if change_db >= 0:
        return level * from_db(change_db)
    return min(level, level * from_db(change_db / 2) + CONVERTER_NOISE * rounding_noise)


def _aged(lowest: _TimedLevel | None, now_s: float) -> float:
    return np.inf if lowest is None else lowest.level * forgetting(now_s - lowest.at_s)


def forgetting(elapsed_s: float) -> float:
    """Return the factor by which a remembered minimum has crept up, so that one odd reading does not hold for ever."""
    return from_db(min(_MOST_FORGOTTEN_DB, max(0.0, elapsed_s) * _FORGETTING_DB_S))
