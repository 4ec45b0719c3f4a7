"""One averaged spectrum from the radio under calibration."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.records.arrays import Floats
from monitor.units import from_db

PARTS = 64
LINEAR_BELOW_DBFS = -6.0
THERMAL_DBM_HZ = -173.98
"""At 290 K."""


@dataclass(frozen=True, slots=True, eq=False)
class AveragedPsd:
    center_hz: float
    rate_hz: float
    density: Floats
    """Linear power per Hz, from the lowest offset to the highest. The centre is bin `size // 2`."""
    clipped: bool

    @property
    def bin_hz(self) -> float:
        return self.rate_hz / self.density.size

    @property
    def offsets_hz(self) -> Floats:
        return (np.arange(self.density.size, dtype=float) - self.density.size // 2) * self.bin_hz

    @property
    def overloaded(self) -> bool:
        return self.clipped or float(self.density.sum()) * self.bin_hz > from_db(LINEAR_BELOW_DBFS)

    @property
    def noise(self) -> Floats:
        """The density in each of `PARTS` equal parts of the rate. A median, which narrow spurs do not lift."""
        return np.asarray(np.maximum(np.median(self.density.reshape(PARTS, -1), axis=1), 1e-30))


@dataclass(frozen=True, slots=True)
class Bench:
    """An open radio, as the steps of a calibration use it."""

    rate_hz: float
    gains_db: tuple[float, ...]
    """Ascending."""
    look: Callable[[float, float], AveragedPsd]
    """Tune to a centre frequency and a gain, and measure."""


def looks_by_gain(bench: Bench, center_hz: float) -> dict[float, AveragedPsd]:
    """From the lowest gain up, for as long as the radio is not overloaded."""
    looks = {}
    for gain_db in bench.gains_db:
        look = bench.look(center_hz, gain_db)
        if look.overloaded:
            break
        looks[gain_db] = look
    return looks
