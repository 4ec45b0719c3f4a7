"""This module holds free-space link arithmetic, and the default uncertainty of each EIRP method."""

import math
from typing import Literal

from masks.tables import table

EirpMethod = Literal["path_loss", "distance", "in_block_eirp", "assumed_at_limit", "none"]
"""How a received level becomes an EIRP. JSON calls it `way`."""
THERMAL_NOISE_DBM_HZ = -174.0
"""kT at 290 K, rounded to the whole dB as link budgets do. A calibration measures against it, and keeps -173.98."""
_LIGHT_M_S = 299_792_458.0
"""The speed of light, which is exact by the definition of the metre."""
_DBM_TO_DBUV_M = 77.2
"""From P = E^2 / (120 pi) * G lambda^2 / (4 pi), with P in dBm, E in dBuV/m and the frequency in MHz."""


def free_space_loss_db(distance_m: float, frequency_hz: float) -> float:
    """Return the loss between two isotropic antennas in free space, 20 log10(4 pi d f / c)."""
    return 20 * math.log10(4 * math.pi * distance_m * frequency_hz / _LIGHT_M_S)


def field_strength_dbuv_m(
    level_dbm: float, frequency_hz: float, antenna_gain_dbi: float, cable_loss_db: float
) -> float:
    """Return the field strength at the antenna that gives this level at the end of its cable."""
    return level_dbm + cable_loss_db + 20 * math.log10(frequency_hz / 1e6) + _DBM_TO_DBUV_M - antenna_gain_dbi


def default_budget(
    eirp_method: EirpMethod, *, mobile: bool = False, calibration_db: float | None = None
) -> dict[str, float]:
    """Return the named parts of a method's uncertainty, in dB at about 95 % coverage.

    `calibration_db` is the uncertainty that the radio's calibration states, and replaces the default for that part.
    """
    if eirp_method == "none":
        return {}
    defaults = table("uncertainty")
    parts = dict(defaults["in_block_eirp" if eirp_method == "assumed_at_limit" else eirp_method])
    if calibration_db is not None and "radio calibration" in parts:
        parts["radio calibration"] = calibration_db
    if mobile:
        parts["total radiated power from one direction"] = defaults["extra"]["mobile_terminal_db"]
    return parts


def response_uncertainty_db(offset_hz: float) -> float:
    """Return the uncertainty of an uncalibrated frequency response, this far from the block that is the reference."""
    return float(table("uncertainty")["extra"]["response_db_per_mhz"] * offset_hz / 1e6)
