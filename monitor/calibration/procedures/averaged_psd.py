"""A calibration works on averaged power spectral densities (PSDs), each of one tuning and one gain."""

from dataclasses import dataclass

import numpy as np

from monitor.records.arrays import Floats
from monitor.units import from_db

NOISE_PARTS = 64
"""The noise floor is kept in this many equal parts of the rate: 16 bins or more each, so a median rejects spurs."""
LINEAR_BELOW_DBFS = -6.0
"""A total power above this is taken to compress or clip. It leaves a tone half of the ADC's amplitude to spare."""


@dataclass(frozen=True, slots=True, eq=False)
class AveragedPsd:
    """A Welch PSD as the radio read it, with ADC full scale as a power of 1."""

    center_hz: float
    rate_hz: float
    density: Floats
    """The linear power per Hz in each bin, from the lowest offset to the highest. The centre is bin `size // 2`."""
    clipped: bool

    @property
    def bin_hz(self) -> float:
        return self.rate_hz / self.density.size

    @property
    def offsets_hz(self) -> Floats:
        return (np.arange(self.density.size, dtype=float) - self.density.size // 2) * self.bin_hz

    @property
    def overloaded(self) -> bool:
        """The radio clipped, or came too near ADC full scale to be linear."""
        return self.clipped or float(self.density.sum()) * self.bin_hz > from_db(LINEAR_BELOW_DBFS)

    @property
    def noise(self) -> Floats:
        """The median density in each of `NOISE_PARTS` equal parts of the rate, which narrow spurs do not lift."""
        return np.asarray(np.maximum(np.median(self.density.reshape(NOISE_PARTS, -1), axis=1), 1e-30))
