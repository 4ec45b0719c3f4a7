"""The stations in a store, and the settings behind what they measured."""

import contextlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Row, bindparam, or_, select, update

from monitor.errors import GuardbandError
from monitor.formats.encoding import read_text
from monitor.formats.sanitize import storable
from monitor.records.results import Result
from monitor.store.clock import from_ms, now_ms, to_ms
from monitor.store.database import Database
from monitor.store.packing import unpack
from monitor.store.schema import setups, stations

if TYPE_CHECKING:
    from monitor.config.station import Station

_FUTURE_MS = 60_000
"""A result this far ahead of the writer's clock has a wrong time. It is chosen to allow for ordinary clock offset."""
_LOCATION = ("latitude", "longitude", "place")


@dataclass(frozen=True, slots=True)
class StationInfo:
    """A station, its place, and when it was last heard from."""

    name: str
    latitude: float | None
    longitude: float | None
    place: str | None
    last_seen: datetime | None
    """The end of its latest result, by the station's clock."""
    last_heard: datetime | None
    """When one of its records was last written, by the writer's clock."""


@dataclass(frozen=True, slots=True)
class Setup:
    """The settings and calibration that a station used from `since` on."""

    since: datetime
    settings: dict[str, Any]
    """The settings without their secrets, from `Station.for_the_record`."""
    calibrations: dict[str, str]
    """The text of each calibration and antenna file that the settings name, by its path."""


def setup_of(station: "Station", since: datetime) -> Setup:
    """Return the settings with the text of the files that they name, which may be replaced before a complaint comes."""
    antenna = station.antenna
    tables = (antenna.gain_table, antenna.factor_table, antenna.cable_loss_table, antenna.filter_table)
    texts = {}
    for path in filter(None, (*(radio.calibration for radio in station.radios), *tables)):
        # A workbook has no text to keep, and the pipeline reports a file that it cannot read.
        with contextlib.suppress(GuardbandError, OSError):
            texts[str(path)] = read_text(path)
    return Setup(since, station.for_the_record(), texts)


def note_heard(database: Database, connection: Connection, latest: Mapping[str, tuple[int, bytes] | None]) -> None:
    """Record that these stations were heard just now.

    `latest` gives the end of each one's newest result in ms and that result packed, or None if it sent no result.
    """
    if not latest:
        return
    heard_ms = now_ms()
    heard = database.insert(stations)
    connection.execute(
        heard.on_conflict_do_update(index_elements=["station"], set_={"heard_ms": heard.excluded.heard_ms}),
        [{"station": name, "heard_ms": heard_ms} for name in sorted(latest)],
    )
    results = [{"name": name, "end_ms": new[0], "packed": new[1]} for name, new in latest.items() if new]
    if results:
        seen = stations.c.seen_ms
        # A time from a clock that ran ahead must not hide all that follows once the clock is put right.
        outdated = or_(seen.is_(None), seen <= bindparam("end_ms"), seen > heard_ms + _FUTURE_MS)
        change = update(stations).where(stations.c.station == bindparam("name"), outdated)
        connection.execute(change.values(seen_ms=bindparam("end_ms"), latest=bindparam("packed")), results)


class StationTable:
    """Reads and describes the stations in a store."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[StationInfo]:
        """Return every station, sorted by name."""
        columns = [column for column in stations.c if column.name != "latest"]
        with self._database.reading() as connection:
            return sorted(map(_station_info, connection.execute(select(*columns))), key=lambda info: info.name)

    def choose(self, name: str | None) -> StationInfo:
        """Return the station of this name, or else the only one. Otherwise raise an error that lists them."""
        known = self.all()
        matches = [info for info in known if name in (None, info.name)]
        if len(matches) == 1:
            return matches[0]
        if not known:
            raise GuardbandError(f"{self._database.name} holds no results yet")
        names = ", ".join(info.name for info in known[:20]) + (", ..." if len(known) > 20 else "")
        problem = f"has no station named {name!r}" if name else "holds several stations"
        raise GuardbandError(f"{self._database.name} {problem}", advice=f"Choose one with --name: {names}")

    def latest(self, name: str) -> Result | None:
        """Return a station's newest result, with the detail fields."""
        with self._database.reading() as connection:
            packed = connection.scalar(select(stations.c.latest).where(stations.c.station == storable(name)))
            record = unpack(packed) if packed else None
        return record if isinstance(record, Result) else None

    def describe(self, name: str, setup: Setup, recording: str = "") -> None:
        """Store the settings that hold from `setup.since` on. The newest give the station's location."""
        name = storable(name)
        key = {"station": name, "recording": recording, "since_ms": to_ms(setup.since)}
        texts = {"settings": json.dumps(setup.settings), "calibrations": json.dumps(setup.calibrations)}
        with self._database.writing() as connection:
            statement = self._database.insert(setups).values(key | texts)
            connection.execute(statement.on_conflict_do_update(index_elements=list(key), set_=texts))
            newest = select(setups.c.settings).where(setups.c.station == name)
            newest = newest.order_by(setups.c.recording != "", setups.c.since_ms.desc()).limit(1)
            place_settings = json.loads(connection.execute(newest).scalar_one()).get("location", {})
            location = {field: place_settings.get(field) for field in _LOCATION}
            location["place"] = location["place"] and storable(location["place"])
            located = self._database.insert(stations).values(station=name, **location)
            connection.execute(located.on_conflict_do_update(index_elements=["station"], set_=location))

    def setup(self, name: str, at: datetime, recording: str = "") -> Setup | None:
        """Return the settings in force at a time: the monitor's own, or those of a `Provenance.recording`."""
        query = select(setups).where(setups.c.station == storable(name), setups.c.since_ms <= to_ms(at))
        query = query.order_by(setups.c.recording != recording, setups.c.since_ms.desc()).limit(1)
        with self._database.reading() as connection:
            row = connection.execute(query).first()
        return Setup(from_ms(row.since_ms), json.loads(row.settings), json.loads(row.calibrations)) if row else None


def _station_info(row: Row[Any]) -> StationInfo:
    seen, heard = (None if time_ms is None else from_ms(time_ms) for time_ms in (row.seen_ms, row.heard_ms))
    return StationInfo(row.station, row.latitude, row.longitude, row.place, seen, heard)
