"""The network as a store shows it: every station's state, and what several of them saw at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from typing import Literal, get_args

from sqlalchemy import select

from monitor.records.results import Alert
from monitor.records.samples import Origin
from monitor.store.alerts import AlertFilter, StoredAlert
from monitor.store.schema import streams
from monitor.store.stations import StationInfo
from monitor.store.store import Store

NetworkState = Literal["silent", "harmed", "at_risk", "breach", "fault", "no_results", "no_alert"]
"""The worst first. `no_results` is heard, but with no recent result: it is catching up, or it measures nothing."""

RECENT = timedelta(minutes=2)
SAME_TIME = timedelta(seconds=5)
MOST_ALERTS = 5000
_REPORTED_EVERY = timedelta(seconds=30)


@dataclass(frozen=True, slots=True)
class StationState:
    name: str
    state: NetworkState
    latitude: float | None
    longitude: float | None
    place: str | None
    last_heard: datetime | None
    last_seen: datetime | None
    origin: Origin | None
    """Of its latest result."""
    alerts: tuple[Alert, ...]
    """Those that are open, newest first."""


@dataclass(frozen=True, slots=True)
class Incident:
    """Threats to one channel, at one time, at several stations."""

    channel: int
    origin: Origin
    start: datetime
    end: datetime | None
    """None while any of its alerts is open."""
    members: tuple[Alert, ...]
    """Each station's strongest alert, by `worst_db`: first those in dBm, then those in dBFS."""
    comparable: bool
    """Every level is in dBm. Otherwise the ranking also reflects each station's gain."""


def stations(store: Store, now: datetime) -> list[StationState]:
    """The worst first, then by name."""
    open_alerts = defaultdict(list)
    for stored in islice(store.alerts.each(AlertFilter(state="open")), MOST_ALERTS):
        open_alerts[stored.alert.station].append(stored.alert)
    origins = _origins(store)
    states = [
        StationState(
            info.name,
            _state(info, open_alerts[info.name], now),
            info.latitude,
            info.longitude,
            info.place,
            info.last_heard,
            info.last_seen,
            origins.get(info.name),
            tuple(open_alerts[info.name]),
        )
        for info in store.stations.all()
    ]
    return sorted(states, key=lambda station: (get_args(NetworkState).index(station.state), station.name))


def incidents(store: Store, start: datetime | None = None, end: datetime | None = None) -> list[Incident]:
    """Newest first, from the newest `MOST_ALERTS` alerts in the span. Simulated alerts never join live ones."""
    alike = defaultdict(list)
    for stored in islice(store.alerts.each(AlertFilter(kind="dtt_threat", start=start, end=end)), MOST_ALERTS):
        if stored.alert.channel is not None and stored.alert.start:
            alike[stored.alert.channel, stored.alert.origin].append(stored)
    found = [
        _incident(channel, origin, group)
        for (channel, origin), alerts in alike.items()
        for group in _overlapping(alerts)
        if len({stored.alert.station for stored in group}) > 1
    ]
    return sorted(found, key=lambda incident: incident.start, reverse=True)


def _origins(store: Store) -> dict[str, Origin]:
    """Only for a station that has had several is its latest result unpacked."""
    every = defaultdict(set)
    with store.database.reading() as connection:
        for station, origin in connection.execute(select(streams.c.station, streams.c.origin)):
            every[station].add(origin)
    latest = {station: store.stations.latest(station) for station in every if len(every[station]) > 1}
    return {station: result.origin if (result := latest.get(station)) else max(every[station]) for station in every}


def _state(info: StationInfo, alerts: Sequence[Alert], now: datetime) -> NetworkState:
    # Its age counts too, for a store that no hub is watching over.
    if not info.last_heard or now - info.last_heard > RECENT or any(a.fault == "station_silent" for a in alerts):
        return "silent"
    if threats := [alert for alert in alerts if alert.kind == "dtt_threat"]:
        return "harmed" if any(alert.severity == "harmed" for alert in threats) else "at_risk"
    if alerts:
        return "breach" if any(alert.kind == "mask_breach" for alert in alerts) else "fault"
    return "no_alert" if info.last_seen and abs(now - info.last_seen) <= RECENT else "no_results"


def _start(stored: StoredAlert) -> datetime:
    return stored.alert.start or stored.last_known


def _overlapping(alerts: Sequence[StoredAlert]) -> Iterator[list[StoredAlert]]:
    """An open alert reaches only a little past the last word of it, or a dead station's would join all later ones."""
    group: list[StoredAlert] = []
    reach = None
    for stored in sorted(alerts, key=_start):
        if reach and _start(stored) > reach:
            yield group
            group = []
        group.append(stored)
        its_reach = stored.last_known + (_REPORTED_EVERY if stored.alert.state == "open" else SAME_TIME)
        reach = max(reach or its_reach, its_reach)
    yield group


def _incident(channel: int, origin: Origin, group: Sequence[StoredAlert]) -> Incident:
    strongest: dict[str, Alert] = {}
    for alert in sorted((stored.alert for stored in group), key=_rank):
        strongest.setdefault(alert.station, alert)
    members = tuple(strongest.values())
    lasting = any(stored.alert.state == "open" for stored in group)
    return Incident(
        channel,
        origin,
        _start(group[0]),
        None if lasting else max(stored.last_known for stored in group),
        members,
        all(alert.level_unit == "dBm" and alert.worst_db is not None for alert in members),
    )


def _rank(alert: Alert) -> tuple[bool, bool, float, float]:
    return alert.worst_db is None, alert.level_unit != "dBm", -(alert.worst_db or 0.0), alert.margin_db or 0.0
