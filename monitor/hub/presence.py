"""Which stations have fallen silent. The database decides, so that any number of hubs raise one alert."""

import time
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection, select

from monitor.outputs.mqtt.protocol import HeartbeatState
from monitor.records.results import Alert
from monitor.store.alerts import alert_row, upsert_alerts
from monitor.store.clock import from_ms, now_ms
from monitor.store.packing import unpack
from monitor.store.schema import alerts, stations
from monitor.store.stations import note_heard
from monitor.store.store import Store
from monitor.text.codes.hub import HubAlert

SILENT_ID_PREFIX = "silent-"
"""The id of a `station_silent` alert is this, then the time in ms at which the station was last heard."""
GONE_S = 8.0
"""The silence allowed after a last will or an orderly stop. Chosen to cover a reconnection or a quick restart."""


class _LastHeartbeat(NamedTuple):
    run: str
    state: HeartbeatState


class Presence:
    """Tracks the stations' heartbeats, and opens and closes their `station_silent` alerts."""

    def __init__(self, store: Store, silent_after_s: float) -> None:
        self._database = store.database
        self._silent_after_s = silent_after_s
        self._heartbeats: dict[str, _LastHeartbeat] = {}
        self._heard: set[str] = set()
        """The stations that were heard since the database was last told."""

    def record_heartbeat(self, station: str, run: str, state: HeartbeatState) -> None:
        if state == "running":
            self._heard.add(station)
        # The will of a run that lost its power can arrive after the next run has begun.
        last = self._heartbeats.get(station)
        if state == "running" or last is None or last.run == run:
            self._heartbeats[station] = _LastHeartbeat(run, state)

    def review(self, listening_since: float | None) -> int:
        """Open and close alerts, and return how many stations had one open before.

        `listening_since` is the monotonic time since which this hub has had both its broker and its database, or None.
        Only silence within that time counts against a station.
        """
        self._write_heard()
        listened_s = 0.0 if listening_since is None else time.monotonic() - listening_since
        with self._database.reading() as connection:
            heard_ms = {row.station: row.heard_ms for row in connection.execute(_HEARD) if row.heard_ms}
            silent_ms = {row.station: row.start_ms for row in connection.execute(_SILENCES)}
        for station, last_ms in heard_ms.items():
            state = self._heartbeats[station].state if station in self._heartbeats else "running"
            limit_s = self._silent_after_s if state == "running" else min(GONE_S, self._silent_after_s)
            if station in silent_ms:
                if last_ms > silent_ms[station]:
                    self._close_alert(station, last_ms)
            elif min(listened_s, (now_ms() - last_ms) / 1000) > limit_s:
                self._open_alert(station, last_ms, state)
        return len(silent_ms)

    def _write_heard(self) -> None:
        if self._heard:
            with self._database.writing() as connection:
                note_heard(self._database, connection, dict.fromkeys(self._heard))
            self._heard.clear()

    def _open_alert(self, station: str, last_ms: int, last_state: HeartbeatState) -> None:
        """Open the alert, unless another hub has done so or has heard the station since. Recordings get none."""
        with self._database.writing() as connection:
            query = select(stations).where(stations.c.station == station, stations.c.heard_ms == last_ms)
            row = connection.execute(query.with_for_update()).first()
            if row is None or connection.execute(_SILENCES.where(alerts.c.station == station)).first():
                return
            origin = unpack(row.latest).origin if row.latest else "live"
            if origin != "recording":
                message = HubAlert.STATION_SILENT(last_state=last_state)
                alert = Alert(f"{SILENT_ID_PREFIX}{last_ms}", station, "station_fault", "open", message, origin)
                self._write_alert(connection, replace(alert, start=from_ms(last_ms), fault="station_silent"))

    def _close_alert(self, station: str, heard_ms: int) -> None:
        with self._database.writing() as connection:
            query = _SILENCES.add_columns(alerts.c.body).where(
                alerts.c.station == station, alerts.c.start_ms < heard_ms
            )
            for row in connection.execute(query.with_for_update()).all():
                alert = unpack(row.body)
                assert isinstance(alert, Alert)
                self._write_alert(connection, replace(alert, state="closed", end=from_ms(heard_ms)))

    def _write_alert(self, connection: Connection, alert: Alert) -> None:
        """Store the alert directly, since `Store.write` would count it as a sign of life from its station."""
        upsert_alerts(self._database, connection, [alert_row(alert, None, "")])


_HEARD = select(stations.c.station, stations.c.heard_ms)
_SILENCES = select(alerts.c.station, alerts.c.start_ms).where(
    alerts.c.state == "open", alerts.c.id.startswith(SILENT_ID_PREFIX)
)
