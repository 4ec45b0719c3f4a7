"""A calibration's figures are interpolated here between the points that were measured, and never beyond them."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from monitor.calibration.curve import Curve
from monitor.records.arrays import Floats
from monitor.units import from_db

if TYPE_CHECKING:
    from collections.abc import Sequence

    from monitor.calibration.document import Calibration, Floor, ScalePoint, Terminated

SAME_GAIN_DB = 0.051
"""Gains are named to 0.1 dB, so two within half of that are the same."""


def same_rate(one_hz: float, other_hz: float) -> bool:
    """Tell whether two sample rates agree to 0.1 %, which allows for a driver's rounding."""
    return math.isclose(one_hz, other_hz, rel_tol=1e-3)


def terminated_at(calibration: Calibration, rate_hz: float) -> Terminated | None:
    """Return the measurement of the terminated input at this sample rate, if there is one."""
    return next((terminated for terminated in calibration.terminated if same_rate(terminated.rate_hz, rate_hz)), None)


def scale_at(calibration: Calibration, rate_hz: float) -> list[ScalePoint]:
    """Return the points of the dBm scale that were measured at this sample rate."""
    return [point for point in calibration.scale if same_rate(point.rate_hz, rate_hz)]


def passband_db(terminated: Terminated | None, offsets_hz: Floats) -> Floats:
    """Return the passband's response at these offsets from the centre, or 0 dB if it was not measured."""
    if terminated is None or terminated.passband_db is None:
        return np.zeros(offsets_hz.shape)
    return _across_rate(np.array(terminated.passband_db), terminated.rate_hz, offsets_hz)


def floor_dbfs_hz(terminated: Terminated, center_hz: float, gain_db: float, offsets_hz: Floats) -> Floats | None:
    """Return the noise floor at these offsets from the centre, or None beyond the calibrated tunings and gains."""
    by_center: dict[float, list[Floor]] = defaultdict(list)
    for floor in terminated.floors:
        by_center[floor.center_hz].append(floor)
    centers = sorted(by_center)
    parts = []
    for index, weight in _interpolation_weights(centers, center_hz, terminated.rate_hz):
        power = _floor_power(by_center[centers[index]], gain_db)
        if power is None:
            return None
        parts.append(weight * 10 * np.log10(power))
    return _across_rate(np.sum(parts, axis=0), terminated.rate_hz, offsets_hz) if parts else None


def full_scale_dbm(points: Sequence[ScalePoint], terminated: Terminated | None, gain_db: float) -> Curve:
    """Return the power that reads 0 dBFS in the middle of the passband at this gain, by frequency.

    It is NaN around a frequency at which this gain was not calibrated.
    """
    by_hz: dict[float, list[ScalePoint]] = defaultdict(list)
    for point in sorted(points, key=lambda point: (point.hz, point.gain_db)):
        by_hz[point.hz].append(point)
    values_dbm = [_full_scale_at_gain(group, terminated, gain_db) for group in by_hz.values()]
    # A point holds across the tuning that it was measured in.
    hz, reach_hz = list(by_hz), points[0].rate_hz / 2
    return Curve(
        "the calibration",
        np.array([hz[0] - reach_hz, *hz, hz[-1] + reach_hz]),
        np.array([values_dbm[0], *values_dbm, values_dbm[-1]]),
    )


def spurs_hz(terminated: Terminated, center_hz: float) -> tuple[float, ...]:
    """Return the frequencies of the spurs in a tuning: the fixed ones, and those that follow it."""
    fixed = [hz for hz in terminated.spurs_hz if abs(hz - center_hz) <= terminated.rate_hz / 2]
    return tuple(sorted(fixed + [center_hz + offset_hz for offset_hz in terminated.spur_offsets_hz]))


def image_dbc(points: Sequence[ScalePoint], center_hz: float) -> float | None:
    """Return the strongest IQ image that was measured at the frequencies on either side of this one."""
    known = [(point.hz, point.image_dbc) for point in points if point.image_dbc is not None]
    if not known:
        return None
    frequencies = sorted({hz for hz, _ in known})
    near = {frequencies[index] for index, _ in _interpolation_weights(frequencies, center_hz, points[0].rate_hz)}
    return max((dbc for hz, dbc in known if hz in near), default=None)


def _across_rate(shape: Floats, rate_hz: float, offsets_hz: Floats) -> Floats:
    """Interpolate a shape, which has a value for each equal part of the rate, at these offsets from the centre."""
    middles_hz = ((np.arange(shape.size) + 0.5) / shape.size - 0.5) * rate_hz
    return np.asarray(np.interp(offsets_hz, middles_hz, shape))


def _interpolation_weights(grid: Sequence[float], value: float, reach: float) -> list[tuple[int, float]]:
    """Return the (index, weight) pairs that interpolate an ascending grid, or none further than `reach` past it."""
    if not grid[0] - reach <= value <= grid[-1] + reach:
        return []
    place = float(np.interp(value, grid, np.arange(len(grid))))
    below = int(place)
    return [(index, weight) for index, weight in ((below, below + 1 - place), (below + 1, place - below)) if weight]


def _floor_power(floors: Sequence[Floor], gain_db: float) -> Floats | None:
    """Interpolate one tuning's noise floors to this gain, as linear densities. Return None beyond their gains."""
    floors = sorted(floors, key=lambda floor: floor.gain_db)
    if not floors[0].gain_db - SAME_GAIN_DB <= gain_db <= floors[-1].gain_db + SAME_GAIN_DB:
        return None
    # The noise floor is the ADC's noise plus the amplified noise: a straight line in power, though not in dB.
    parts = _interpolation_weights([from_db(floor.gain_db) for floor in floors], from_db(gain_db), math.inf)
    return np.asarray(sum(weight * 10 ** (np.array(floors[index].density_dbfs_hz) / 10) for index, weight in parts))


def _full_scale_at_gain(points: Sequence[ScalePoint], terminated: Terminated | None, gain_db: float) -> float:
    """Interpolate one frequency's points to this gain, referred to the middle of the passband. NaN is beyond them."""
    parts = _interpolation_weights([point.gain_db for point in points], gain_db, SAME_GAIN_DB)
    response_db = passband_db(terminated, np.array([point.offset_hz for point in points]))
    return sum(weight * (points[i].full_scale_dbm + response_db[i]) for i, weight in parts) if parts else math.nan
