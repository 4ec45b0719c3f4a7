"""Each tuning of a radio gets its own gain here: as high as clipping allows, or as is of any use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.analysis.frame import AdcLevels

REFERENCE_GAIN_DB = 30.0
"""Levels in dBFS are referred to this gain when the monitor chooses the gain. Stored levels depend on it."""
_PEAK_DBFS = -15.0
"""Noise-like signals clip one sample in a thousand at -7.8 dBFS, and this leaves 7 dB for the next burst."""
_FLOOR_DBFS = -27.0
"""With the noise floor here, an 8-bit converter adds a tenth of a dB to it. More gain would only cost headroom."""
_PRIMARY_FLOOR_DBFS = -33.0
"""The channels and the band's edge keep 6 dB more headroom, since their bursts matter more than tenths of a dB."""
_CEILING_HOLD_S = 300.0
"""A burst that came once may come again, so the ceiling that it set holds for a chosen five minutes."""
_CEILING_RENEWAL_DB, _CEILING_SLACK_DB = 1.0, 1.5
"""A burst within the first of the ceiling renews it, and a gain over it by the second is lowered. Both are chosen to
exceed the scatter of a millisecond's level."""
_HEAVY_CLIPPING, _HEAVY_CLIPPING_DB = 0.3, 8.0
"""With this share of samples at ADC full scale the level that is read is far too low, so the gain drops further."""
_WORTH_A_CHANGE_DB = 3.0
"""A smaller change is not made, since each new gain must learn its own noise floor."""
_WORTH_A_RETAKE_DB, _FIRST_FRAMES = 8.0, 3
"""One of a tuning's first frames is taken again if its gain was this much too low, which is one HackRF LNA step."""


@dataclass(slots=True)
class _TuningGain:
    gain_db: float
    ceiling_db: float = math.inf
    ceiling_s: float = 0.0
    """When the ceiling was last set."""
    frames: int = 0


class GainControl:
    def __init__(self, gains_db: Sequence[float], sees_noise_floor: bool) -> None:
        """`gains_db` ascend. A radio too narrow to see the noise floor beside a signal takes no level for noise."""
        self._sees_noise_floor = sees_noise_floor
        self._gains_db = gains_db
        self._tunings: dict[float, _TuningGain] = {}

    def gain_db(self, center_hz: float) -> float:
        """Return a tuning's gain. A new tuning starts from the nearest that has been tried, or else from mid-range."""
        if center_hz not in self._tunings:
            tried = [hz for hz, tuning in self._tunings.items() if tuning.frames]
            nearest_hz = min(tried, key=lambda hz: abs(hz - center_hz), default=None)
            middle_db = self.at_most((self._gains_db[0] + self._gains_db[-1]) / 2)
            self._tunings[center_hz] = _TuningGain(self._tunings[nearest_hz].gain_db if nearest_hz else middle_db)
        return self._tunings[center_hz].gain_db

    def at_most(self, most_db: float) -> float:
        """Return the radio's highest gain that is no more than this, or else its lowest."""
        return max((gain_db for gain_db in self._gains_db if gain_db <= most_db), default=self._gains_db[0])

    def adjust(self, center_hz: float, gain_db: float, levels: AdcLevels, now_s: float, primary: bool) -> bool:
        """Set a tuning's gain from a frame taken at `gain_db`, and tell whether that frame should be taken again."""
        tuning = self._tunings.setdefault(center_hz, _TuningGain(gain_db))
        allowed_db = gain_db + _PEAK_DBFS - levels.peak_dbfs
        if levels.clipped > _HEAVY_CLIPPING:
            allowed_db -= _HEAVY_CLIPPING_DB
        if now_s - tuning.ceiling_s > _CEILING_HOLD_S:
            tuning.ceiling_db = math.inf
        # A quiet frame sets no ceiling, since the converter's own noise does not grow with the gain.
        loud = levels.peak_dbfs > _FLOOR_DBFS - _WORTH_A_CHANGE_DB
        if loud and allowed_db < tuning.ceiling_db + _CEILING_RENEWAL_DB:
            tuning.ceiling_db, tuning.ceiling_s = allowed_db, now_s
        useful_db = math.inf
        if self._sees_noise_floor and levels.floor_dbfs:
            useful_db = gain_db + (_PRIMARY_FLOOR_DBFS if primary else _FLOOR_DBFS) - levels.floor_dbfs
        wanted_db = self.at_most(min(tuning.ceiling_db, allowed_db, useful_db))
        over_ceiling = tuning.gain_db > tuning.ceiling_db + _CEILING_SLACK_DB
        clips = levels.clipped and wanted_db < tuning.gain_db
        if over_ceiling or clips or abs(wanted_db - tuning.gain_db) >= _WORTH_A_CHANGE_DB:
            tuning.gain_db = wanted_db
        tuning.frames += 1
        if levels.clipped:
            return tuning.gain_db < gain_db
        return tuning.frames <= _FIRST_FRAMES and tuning.gain_db >= gain_db + _WORTH_A_RETAKE_DB
