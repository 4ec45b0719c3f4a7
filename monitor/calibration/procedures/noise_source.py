"""This procedure finds the dBm scale by the Y-factor method, from a noise source that is off and then on.

With Y = hot / cold, the noise figure is ENR - 10 log10(Y - 1), and the rise hot - cold is ENR x kT0 at the input.
"""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from monitor.calibration.curve import Curve
from monitor.calibration.document import Floor, ScalePoint, Terminated
from monitor.calibration.procedures.averaged_psd import NOISE_PARTS, AveragedPsd
from monitor.calibration.procedures.bench import KT0_DBM_HZ, Bench, psds_by_gain, scale_uncertainty_db
from monitor.errors import GuardbandError
from monitor.units import format_mhz, from_db

LEAST_Y_DB = 1.0
"""An error in Y grows by Y / (Y - 1) in the scale, which is nearly fivefold at this Y-factor."""
REPEATABILITY_DB = 0.15
"""The assumed drift of the radio's gain between the cold reading and the hot one."""
LOWEST_NOISE_FIGURE_DB = -1.5
"""No noise figure is under 0 dB, less the uncertainty of the scale. A lower one means that the ENR is wrong."""
_READ = slice(NOISE_PARTS * 35 // 64, NOISE_PARTS * 43 // 64)
"""The noise is read from 5 to 17 % of the rate above the centre: clear of DC, and where the passband is flat."""
_READ_OFFSET = (_READ.start + _READ.stop) / 2 / NOISE_PARTS - 0.5
"""The middle of that range, as a share of the rate."""


def measure_noise_source(
    bench: Bench, cold: Terminated | None, enr: Curve, uncertainty_db: float, today: date
) -> list[ScalePoint]:
    """Return a point of the scale at each frequency and gain where the source lifts the noise floor enough.

    The cold readings are the noise floors of today or yesterday. `uncertainty_db` is that of the ENR.
    """
    floors = [floor for floor in (cold.floors if cold else ()) if (today - floor.date).days <= 1]
    if not floors:
        raise GuardbandError(
            "the Y-factor needs today's noise floor at this sample rate as its cold reading",
            advice="Run `--step terminated` first, with the noise source connected and switched off.",
        )
    points: list[ScalePoint] = []
    for hz in sorted({floor.center_hz for floor in floors}):
        enr_db = float(enr.at(hz))
        if math.isnan(enr_db):
            raise GuardbandError(f"{enr.name} covers only {enr.span}, and not {format_mhz(hz)}")
        floors_here = [floor for floor in floors if floor.center_hz == hz]
        measured = list(_scale_points(psds_by_gain(bench, hz), floors_here, enr_db, uncertainty_db, today))
        if not measured:
            raise GuardbandError(
                f"the noise source does not lift the noise floor by {LEAST_Y_DB:g} dB at {format_mhz(hz)} at any gain",
                advice="Check that it is on now, and was off for the terminated step; or use a signal generator.",
            )
        if min(point.noise_figure_db or 0.0 for point in measured) < LOWEST_NOISE_FIGURE_DB:
            raise GuardbandError(
                f"the noise at {format_mhz(hz)} rose by more than a source with an ENR of {enr_db:g} dB can give",
                advice="Check the ENR on the source's label.",
            )
        points += measured
    return points


def _scale_points(
    hot: dict[float, AveragedPsd], floors: list[Floor], enr_db: float, uncertainty_db: float, today: date
) -> Iterator[ScalePoint]:
    """Yield a point for each gain at one frequency that has a hot and a cold reading, and a usable Y-factor."""
    for floor in floors:
        if (psd := hot.get(floor.gain_db)) is None or len(floor.density_dbfs_hz) != NOISE_PARTS:
            continue
        cold = float(np.mean(10 ** (np.array(floor.density_dbfs_hz[_READ]) / 10)))
        y = float(psd.noise[_READ].mean()) / cold
        if y > from_db(LEAST_Y_DB):
            yield ScalePoint(
                date=today,
                method="noise-source",
                rate_hz=psd.rate_hz,
                hz=floor.center_hz,
                offset_hz=round(_READ_OFFSET * psd.rate_hz),
                gain_db=floor.gain_db,
                full_scale_dbm=round(KT0_DBM_HZ + enr_db - 10 * math.log10(cold * (y - 1)), 2),
                uncertainty_db=scale_uncertainty_db(uncertainty_db, REPEATABILITY_DB * y / (y - 1)),
                noise_figure_db=round(enr_db - 10 * math.log10(y - 1), 1),
            )
