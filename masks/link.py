"""Link arithmetic in free space, and the uncertainty of each way from a received level to EIRP."""

import math
from typing import Literal

from masks.tables import table

EirpMethod = Literal["path_loss", "distance", "in_block_eirp", "assumed_at_limit", "none"]
THERMAL_NOISE_DBM_HZ = -174.0
_LIGHT_M_S = 299_792_458.0


def free_space_loss_db(distance_m: float, frequency_hz: float) -> float:
    return 20 * math.log10(4 * math.pi * distance_m * frequency_hz / _LIGHT_M_S)


def field_strength_dbuv_m(
    level_dbm: float, frequency_hz: float, antenna_gain_dbi: float, cable_loss_db: float
) -> float:
    return level_dbm + cable_loss_db + 20 * math.log10(frequency_hz / 1e6) + 77.2 - antenna_gain_dbi


def budget(way: EirpMethod, *, mobile: bool = False, calibration_db: float | None = None) -> dict[str, float]:
    """The named parts of the uncertainty, in dB. `calibration_db` is what the radio's calibration states of itself."""
    if way == "none":
        return {}
    defaults = table("uncertainty")
    parts = dict(defaults["in_block_eirp" if way == "assumed_at_limit" else way])
    if calibration_db is not None and "radio calibration" in parts:
        parts["radio calibration"] = calibration_db
    if mobile:
        parts["total radiated power from one direction"] = defaults["extra"]["mobile_terminal_db"]
    return parts


def response_uncertainty_db(distance_hz: float) -> float:
    """What an unknown frequency response adds, this far from the block that serves as the reference."""
    return float(table("uncertainty")["extra"]["response_db_per_mhz"] * distance_hz / 1e6)
