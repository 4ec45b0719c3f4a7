"""The dBm scale by the Y-factor method: a noise source that is on, against the terminated floor."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from monitor.calibration.curve import Curve
from monitor.calibration.document import Floor, ScalePoint, Terminated
from monitor.calibration.procedures.averaged_psd import PARTS, THERMAL_DBM_HZ, AveragedPsd, Bench, looks_by_gain
from monitor.calibration.procedures.budget import scale_uncertainty_db
from monitor.errors import GuardbandError
from monitor.units import format_mhz, from_db

LEAST_Y_DB = 1.0
REPEATABILITY_DB = 0.15
"""Assumed, between the cold reading and the hot one."""
LOWEST_NOISE_FIGURE_DB = -1.5
_READ = slice(PARTS * 35 // 64, PARTS * 43 // 64)
_READ_OFFSET = (_READ.start + _READ.stop) / 2 / PARTS - 0.5


def measure_noise_source(
    bench: Bench, cold: Terminated | None, enr: Curve, uncertainty_db: float, today: date
) -> list[ScalePoint]:
    """A point at each frequency and gain of the fresh floors, where the source stands clear of them."""
    floors = [floor for floor in (cold.floors if cold else ()) if (today - floor.date).days <= 1]
    if not floors:
        raise GuardbandError(
            "the Y-factor needs today's floor at this sample rate as its cold reading\n"
            "Run `--step terminated` first, with the noise source connected and switched off."
        )
    points: list[ScalePoint] = []
    for hz in sorted({floor.center_hz for floor in floors}):
        enr_db = float(enr.at(hz))
        if math.isnan(enr_db):
            raise GuardbandError(f"{enr.name} covers only {enr.span}, and not {format_mhz(hz)}")
        here = [floor for floor in floors if floor.center_hz == hz]
        found = list(_points(looks_by_gain(bench, hz), here, enr_db, uncertainty_db, today))
        if not found:
            raise GuardbandError(
                f"the noise source does not lift the floor by {LEAST_Y_DB:g} dB at {format_mhz(hz)} at any gain\n"
                "Check that it is on now, and was off for the terminated step; or use a signal generator."
            )
        if min(point.noise_figure_db or 0.0 for point in found) < LOWEST_NOISE_FIGURE_DB:
            raise GuardbandError(
                f"the noise at {format_mhz(hz)} rose by more than a source with an ENR of {enr_db:g} dB can give\n"
                "Check the ENR on the source's label."
            )
        points += found
    return points


def _points(
    hot: dict[float, AveragedPsd], floors: list[Floor], enr_db: float, uncertainty_db: float, today: date
) -> Iterator[ScalePoint]:
    for floor in floors:
        if (look := hot.get(floor.gain_db)) is None or len(floor.density_dbfs_hz) != PARTS:
            continue
        cold = float(np.mean(10 ** (np.array(floor.density_dbfs_hz[_READ]) / 10)))
        y = float(look.noise[_READ].mean()) / cold
        if y > from_db(LEAST_Y_DB):
            yield ScalePoint(
                date=today,
                method="noise-source",
                rate_hz=look.rate_hz,
                hz=floor.center_hz,
                offset_hz=round(_READ_OFFSET * look.rate_hz),
                gain_db=floor.gain_db,
                full_scale_dbm=round(THERMAL_DBM_HZ + enr_db - 10 * math.log10(cold * (y - 1)), 2),
                uncertainty_db=scale_uncertainty_db(uncertainty_db, REPEATABILITY_DB * y / (y - 1)),
                noise_figure_db=round(enr_db - 10 * math.log10(y - 1), 1),
            )
