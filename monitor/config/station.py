"""The model of the station file, in which every setting has a default. `monitor/cli/station.toml` explains each."""

import re
import socket
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from monitor.config.base import LISTED, WORD, Decibels, FilePath, Frequency, Number, RangeSetting, Settings
from monitor.config.services import Mqtt, Notify, Storage, Web
from monitor.config.television import Television
from monitor.config.transmitter import Transmitter
from monitor.errors import GuardbandError
from monitor.text.catalog import LanguageCode
from monitor.units import parse_number

OUTPUT_SETTINGS = ("language", "store", "notify", "web", "mqtt")
"""The settings that say where results go and how they are worded. No measurement depends on them."""


def _gain(value: Any) -> Any:
    """Parse gains by stage, such as `LNA=24,VGA=20`, and leave any other value to the field's own type."""
    if not isinstance(value, str) or "=" not in value:
        return value
    stages = [stage.partition("=") for stage in re.split(r"[,;]\s*(?=[A-Za-z])", value)]
    return {name.strip().upper(): parse_number(gain) for name, _, gain in stages}


class Location(Settings):
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    place: str | None = None


class Antenna(Settings):
    """What lies between the air and the radio's input. A table takes the place of the single figure beside it."""

    model: str | None = None
    gain_dbi: Decibels | None = None
    gain_table: FilePath | None = None
    factor_table: FilePath | None = None
    cable_loss_db: Annotated[Decibels, Field(ge=0)] | None = None
    cable_loss_table: FilePath | None = None
    filter_table: FilePath | None = None
    bearing_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    height_m: Number | None = None
    polarisation: Annotated[Literal["horizontal", "vertical", "slant", "circular"], WORD] | None = None


class Radio(Settings):
    device: str = ""
    """SoapySDR arguments. Empty means the first RTL-SDR or HackRF found."""
    center_hz: Frequency | None = Field(default=None, alias="center")
    rate_hz: Annotated[Frequency, Field(ge=1e4, le=1e9)] | None = Field(default=None, alias="rate")
    gain: Annotated[Decibels | dict[str, Decibels], BeforeValidator(_gain)] | None = None
    """The gain in dB, overall or by stage. Without it the monitor chooses."""
    ppm: Annotated[Number, Field(ge=-500, le=500)] | None = None
    """The clock error, positive when the radio's clock runs fast. It is corrected in software, in recordings too."""
    full_scale_dbm: Decibels | None = None
    """The power at the radio's input that reads 0 dBFS, at the fixed gain."""
    calibration: FilePath | None = None
    bias_tee: bool = False
    settle_ms: Annotated[Number, Field(ge=0, le=1000)] = 5.0
    """How long samples are discarded after a retune."""


class AlertSettings(Settings):
    hold_s: Annotated[Number, Field(gt=0, le=3600)] = 5.0
    """How long all must be well before an alert closes."""


class Station(Settings):
    version: Literal[1] = 1
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)] = Field(
        default_factory=socket.gethostname
    )
    language: Annotated[LanguageCode, WORD] = "en"
    """The language of the terminal, plots and notifications. JSON is always in English."""
    bands: Annotated[tuple[RangeSetting, ...], LISTED, Field(max_length=200)] = ()
    location: Location = Field(default_factory=Location)
    antenna: Antenna = Field(default_factory=Antenna)
    radios: Annotated[tuple[Radio, ...], LISTED, Field(max_length=8)] = Field(default=(), alias="radio")
    television: Television = Field(default_factory=Television)
    transmitters: Annotated[tuple[Transmitter, ...], LISTED, Field(max_length=16)] = Field(
        default=(), alias="transmitter"
    )
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    store: Storage = Field(default_factory=Storage)
    notify: Notify = Field(default_factory=Notify)
    web: Web = Field(default_factory=Web)
    mqtt: Mqtt = Field(default_factory=Mqtt)

    def check_for_live_use(self) -> None:
        """Refuse a full-scale figure without the gain that it holds at. Only a live radio's gain can change."""
        if any(radio.full_scale_dbm is not None and radio.gain is None for radio in self.radios):
            raise GuardbandError("--full-scale-dbm holds at one gain; give that gain with --gain")

    def for_the_record(self) -> dict[str, Any]:
        """Return the settings that bear on a measurement, without any secret, as JSON that validates again."""
        return self.model_dump(mode="json", by_alias=True, exclude=set(OUTPUT_SETTINGS), exclude_none=True)
