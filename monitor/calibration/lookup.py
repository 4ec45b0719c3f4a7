"""A calibration's figures between the points that were measured, and never beyond them."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from monitor.calibration.curve import Curve
from monitor.records.arrays import Floats

if TYPE_CHECKING:
    from collections.abc import Sequence

    from monitor.calibration.document import Calibration, Floor, ScalePoint, Terminated

SAME_GAIN_DB = 0.051


def same_rate(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=1e-3)


def terminated_at(calibration: Calibration, rate_hz: float) -> Terminated | None:
    return next((step for step in calibration.terminated if same_rate(step.rate_hz, rate_hz)), None)


def scale_at(calibration: Calibration, rate_hz: float) -> list[ScalePoint]:
    return [point for point in calibration.scale if same_rate(point.rate_hz, rate_hz)]


def passband_db(step: Terminated | None, offsets_hz: Floats) -> Floats:
    if step is None or step.passband_db is None:
        return np.zeros(offsets_hz.shape)
    return _across_rate(np.array(step.passband_db), step.rate_hz, offsets_hz)


def floor_dbfs_hz(step: Terminated, center_hz: float, gain_db: float, offsets_hz: Floats) -> Floats | None:
    by_center: dict[float, list[Floor]] = defaultdict(list)
    for floor in step.floors:
        by_center[floor.center_hz].append(floor)
    centers = sorted(by_center)
    parts = []
    for index, weight in _neighbours(centers, center_hz, step.rate_hz):
        power = _floor_power(by_center[centers[index]], gain_db)
        if power is None:
            return None
        parts.append(weight * 10 * np.log10(power))
    return _across_rate(np.sum(parts, axis=0), step.rate_hz, offsets_hz) if parts else None


def full_scale_dbm(points: Sequence[ScalePoint], step: Terminated | None, gain_db: float) -> Curve:
    """By frequency, in the middle of the passband. NaN around a frequency at which this gain was not reached."""
    by_hz: dict[float, list[ScalePoint]] = defaultdict(list)
    for point in sorted(points, key=lambda point: (point.hz, point.gain_db)):
        by_hz[point.hz].append(point)
    values_dbm = [_full_scale_at_gain(group, step, gain_db) for group in by_hz.values()]
    # A point holds across the tuning that it was measured in.
    hz, reach_hz = list(by_hz), points[0].rate_hz / 2
    return Curve(
        "the calibration",
        np.array([hz[0] - reach_hz, *hz, hz[-1] + reach_hz]),
        np.array([values_dbm[0], *values_dbm, values_dbm[-1]]),
    )


def spurs_hz(step: Terminated, center_hz: float) -> tuple[float, ...]:
    fixed = [hz for hz in step.spurs_hz if abs(hz - center_hz) <= step.rate_hz / 2]
    return tuple(sorted(fixed + [center_hz + offset_hz for offset_hz in step.spur_offsets_hz]))


def image_dbc(points: Sequence[ScalePoint], center_hz: float) -> float | None:
    """The worst that was measured at the frequencies on either side."""
    known = [(point.hz, point.image_dbc) for point in points if point.image_dbc is not None]
    if not known:
        return None
    frequencies = sorted({hz for hz, _ in known})
    near = {frequencies[index] for index, _ in _neighbours(frequencies, center_hz, points[0].rate_hz)}
    return max((dbc for hz, dbc in known if hz in near), default=None)


def _across_rate(shape: Floats, rate_hz: float, offsets_hz: Floats) -> Floats:
    middles_hz = ((np.arange(shape.size) + 0.5) / shape.size - 0.5) * rate_hz
    return np.asarray(np.interp(offsets_hz, middles_hz, shape))


def _neighbours(grid: Sequence[float], value: float, reach: float) -> list[tuple[int, float]]:
    """The places and weights that interpolate an ascending grid. None, for a value out of reach of its ends."""
    if not grid[0] - reach <= value <= grid[-1] + reach:
        return []
    place = float(np.interp(value, grid, np.arange(len(grid))))
    below = int(place)
    return [(index, weight) for index, weight in ((below, below + 1 - place), (below + 1, place - below)) if weight]


def _floor_power(floors: Sequence[Floor], gain_db: float) -> Floats | None:
    floors = sorted(floors, key=lambda floor: floor.gain_db)
    if not floors[0].gain_db - SAME_GAIN_DB <= gain_db <= floors[-1].gain_db + SAME_GAIN_DB:
        return None
    # The floor is the converter's noise plus the amplified noise: a straight line in power, though not in dB.
    parts = _neighbours([10 ** (floor.gain_db / 10) for floor in floors], 10 ** (gain_db / 10), math.inf)
    return np.asarray(sum(weight * 10 ** (np.array(floors[index].density_dbfs_hz) / 10) for index, weight in parts))


def _full_scale_at_gain(points: Sequence[ScalePoint], step: Terminated | None, gain_db: float) -> float:
    parts = _neighbours([point.gain_db for point in points], gain_db, SAME_GAIN_DB)
    response_db = passband_db(step, np.array([point.offset_hz for point in points]))
    return sum(weight * (points[i].full_scale_dbm + response_db[i]) for i, weight in parts) if parts else math.nan
