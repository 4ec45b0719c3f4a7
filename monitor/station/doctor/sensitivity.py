"""A radio's noise floor, and the level of each transmitter's block, are measured here as they are now."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from masks import Mask
from monitor.calibration.chain import ReceiveChain
from monitor.calibration.procedures.bench import bench_of
from monitor.records.arrays import Floats
from monitor.records.samples import Tuning
from monitor.records.steering import RadioInfo
from monitor.sources.radio.capture import OpenRadio

_ON_AIR_DB = 10.0
"""A block this far above the noise floor is on air. It was chosen to clear the floor's change between tunings."""


@dataclass(frozen=True, slots=True)
class RadioSensitivity:
    """What one radio measured. Densities are in dBFS per Hz, referred to `gain_db`."""

    info: RadioInfo
    fixed_center_hz: float | None
    """The radio's fixed tuning, or None if it may hop."""
    gain_db: float
    floor_db_hz: float
    blocks_db_hz: dict[Mask, float]
    """The density in the block, for each transmitter that was on air."""

    @property
    def span_hz(self) -> tuple[float, float]:
        """The range that the radio can measure: all that it tunes to, or the usable part of its fixed tuning."""
        if self.fixed_center_hz is None:
            return self.info.low_hz, self.info.high_hz
        half_hz = self.info.usable * self.info.rate_hz / 2
        return self.fixed_center_hz - half_hz, self.fixed_center_hz + half_hz

    def covered(self, low_hz: float, high_hz: float) -> float:
        """Return the share of this range that the radio can measure."""
        return max(0.0, min(high_hz, self.span_hz[1]) - max(low_hz, self.span_hz[0])) / (high_hz - low_hz)

    def correction_db(self, chain: ReceiveChain, hz: float) -> float:
        """Return what turns dBFS at `gain_db` into the station's level, or NaN beyond a table or the calibration."""
        tuning = Tuning(hz, self.info.rate_hz, self.gain_db, self.info.name, self.info.usable)
        return float(chain.correction(tuning, np.zeros(1), None).gain_db[0])


def measure_sensitivity(
    radio: OpenRadio, fixed_center_hz: float | None, quiet_hz: float, masks: Sequence[Mask], chain: ReceiveChain
) -> RadioSensitivity:
    """Measure the noise floor at `quiet_hz` and the density in each mask's block, or both at the fixed tuning."""
    info, measure = radio.info, bench_of(radio).measure
    low_db, high_db = chain.gain_range_db(info.name, info.rate_hz) or (-np.inf, np.inf)

    def densities(center_hz: float) -> tuple[float, Floats, Floats]:
        """Return the highest calibrated gain that fits, and the frequencies and dBFS/Hz of the flat passband."""
        wanted_db = np.clip(radio.highest_gain_db(center_hz), low_db, high_db)
        gain_db = min(info.gains_db, key=lambda each_db: (not low_db <= each_db <= high_db, abs(each_db - wanted_db)))
        seen = measure(center_hz, gain_db)
        offsets_hz = seen.offsets_hz.reshape(seen.noise.size, -1).mean(axis=1)
        flat = np.abs(offsets_hz) < info.flat * info.rate_hz / 2
        return gain_db, center_hz + offsets_hz[flat], 10 * np.log10(seen.noise[flat])

    reference_db, _, quiet = densities(fixed_center_hz or quiet_hz)
    floor_db_hz, blocks_db_hz = float(quiet.min()), {}
    for mask in masks:
        center_hz = fixed_center_hz or (mask.block_low_hz + mask.block_high_hz) / 2
        if not info.low_hz <= center_hz <= info.high_hz:
            continue
        gain_db, hz, levels = densities(center_hz)
        inside = levels[(mask.block_low_hz < hz) & (hz < mask.block_high_hz)]
        if inside.size and (level := float(np.median(inside)) + reference_db - gain_db) > floor_db_hz + _ON_AIR_DB:
            blocks_db_hz[mask] = level
    return RadioSensitivity(info, fixed_center_hz, reference_db, floor_db_hz, blocks_db_hz)
