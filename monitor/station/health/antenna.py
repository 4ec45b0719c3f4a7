"""A lost antenna is noticed here, by the absence of every multiplex that the station knows."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from masks.bandplan import channel_at
from monitor.records.results import Result
from monitor.store.history import WHOLE, History, HistoryQuery
from monitor.text.codes.health import HealthFault, HealthRemedy
from monitor.text.message import Message

# These figures are chosen, not fitted. Smaller ones would find a fault sooner, and raise more false ones.
_KNOWN_AFTER_S = 2.5
"""A multiplex is known once it has been on air for this long, which is three results of a second."""
_LOST_AFTER_S = 5.0
"""Every known multiplex must be absent for this long, so that a short fade is not a fault."""
_FADE_DB = 6.0
"""A channel whose multiplex is not found must also be this much quieter, or interference may be hiding it."""
_STALE_S = 120.0
"""A channel that the radio has not observed for this long counts neither for nor against the antenna."""
_RECALLED_PERIOD = timedelta(days=7)
"""This much history is read at the start."""
_RECALLED_AFTER_S = 60.0
"""In that history a multiplex must have been on air for this long, so that a few false detections do not count."""


@dataclass(slots=True)
class _KnownMultiplex:
    on_air_s: float = 0.0
    level_db: float | None = None
    """The channel's level when the multiplex was last on air."""
    present: bool = True
    observed_at_s: float = 0.0


class AntennaCheck:
    """Follows each channel's multiplex. Time is that of the results, so a lost radio is not a lost antenna."""

    def __init__(self) -> None:
        self._channels: dict[int, _KnownMultiplex] = {}
        self._now_s = 0.0
        self._absent_s = 0.0
        self._problem: Message | None = None

    def recall(self, history: History, station: str, now: datetime) -> None:
        """Learn the past week's multiplexes from history, so that a restart does not hide the fault."""
        for point in history.levels(HistoryQuery(station, now - _RECALLED_PERIOD, now, "live"), WHOLE, ["television"]):
            for level in point.levels:
                if (on_air_s := level.covered_s * (level.occupied or 0)) >= _RECALLED_AFTER_S:
                    channel = channel_at((level.low_hz + level.high_hz) / 2)
                    self._channels.setdefault(channel, _KnownMultiplex(on_air_s))

    def problem(self, result: Result) -> Message | None:
        """Take in the next result, and return the fault while every known multiplex is absent."""
        self._now_s += result.duration_s
        observations = _observations(result)
        for channel, (on_air, level_db) in observations.items():
            self._update(self._channels.setdefault(channel, _KnownMultiplex()), on_air, level_db, result.duration_s)
        known = {
            channel: multiplex
            for channel, multiplex in self._channels.items()
            if multiplex.on_air_s >= _KNOWN_AFTER_S and self._now_s - multiplex.observed_at_s < _STALE_S
        }
        if any(multiplex.present for multiplex in known.values()):
            self._absent_s, self._problem = 0.0, None
        elif known and observations:
            self._absent_s += result.duration_s
            if self._absent_s >= _LOST_AFTER_S:
                self._problem = HealthFault.MULTIPLEXES_VANISHED(
                    count=len(known),
                    channels=", ".join(map(str, sorted(known))),
                    remedy=HealthRemedy.CHECK_ANTENNA_AND_CABLE(),
                )
        return self._problem

    def _update(self, multiplex: _KnownMultiplex, on_air: bool, level_db: float | None, duration_s: float) -> None:
        multiplex.observed_at_s = self._now_s
        if on_air:
            multiplex.on_air_s += duration_s
            multiplex.level_db = level_db
        # A multiplex that is buried in interference is not found either, but then the channel is no quieter.
        buried = level_db is not None and multiplex.level_db is not None and level_db > multiplex.level_db - _FADE_DB
        multiplex.present = on_air or buried


def _observations(result: Result) -> dict[int, tuple[bool, float | None]]:
    """Return (on air, level in dB) for each channel observed. A protected channel's reading overrides its occupancy."""
    return {
        channel_at((occupancy.low_hz + occupancy.high_hz) / 2): (occupancy.occupied, occupancy.mean_db)
        for occupancy in result.occupancy
        if occupancy.kind == "television"
    } | {
        reading.channel: (reading.on_air, reading.level_db)
        for reading in result.dtt
        if reading.on_air is not None and reading.watched > 0
    }
