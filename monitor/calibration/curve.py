"""A curve is a quantity in dB that is known at some frequencies, and interpolated between them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.records.arrays import Floats
from monitor.units import format_range

UNITS_HZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
"""The units that a table or a Touchstone file may give its frequencies in."""
MOST_POINTS = 100_001
"""This bounds the memory that a user's file takes, and allows a sweep of 100,000 steps with both its ends."""


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    name: str
    """What messages call it: its file, or a few words."""
    hz: Floats
    """The frequencies, in ascending order."""
    values_db: Floats

    def at(self, hz: ArrayLike) -> Floats:
        """Interpolate linearly in dB. The result is NaN beyond the first and the last frequency."""
        return np.asarray(np.interp(np.asarray(hz, float), self.hz, self.values_db, left=np.nan, right=np.nan))

    @property
    def span(self) -> str:
        """The range that it covers, in words for an error."""
        return format_range(self.hz[0], self.hz[-1])


def flat_curve(name: str, value_db: float) -> Curve:
    """Return a curve that has one value at every frequency."""
    return Curve(name, np.array([0.0, 1e12]), np.full(2, value_db))
