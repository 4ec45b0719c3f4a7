"""A quantity in dB that is known at some frequencies, and between them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.records.arrays import Floats
from monitor.units import format_range

UNITS_HZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
MOST_POINTS = 100_001


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    name: str
    hz: Floats
    """Ascending."""
    values_db: Floats

    def at(self, hz: ArrayLike) -> Floats:
        """NaN beyond the first and the last frequency."""
        return np.asarray(np.interp(np.asarray(hz, float), self.hz, self.values_db, left=np.nan, right=np.nan))

    @property
    def span(self) -> str:
        return format_range(self.hz[0], self.hz[-1])


def flat_curve(name: str, value_db: float) -> Curve:
    return Curve(name, np.array([0.0, 1e12]), np.full(2, value_db))
