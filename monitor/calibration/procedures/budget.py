"""The uncertainty of a calibrated scale, at about 95 % coverage."""

import math

MISMATCH_DB = 0.7
DRIFT_DB = 1.0
"""With temperature and age."""
BETWEEN_POINTS_DB = 0.5
"""All three are assumed: one sitting at the bench cannot measure them."""


def scale_uncertainty_db(source_db: float, reading_db: float) -> float:
    return round(math.hypot(source_db, reading_db, MISMATCH_DB, DRIFT_DB, BETWEEN_POINTS_DB), 2)
