"""Stations' MQTT payloads decoded and checked. The topic says whose a record is, whatever the payload claims."""

import zlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, Field, JsonValue, ValidationError

from monitor.config.station import Location
from monitor.hub.presence import SILENT_ID_PREFIX
from monitor.outputs.mqtt import protocol
from monitor.records.results import Alert, Result
from monitor.store import packing
from monitor.store.packing import NewerPackError, OversizedPackError, PackError
from monitor.store.stations import Setup

_MOST_HEALTH_BYTES = 4096
"""A heartbeat is some 40 bytes. This was chosen to leave room for fields that a later release may add."""
_KIND_BYTES = {"alerts": b"A", "readings": b"R"}
"""The byte by which `monitor.store.packing` tells an alert from a result."""


class Heartbeat(BaseModel):
    """The payload of a station's `health` topic. `run` is new at each start of the station."""

    state: protocol.HeartbeatState
    run: Annotated[str, Field(max_length=64)]


class _SetupPayload(BaseModel):
    """One line of a station's `setup` topic."""

    since: Annotated[AwareDatetime, Field(gt=datetime(1960, 1, 1, tzinfo=UTC), lt=datetime(3000, 1, 1, tzinfo=UTC))]
    settings: dict[str, JsonValue]
    calibrations: dict[str, str]


@dataclass(slots=True)
class ReceivedBatch:
    """The records of one batch, and the token with which a hub confirms it."""

    station: str
    token: str
    records: list[Result | Alert] = field(default_factory=list)
    setups: list[Setup] = field(default_factory=list)
    line_error: PackError | None = None
    """Why the last line that could not be decoded was left out."""


def decode_heartbeat(payload: bytes) -> Heartbeat:
    """Decode the payload of a `health` topic, or raise PackError."""
    if len(payload) > _MOST_HEALTH_BYTES:
        raise OversizedPackError(f"the health message is over {_MOST_HEALTH_BYTES} bytes")
    try:
        return Heartbeat.model_validate_json(payload)
    except ValidationError:
        raise PackError("the health message is malformed") from None


def decode_batch(station: str, kind: str, payload: bytes) -> ReceivedBatch:
    """Decode a batch, leaving out the lines that are malformed. Raise PackError if none of it can be used."""
    batch = protocol.read_batch(payload)
    if batch.record_version > packing.VERSION:
        raise NewerPackError(
            f"the records have version {batch.record_version}, from a newer guardband; upgrade this hub"
        )
    received = ReceivedBatch(station, batch.token)
    for line in batch.lines:
        try:
            if kind == "setup":
                received.setups.append(_decode_setup(station, line))
            else:
                packed = bytes([batch.record_version]) + _KIND_BYTES[kind] + zlib.compress(line, 0)
                received.records.append(_attributed(station, packing.unpack(packed)))
        except PackError as error:
            received.line_error = error
    return received


def _attributed(station: str, record: Result | Alert) -> Result | Alert:
    """Return the record, and the alerts within it, as those of the station that the topic names."""
    if record.start is None:
        raise PackError("the record has no start time")
    if isinstance(record, Alert):
        return _attributed_alert(station, record)
    return replace(record, station=station, alerts=tuple(_attributed_alert(station, alert) for alert in record.alerts))


def _attributed_alert(station: str, alert: Alert) -> Alert:
    if alert.fault == "station_silent" or alert.id.startswith(SILENT_ID_PREFIX):
        raise PackError("only a hub says that a station is silent")
    return replace(alert, station=station)


def _decode_setup(station: str, line: bytes) -> Setup:
    """Decode a station's settings and calibration files, and check the location that the pages will draw."""
    try:
        setup = _SetupPayload.model_validate_json(line)
        location = Location.model_validate(setup.settings.get("location", {})).model_dump(exclude_none=True)
    except ValidationError:
        raise PackError("the station's settings are malformed") from None
    return Setup(setup.since, setup.settings | {"name": station, "location": location}, setup.calibrations)
