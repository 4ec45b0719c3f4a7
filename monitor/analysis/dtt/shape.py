"""What a disturbance's spectrum says of it."""

from dataclasses import dataclass

import numpy as np

from dsp.statistics import runs
from monitor.records.arrays import Floats

NARROW_HZ = 0.5e6
"""A wireless microphone is 0.2 MHz wide, and a cell on each side of it can share its power."""
_SLOPE_SPAN_HZ = 1.4e6
"""The least width on which a slope is read: the flat part of an RTL-SDR's slice."""
_LEAST_SLOPE_DB_MHZ, _LEAST_TILT_DB = 0.1, 0.5
"""A gentler slope, or a smaller change from end to end, is within the ripple of an antenna and its cable."""
_FLAT = 0.7
"""A slope is read where the passband is within 1.5 dB of its usual level, since noise hides a deeper fall."""

_TOP_CELLS, ENDED = 3, 0.1
"""A signal has ended where about 230 kHz are 10 dB under its mean. A skirt from above is at its highest there."""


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

    @property
    def peak_hz(self) -> float:
        """Return the middle of the strongest cell."""
        return float(self.edges_hz[int(self.power.argmax()) :][:2].mean())

    def ends_below_top(self, passband: Floats) -> bool:
        """Tell whether it has ended before the top of what the radio's filter leaves flat."""
        widths_hz = np.diff(self.edges_hz)
        density = (self.power / widths_hz)[passband / widths_hz >= _FLAT * np.median(passband / widths_hz)]
        return bool(density[-_TOP_CELLS:].mean() < ENDED * density.mean())

    def slope_db_per_mhz(self, passband: Floats) -> float | None:
        """Return the slope over the widest stretch that nothing spurious could tilt, if that is wide enough.

        `passband` is the spectrum of something that was flat on the air. An echo or a signal can tilt that too, so a
        slope must show both with and without it.
        """
        widths_hz = np.diff(self.edges_hz)
        density, flat = self.power / widths_hz, np.maximum(passband / widths_hz, 1e-300)
        stretches = runs((self.spurious <= self.power / 4) & (flat > _FLAT * np.median(flat))).tolist()
        first, stop = max(stretches, key=lambda run: run[1] - run[0], default=(0, 0))
        if self.edges_hz[stop] - self.edges_hz[first] < _SLOPE_SPAN_HZ:
            return None
        edges_hz = self.edges_hz[first : stop + 1]
        return min(slope_db_per_mhz(edges_hz, each[first:stop]) for each in (density, density / flat))


def is_narrow(edges_hz: Floats, power: Floats) -> bool:
    """Most of the power lies in a few hundred kHz, as a wireless microphone's does."""
    cells = max(2, round(NARROW_HZ / np.diff(edges_hz).max()))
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
    least = max(_LEAST_SLOPE_DB_MHZ, _LEAST_TILT_DB * 1e6 / (edges_hz[-1] - edges_hz[0]))
    return slope if even and abs(slope) >= least else 0.0
