"""Which stations have fallen silent. The database decides, so that any number of hubs raise one alert."""

import time
from dataclasses import replace
from typing import Literal

from sqlalchemy import Connection, select

from monitor.records.results import Alert
from monitor.store.alerts import alert_row, upsert_alerts
from monitor.store.clock import from_ms, now_ms
from monitor.store.packing import unpack
from monitor.store.schema import alerts, stations
from monitor.store.stations import note_heard
from monitor.store.store import Store
from monitor.text.message import verbatim

SILENT_ID = "silent-"
GONE_S = 8.0
"""After a last will or a farewell: time enough to reconnect or restart."""
_WHY = {
    "lost": "Its connection to the broker broke: look at its power and its link.",
    "stopped": "It was stopped in good order.",
    "running": "Look at its power and its link.",
}


class Presence:
    def __init__(self, store: Store, silent_after_s: float) -> None:
        self._database = store.database
        self._silent_after_s = silent_after_s
        self._said: dict[str, tuple[str, str]] = {}
        """Each station's last word on its health: (run, state)."""
        self._heard: set[str] = set()

    def note(self, station: str, run: str, state: Literal["running", "stopped", "lost"]) -> None:
        if state == "running":
            self._heard.add(station)
        # The will of a run that lost its power can arrive after the next run has begun.
        if state == "running" or self._said.get(station, (run,))[0] == run:
            self._said[station] = run, state

    def review(self, listening_since: float | None) -> int:
        """Raise and close the faults; returns how many stations are silent. None is blamed while the hub was deaf."""
        self._write_heard()
        listened_s = 0.0 if listening_since is None else time.monotonic() - listening_since
        with self._database.reading() as connection:
            heard_ms = {row.station: row.heard_ms for row in connection.execute(_HEARD) if row.heard_ms}
            silent_ms = {row.station: row.start_ms for row in connection.execute(_SILENCES)}
        for station, last_ms in heard_ms.items():
            state = self._said.get(station, ("", "running"))[1]
            limit_s = self._silent_after_s if state == "running" else min(GONE_S, self._silent_after_s)
            if station in silent_ms:
                if last_ms > silent_ms[station]:
                    self._close(station, last_ms)
            elif min(listened_s, (now_ms() - last_ms) / 1000) > limit_s:
                self._raise(station, last_ms, _WHY[state])
        return len(silent_ms)

    def _write_heard(self) -> None:
        if self._heard:
            with self._database.writing() as connection:
                note_heard(self._database, connection, dict.fromkeys(self._heard))
            self._heard.clear()

    def _raise(self, station: str, last_ms: int, why: str) -> None:
        with self._database.writing() as connection:
            query = select(stations).where(stations.c.station == station, stations.c.heard_ms == last_ms)
            row = connection.execute(query.with_for_update()).first()
            if row is None or connection.execute(_SILENCES.where(alerts.c.station == station)).first():
                return
            origin = unpack(row.latest).origin if row.latest else "live"
            if origin != "recording":
                message = f"The station has fallen silent, so nothing is known of what it sees. {why}"
                alert = Alert(f"{SILENT_ID}{last_ms}", station, "station_fault", "open", verbatim(message), origin)
                self._keep(connection, replace(alert, start=from_ms(last_ms), fault="station_silent"))

    def _close(self, station: str, heard_ms: int) -> None:
        with self._database.writing() as connection:
            query = _SILENCES.add_columns(alerts.c.body).where(
                alerts.c.station == station, alerts.c.start_ms < heard_ms
            )
            for row in connection.execute(query.with_for_update()).all():
                alert = unpack(row.body)
                assert isinstance(alert, Alert)
                self._keep(connection, replace(alert, state="closed", end=from_ms(heard_ms)))

    def _keep(self, connection: Connection, alert: Alert) -> None:
        """Not through `Store.write`, for which any record is word from its station."""
        upsert_alerts(self._database, connection, [alert_row(alert, None, "")])


_HEARD = select(stations.c.station, stations.c.heard_ms)
_SILENCES = select(alerts.c.station, alerts.c.start_ms).where(
    alerts.c.state == "open", alerts.c.id.startswith(SILENT_ID)
)
