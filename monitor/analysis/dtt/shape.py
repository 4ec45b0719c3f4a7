"""What a disturbance's spectrum says of it."""

from dataclasses import dataclass

import numpy as np

from dsp.statistics import runs
from monitor.records.arrays import Floats

_NARROW_HZ = 0.5e6
_SLOPE_SPAN_HZ = 3e6
_LEAST_SLOPE_DB_MHZ = 0.1


@dataclass(frozen=True, slots=True, eq=False)
class SpectralShape:
    """Across the part of a channel that was seen, as the radio read it."""

    edges_hz: Floats
    power: Floats
    spurious: Floats
    """The most of each cell that the radio could have made itself."""

    @property
    def narrow(self) -> bool:
        return is_narrow(self.edges_hz, self.power)

    def slope_db_per_mhz(self) -> float | None:
        """Over the widest stretch that no spurious response could tilt, if that is wide enough."""
        stretches = runs(self.spurious <= self.power / 4).tolist()
        first, stop = max(stretches, key=lambda run: run[1] - run[0], default=(0, 0))
        if self.edges_hz[stop] - self.edges_hz[first] < _SLOPE_SPAN_HZ:
            return None
        return slope_db_per_mhz(self.edges_hz[first : stop + 1], self.power[first:stop])


def is_narrow(edges_hz: Floats, power: Floats) -> bool:
    """Most of the power lies in a few hundred kHz, as a wireless microphone's does."""
    cells = max(2, round(_NARROW_HZ / (edges_hz[1] - edges_hz[0])))
    if power.size < 2 * cells:
        return False
    return bool(np.convolve(power, np.ones(cells), "valid").max() > 0.8 * power.sum() > 0)


def slope_db_per_mhz(edges_hz: Floats, power: Floats) -> float:
    """Zero unless it rises or falls all across the four quarters, by a tenth of a dB per MHz or more."""
    if power.size < 4 or power.max() <= 0:
        return 0.0
    cuts = np.arange(5) * power.size // 4
    quarters = np.add.reduceat(power, cuts[:-1]) / np.diff(cuts)
    quarters_db = 10 * np.log10(np.maximum(quarters, quarters.max() / 1000))
    middles_mhz = (edges_hz[cuts[:-1]] + edges_hz[cuts[1:]]) / 2e6
    middles_mhz -= middles_mhz.mean()
    slope = float(quarters_db @ middles_mhz / (middles_mhz @ middles_mhz))
    steps_db = np.diff(quarters_db) * np.sign(slope)
    even = (steps_db > -0.1 * steps_db.sum()).all() and steps_db.max() < 0.85 * steps_db.sum()
    return slope if even and abs(slope) >= _LEAST_SLOPE_DB_MHZ else 0.0
