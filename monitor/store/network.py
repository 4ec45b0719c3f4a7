"""The state of every station in a store, and the interference that several of them saw at once."""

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
"""A station's states, worst first. In `no_results` it is heard, but it is catching up or measures nothing."""

RECENT = timedelta(minutes=2)
"""A station that has not been heard for this long is shown as silent. It is chosen to outlast a restart."""
SAME_TIME = timedelta(seconds=5)
"""Alerts this close count as simultaneous. It is chosen to allow for stations' clocks and revisit times."""
MOST_ALERTS = 5000
"""A query unpacks at most this many alerts, which bounds the time that a page takes."""
_OPEN_ALERT_REACH = timedelta(seconds=30)
"""An open alert is taken to last this long after its last report. It is chosen to span the gap between reports."""


@dataclass(frozen=True, slots=True)
class StationState:
    """A station as the network page lists it."""

    name: str
    state: NetworkState
    latitude: float | None
    longitude: float | None
    place: str | None
    last_heard: datetime | None
    last_seen: datetime | None
    origin: Origin | None
    """The origin of its latest result."""
    alerts: tuple[Alert, ...]
    """Its open alerts, newest first."""


@dataclass(frozen=True, slots=True)
class Incident:
    """Harmful interference on one channel, at one time, at several stations."""

    channel: int
    origin: Origin
    start: datetime
    end: datetime | None
    """The end of its last alert, or None while any is open."""
    members: tuple[Alert, ...]
    """Each station's strongest alert, by `worst_db`: first those in dBm, then those in dBFS."""
    comparable: bool
    """Every level is in dBm. Otherwise the ranking also reflects each station's gain."""


def stations(store: Store, now: datetime) -> list[StationState]:
    """Return every station's state, the worst first, and then by name."""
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
    """Return the incidents among the newest `MOST_ALERTS` alerts of a period, newest first. Origins never mix."""
    by_channel = defaultdict(list)
    for stored in islice(store.alerts.each(AlertFilter(kind="dtt_threat", start=start, end=end)), MOST_ALERTS):
        if stored.alert.channel is not None and stored.alert.start:
            by_channel[stored.alert.channel, stored.alert.origin].append(stored)
    shared = [
        _incident(channel, origin, group)
        for (channel, origin), alerts in by_channel.items()
        for group in _overlapping(alerts)
        if len({stored.alert.station for stored in group}) > 1
    ]
    return sorted(shared, key=lambda incident: incident.start, reverse=True)


def _origins(store: Store) -> dict[str, Origin]:
    """Return the origin of each station's latest result, which is unpacked only where a station has had several."""
    origins = defaultdict(set)
    with store.database.reading() as connection:
        for station, origin in connection.execute(select(streams.c.station, streams.c.origin)):
            origins[station].add(origin)
    latest = {station: store.stations.latest(station) for station in origins if len(origins[station]) > 1}
    return {station: result.origin if (result := latest.get(station)) else max(origins[station]) for station in origins}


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
    """Group the alerts that overlap in time.

    An open alert reaches only a little past its last report, or a dead station's would join all later ones.
    """
    group: list[StoredAlert] = []
    reach = None
    for stored in sorted(alerts, key=_start):
        if reach and _start(stored) > reach:
            yield group
            group = []
        group.append(stored)
        its_reach = stored.last_known + (_OPEN_ALERT_REACH if stored.alert.state == "open" else SAME_TIME)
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
    """Order alerts strongest first: those in dBm before those in dBFS, and those without a level last."""
    return alert.worst_db is None, alert.level_unit != "dBm", -(alert.worst_db or 0.0), alert.margin_db or 0.0
