"""How far a radio sees: its floor, and the level of each transmitter's block, measured now."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from masks import Mask
from monitor.calibration.chain import ReceiveChain
from monitor.calibration.procedures.bench import bench_of
from monitor.records.samples import Tuning
from monitor.records.steering import RadioInfo
from monitor.sources.radio.capture import OpenRadio

_ON_AIR_DB = 10.0


@dataclass(frozen=True, slots=True)
class Reach:
    """Densities are in dBFS per Hz, referred to one gain."""

    info: RadioInfo
    pinned_hz: float | None
    gain_db: float
    floor_db_hz: float
    blocks_db_hz: dict[Mask, float]
    """For each transmitter that was on air."""

    @property
    def span_hz(self) -> tuple[float, float]:
        if self.pinned_hz is None:
            return self.info.low_hz, self.info.high_hz
        half_hz = self.info.usable * self.info.rate_hz / 2
        return self.pinned_hz - half_hz, self.pinned_hz + half_hz

    def covered(self, low_hz: float, high_hz: float) -> float:
        return max(0.0, min(high_hz, self.span_hz[1]) - max(low_hz, self.span_hz[0])) / (high_hz - low_hz)

    def correction_db(self, chain: ReceiveChain, hz: float) -> float:
        """From dBFS at `gain_db` to the station's level. NaN where a table or the calibration does not reach."""
        tuning = Tuning(hz, self.info.rate_hz, self.gain_db, self.info.name, self.info.usable)
        return float(chain.correction(tuning, np.zeros(1), None).gain_db[0])


def measure_reach(
    radio: OpenRadio, pinned_hz: float | None, quiet_hz: float, masks: Sequence[Mask], chain: ReceiveChain
) -> Reach:
    info, look = radio.info, bench_of(radio).look
    low_db, high_db = chain.gain_range_db(info.name, info.rate_hz) or (-np.inf, np.inf)

    def densities(center_hz: float) -> tuple[float, np.ndarray, np.ndarray]:
        wanted_db = np.clip(radio.highest_gain_db(center_hz), low_db, high_db)
        gain_db = min(info.gains_db, key=lambda rung_db: (not low_db <= rung_db <= high_db, abs(rung_db - wanted_db)))
        seen = look(center_hz, gain_db)
        offsets_hz = seen.offsets_hz.reshape(seen.noise.size, -1).mean(axis=1)
        flat = np.abs(offsets_hz) < info.flat * info.rate_hz / 2
        return gain_db, center_hz + offsets_hz[flat], 10 * np.log10(seen.noise[flat])

    reference_db, _, quiet = densities(pinned_hz or quiet_hz)
    floor_db_hz, blocks_db_hz = float(quiet.min()), {}
    for mask in masks:
        center_hz = pinned_hz or (mask.block_low_hz + mask.block_high_hz) / 2
        if not info.low_hz <= center_hz <= info.high_hz:
            continue
        gain_db, hz, levels = densities(center_hz)
        inside = levels[(mask.block_low_hz < hz) & (hz < mask.block_high_hz)]
        if inside.size and (level := float(np.median(inside)) + reference_db - gain_db) > floor_db_hz + _ON_AIR_DB:
            blocks_db_hz[mask] = level
    return Reach(info, pinned_hz, reference_db, floor_db_hz, blocks_db_hz)
