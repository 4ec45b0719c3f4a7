"""Noticing a lost antenna: every multiplex that the station knows has gone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.records.results import Result
from monitor.store.history import WHOLE, History, HistoryQuery

_KNOWN_AFTER_S = 2.5
_LOST_AFTER_S = 5.0
_FADE_DB = 6.0
_STALE_S = 120.0
_REMEMBERED = timedelta(days=7)
_REMEMBERED_AFTER_S = 60.0


@dataclass(slots=True)
class _KnownMultiplex:
    on_air_s: float = 0.0
    level_db: float | None = None
    present: bool = True
    looked_s: float = 0.0


class AntennaCheck:
    """Time is that of the results, so a lost radio is not taken for a lost antenna."""

    def __init__(self) -> None:
        self._channels: dict[str, _KnownMultiplex] = {}
        self._now_s = 0.0
        self._gone_s = 0.0
        self._problem: str | None = None

    def recall(self, history: History, station: str, now: datetime) -> None:
        """Know the past week's multiplexes, so that a restart does not hide the fault."""
        for point in history.levels(HistoryQuery(station, now - _REMEMBERED, now, "live"), WHOLE, ["television"]):
            for level in point.levels:
                if (on_air_s := level.covered_s * (level.occupied or 0)) >= _REMEMBERED_AFTER_S:
                    self._channels.setdefault(level.name, _KnownMultiplex(on_air_s))

    def problem(self, result: Result) -> str | None:
        self._now_s += result.duration_s
        looks = dict(_looks(result))
        for name, (on_air, level_db) in looks.items():
            self._note(self._channels.setdefault(name, _KnownMultiplex()), on_air, level_db, result.duration_s)
        known = {
            name: multiplex
            for name, multiplex in self._channels.items()
            if multiplex.on_air_s >= _KNOWN_AFTER_S and self._now_s - multiplex.looked_s < _STALE_S
        }
        if any(multiplex.present for multiplex in known.values()):
            self._gone_s, self._problem = 0.0, None
        elif known and looks:
            self._gone_s += result.duration_s
            if self._gone_s >= _LOST_AFTER_S:
                self._problem = (
                    f"Every multiplex that the station knew has vanished ({', '.join(sorted(known))}). "
                    "Check the antenna and its cable; if they are sound, the transmitter is off the air."
                )
        return self._problem

    def _note(self, multiplex: _KnownMultiplex, on_air: bool, level_db: float | None, duration_s: float) -> None:
        multiplex.looked_s = self._now_s
        if on_air:
            multiplex.on_air_s += duration_s
            multiplex.level_db = level_db
        # A multiplex that is buried in interference is not found either, but then the channel is no quieter.
        buried = level_db is not None and multiplex.level_db is not None and level_db > multiplex.level_db - _FADE_DB
        multiplex.present = on_air or buried


def _looks(result: Result) -> Iterator[tuple[str, tuple[bool, float | None]]]:
    """A protected channel's own reading comes last, and so prevails."""
    for use in result.occupancy:
        if use.kind == "television":
            yield use.name, (use.occupied, use.mean_db)
    for reading in result.dtt:
        if reading.on_air is not None and reading.watched > 0:
            yield f"channel {reading.channel}", (reading.on_air, reading.level_db)
