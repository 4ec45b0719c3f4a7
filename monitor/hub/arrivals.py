"""What a hub makes of a message. The topic says whose it is, whatever the payload claims."""

import zlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field, JsonValue, ValidationError

from monitor.config.station import Location
from monitor.hub.presence import SILENT_ID
from monitor.outputs.mqtt import protocol
from monitor.records.results import Alert, Result
from monitor.store import packing
from monitor.store.packing import NewerPackError, OversizedPackError, PackError
from monitor.store.stations import Setup

_MOST_HEALTH_BYTES = 4096
_KIND_BYTES = {"alerts": b"A", "readings": b"R"}


class Heartbeat(BaseModel):
    state: Literal["running", "stopped", "lost"]
    run: Annotated[str, Field(max_length=64)]


class _SetupPayload(BaseModel):
    since: Annotated[AwareDatetime, Field(gt=datetime(1960, 1, 1, tzinfo=UTC), lt=datetime(3000, 1, 1, tzinfo=UTC))]
    settings: dict[str, JsonValue]
    calibrations: dict[str, str]


@dataclass(slots=True)
class Delivery:
    """One batch, read."""

    station: str
    token: str
    records: list[Result | Alert] = field(default_factory=list)
    setups: list[Setup] = field(default_factory=list)
    flaw: PackError | None = None
    """Why some of its lines were left out."""


def read_health(payload: bytes) -> Heartbeat:
    if len(payload) > _MOST_HEALTH_BYTES:
        raise OversizedPackError(f"the health message is over {_MOST_HEALTH_BYTES} bytes")
    try:
        return Heartbeat.model_validate_json(payload)
    except ValidationError:
        raise PackError("the health message is malformed") from None


def read_delivery(station: str, kind: str, payload: bytes) -> Delivery:
    """Raises PackError where none of it can be used."""
    batch = protocol.read_batch(payload)
    if batch.record_version > packing.VERSION:
        raise NewerPackError(
            f"the records have version {batch.record_version}, from a newer guardband; upgrade this hub"
        )
    delivery = Delivery(station, batch.token)
    for line in batch.lines:
        try:
            if kind == "setup":
                delivery.setups.append(_setup(station, line))
            else:
                packed = bytes([batch.record_version]) + _KIND_BYTES[kind] + zlib.compress(line, 0)
                delivery.records.append(_own(station, packing.unpack(packed)))
        except PackError as error:
            delivery.flaw = error
    return delivery


def _own(station: str, record: Result | Alert) -> Result | Alert:
    if record.start is None:
        raise PackError("the record has no start time")
    if isinstance(record, Alert):
        return _own_alert(station, record)
    return replace(record, station=station, alerts=tuple(_own_alert(station, alert) for alert in record.alerts))


def _own_alert(station: str, alert: Alert) -> Alert:
    if alert.fault == "station_silent" or alert.id.startswith(SILENT_ID):
        raise PackError("only a hub says that a station is silent")
    return replace(alert, station=station)


def _setup(station: str, line: bytes) -> Setup:
    try:
        setup = _SetupPayload.model_validate_json(line)
        location = Location.model_validate(setup.settings.get("location", {})).model_dump(exclude_none=True)
    except ValidationError:
        raise PackError("the station's settings are malformed") from None
    return Setup(setup.since, setup.settings | {"name": station, "location": location}, setup.calibrations)
