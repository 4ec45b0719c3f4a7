"""What stands above the radio's floor in one frame, and how much of that the radio could have made itself."""

from dataclasses import dataclass

import numpy as np

from dsp.floor import RIPPLE, floor_levels, plateau
from dsp.spurious import iq_image_bound, possible_aliases, spread_bound
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.analysis.measure.measurement import Measurement
from monitor.records.arrays import Flags, Floats
from monitor.records.samples import Tuning
from monitor.units import from_db

_NEARBY_HZ = 65e6
_NEARBY_SLACK = 1.6
"""A radio's floor at another tuning or gain is only roughly the same."""
CONVERTER_NOISE = 4.5
"""An 8-bit radio's own noise at low gain, over what rounding alone adds."""
_STEPS_TO_REMEMBER = 8
_MOST_TUNINGS = 4000
_FORGETTING_DB_S = 1 / 3600


@dataclass(frozen=True, slots=True, eq=False)
class FloorEstimate:
    measurement: Measurement
    floor: Floats
    """[cell]"""
    spurs: Flags
    """[cell]"""
    sloped: bool
    """No flat floor was seen, so the true one may be lower."""
    fills_view: bool
    """Nothing lower than this frame's own level is known: what counts as floor could be a steady, flat signal."""

    @property
    def grid(self) -> FrequencyGrid:
        return self.measurement.grid

    @property
    def noise(self) -> Floats:
        """[cell]: rounding noise appears with a signal, even where the quiet floor lies under it."""
        return np.maximum(self.floor, self.measurement.rounding_noise)

    def above(self, steps: Flags) -> Floats:
        """[step, cell]"""
        return np.asarray(self.measurement.reduced.cells[steps] - self.floor)

    def spurious(self, above: Floats, steps: Flags) -> Floats:
        """The most of `above` ([cell], or [step, cell]) that an image, an alias, a spur or clipping could be."""
        total, clipped = self.measurement.reduced.total[steps], self.measurement.steps.clipped[steps]
        spread = spread_bound(total, clipped)[:, np.newaxis] / self.floor.size
        bound = iq_image_bound(above, self.grid.image_ratio) + (spread if above.ndim == 2 else spread.mean())
        mean = above.mean(axis=0) if above.ndim == 2 else above
        bound[..., possible_aliases(mean, self.noise, *self.grid.licensed) | self.spurs] = np.inf
        return np.asarray(np.minimum(bound, np.maximum(above, 0)))


class NoiseFloorTracker:
    """The quietest level yet seen on each tuning, and the spurs that have been learnt."""

    def __init__(self) -> None:
        self._lowest: dict[Tuning, tuple[float, float]] = {}
        self._nearby: dict[Tuning, tuple[float, float]] = {}
        self._first: dict[Tuning, float] = {}
        self._spurs: dict[tuple[str, float], set[float]] = {}
        self._rounding_noise = 0.0

    def estimate(self, measurement: Measurement) -> FloorEstimate:
        grid, quiet, now_s = measurement.grid, measurement.quiet, measurement.frame.start_s
        spurs = grid.spurs
        for spur_hz in self._spurs.get((grid.tuning.radio, grid.tuning.center_hz), ()):
            spurs = spurs | (np.abs(grid.cells_hz - spur_hz) < 1.5 * grid.cell_hz)
        if grid.calibrated_floor is not None:
            floor = np.where(quiet <= grid.calibrated_floor * RIPPLE, quiet, grid.calibrated_floor)
            return FloorEstimate(measurement, floor, spurs, sloped=False, fills_view=False)
        self._rounding_noise = max(self._rounding_noise, measurement.rounding_noise)
        seen = plateau(quiet, grid.tuning.usable)
        own = min(seen.level, _aged(self._lowest.get(grid.tuning), now_s))
        if seen.level > 0 and measurement.good.sum() >= _STEPS_TO_REMEMBER:
            self._remember(grid.tuning, own, now_s)
        level = min(own, self._from_nearby(grid.tuning, now_s))
        if level > 0 and grid.tuning in self._lowest:
            self._first.setdefault(grid.tuning, level)
        alone = level * RIPPLE > seen.level
        fills = alone and float(quiet[grid.cell_weights(grid.usable) == 1].max(initial=0)) < level * RIPPLE**2
        return FloorEstimate(measurement, floor_levels(quiet, level), spurs, seen.sloped and alone, fills)

    def learn_spur(self, tuning: Tuning, frequency_hz: float) -> None:
        self._spurs.setdefault((tuning.radio, tuning.center_hz), set()).add(frequency_hz)

    def dropped(self) -> bool:
        """Whether early frames were judged against a floor that later proved 3 dB too high."""
        fell = (2 * min(self._lowest[at][0], self._bound(at, 0)) < first for at, first in self._first.items())
        return any(fell)

    def for_second_pass(self) -> "NoiseFloorTracker":
        """For going over a recording again, knowing its floor from the start."""
        memory = NoiseFloorTracker()
        memory._lowest = {tuning: (level, 0.0) for tuning, (level, _) in self._lowest.items()}
        return memory

    def _remember(self, tuning: Tuning, level: float, now_s: float) -> None:
        self._lowest.pop(tuning, None)
        self._lowest[tuning] = level, now_s
        if len(self._lowest) > _MOST_TUNINGS:
            oldest = next(iter(self._lowest))
            del self._lowest[oldest]
            self._first.pop(oldest, None)
        if len(self._nearby) > _MOST_TUNINGS:
            self._nearby.clear()

    def _from_nearby(self, tuning: Tuning, now_s: float) -> float:
        bound, at_s = self._nearby.get(tuning, (np.inf, -np.inf))
        if now_s - at_s > 0.5:
            bound = self._bound(tuning, now_s)
            self._nearby[tuning] = bound, now_s
        return bound

    def _bound(self, tuning: Tuning, now_s: float) -> float:
        if tuning.gain_db is None:
            return np.inf
        levels = [
            _at_other_gain(_aged(seen, now_s), tuning.gain_db - other.gain_db, self._rounding_noise)
            for other, seen in self._lowest.items()
            if abs(other.center_hz - tuning.center_hz) < _NEARBY_HZ
            and (other.radio, other.rate_hz) == (tuning.radio, tuning.rate_hz)
            and other.gain_db is not None
        ]
        return _NEARBY_SLACK * min(levels, default=np.inf)


def _at_other_gain(level: float, change_db: float, rounding_noise: float) -> float:
    """The most that a floor can become. It rises no faster than the gain, and falls at least half as fast."""
    if change_db >= 0:
        return level * from_db(change_db)
    return min(level, level * from_db(change_db / 2) + CONVERTER_NOISE * rounding_noise)


def _aged(seen: tuple[float, float] | None, now_s: float) -> float:
    return np.inf if seen is None else seen[0] * forgetting(now_s - seen[1])


def forgetting(elapsed_s: float) -> float:
    """Return the factor by which a remembered minimum has crept up, so that one odd reading does not hold for ever."""
    return from_db(min(60.0, max(0.0, elapsed_s) * _FORGETTING_DB_S))
