"""The gain for each tuning of one radio: as high as clipping allows, or as is of any use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.analysis.frame import AdcLevels

REFERENCE_GAIN_DB = 30.0
"""Levels in dBFS are referred to this gain when the monitor chooses the gain."""
_LOUDEST_DBFS = -15.0
"""Noise-like signals clip one sample in a thousand at -10.8 dBFS."""
_FLOOR_DBFS = -27.0
"""An 8-bit converter then adds a tenth of a dB to the noise. More gain would only cost headroom."""
_STARING_FLOOR_DBFS = -33.0
"""Where bursts matter more than tenths of a dB."""
_HOLD_S = 300.0
_WORTH_A_CHANGE_DB = 3.0
_WORTH_A_RETAKE_DB = 8.0


@dataclass(slots=True)
class _Setting:
    gain_db: float
    ceiling_db: float = math.inf
    ceiling_s: float = 0.0
    observations: int = 0


class GainControl:
    def __init__(self, ladder_db: Sequence[float], sees_floor: bool) -> None:
        """A radio too narrow to see the floor beside a signal takes no level for noise."""
        self._sees_floor = sees_floor
        self._ladder_db = ladder_db
        self._settings: dict[float, _Setting] = {}

    def gain_db(self, center_hz: float) -> float:
        if center_hz not in self._settings:
            tried = [hz for hz, setting in self._settings.items() if setting.observations]
            nearest = min(tried, key=lambda hz: abs(hz - center_hz), default=None)
            start_db = (self._ladder_db[0] + self._ladder_db[-1]) / 2
            self._settings[center_hz] = _Setting(self._settings[nearest].gain_db if nearest else self.rung(start_db))
        return self._settings[center_hz].gain_db

    def rung(self, most_db: float) -> float:
        return max((gain_db for gain_db in self._ladder_db if gain_db <= most_db), default=self._ladder_db[0])

    def observe(self, center_hz: float, gain_db: float, seen: AdcLevels, now_s: float, staring: bool) -> bool:
        """Whether the frame should be taken again, at the gain that this tuning now has."""
        setting = self._settings.setdefault(center_hz, _Setting(gain_db))
        allowed_db = gain_db + _LOUDEST_DBFS - seen.peak_dbfs
        if seen.clipped > 0.3:  # the level that is read then says little of the true one
            allowed_db -= 8
        # A burst that came once may come again, so the ceiling that it set holds for a while. A quiet frame sets
        # none, since the converter's own noise does not grow with the gain.
        if now_s - setting.ceiling_s > _HOLD_S:
            setting.ceiling_db = math.inf
        if seen.peak_dbfs > _FLOOR_DBFS - _WORTH_A_CHANGE_DB and allowed_db < setting.ceiling_db + 1:
            setting.ceiling_db, setting.ceiling_s = allowed_db, now_s
        floor_dbfs = _STARING_FLOOR_DBFS if staring else _FLOOR_DBFS
        useful_db = gain_db + floor_dbfs - seen.floor_dbfs if self._sees_floor and seen.floor_dbfs else math.inf
        wanted_db = self.rung(min(setting.ceiling_db, allowed_db, useful_db))
        too_loud = setting.gain_db > setting.ceiling_db + 1.5 or bool(seen.clipped and wanted_db < setting.gain_db)
        if too_loud or abs(wanted_db - setting.gain_db) >= _WORTH_A_CHANGE_DB:
            setting.gain_db = wanted_db
        setting.observations += 1
        if seen.clipped:
            return setting.gain_db < gain_db
        return setting.observations <= 3 and setting.gain_db >= gain_db + _WORTH_A_RETAKE_DB
