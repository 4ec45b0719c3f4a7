"""A report's section on the equipment and the calibration behind a measurement is built here."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from monitor.config.television import Television
from monitor.reports.document import Heading, Part, Text
from monitor.reports.sections import facts, language_for
from monitor.store.store import Store
from monitor.store.topics.topic import Point
from monitor.text.catalog import Language
from monitor.text.codes.calibration import CalibrationKind
from monitor.text.message import Message

# The numeric settings that are shown, with their units. Each name is also a key of the catalogue's `label` table.
_RADIO = {"gain": "dB", "ppm": "ppm", "full_scale_dbm": "dBm"}
_ANTENNA = {"gain_dbi": "dBi", "cable_loss_db": "dB", "bearing_deg": "°", "height_m": "m"}
_LINK = {"path_loss_db": "dB", "distance_m": "m", "in_block_eirp_dbm": "dBm", "tx_antenna_gain_dbi": "dBi"}
_TABLES = ("gain_table", "factor_table", "cable_loss_table", "filter_table")
"""The antenna's settings that name a file."""


@dataclass(frozen=True, slots=True)
class Equipment:
    """What a station measured with at one time."""

    station: str
    settings: Mapping[str, Any]
    """They are as `Station.for_the_record` gives them, or empty where none were stored."""
    level_unit: str
    calibration: Message | None
    radios: tuple[str, ...] = ()
    recording: str = ""

    @property
    def television(self) -> Television:
        """The settings by which television reception was judged."""
        return Television.model_validate(self.settings.get("television", {}))


def equipment_at(store: Store, station: str, point: Point, calibration: Message | None) -> Equipment:
    """Look up the equipment that a point of a station's history was measured with."""
    provenance = point.provenance
    setup = store.stations.setup(station, point.end, provenance.recording)
    radios: tuple[str, ...] = ()
    # History does not name the radios. The latest result does, and it holds for as long as the same set-up has run.
    latest = None if provenance.recording else store.stations.latest(station)
    if latest and latest.start and latest.origin == provenance.origin and setup:
        same_run = store.stations.setup(station, latest.start) == setup
        radios = tuple(radio.name for radio in latest.radios if same_run and radio.name)
    settings = setup.settings if setup else {}
    return Equipment(station, settings, provenance.level_unit, calibration, radios, provenance.source)


def equipment_section(used: Iterable[Equipment], language: Language) -> Iterator[Part]:
    """Yield a table for each different set of equipment."""
    yield Heading(language.translate("heading.equipment"))
    tables = dict.fromkeys(facts(_rows(equipment, language), language) for equipment in used)
    yield from tables or [Text(language.translate("section.no_station"))]


def _rows(equipment: Equipment, language: Language) -> Iterator[tuple[str, str | None]]:
    settings = equipment.settings
    location, antenna, radios = settings.get("location", {}), settings.get("antenna", {}), settings.get("radio", [])
    yield "station", equipment.station
    yield "place", location.get("place")
    if "latitude" in location and "longitude" in location:
        yield "position", language.position(location["latitude"], location["longitude"])
    yield "recording", PurePath(equipment.recording).name
    names = equipment.radios or [radio["device"] for radio in radios if radio.get("device")]
    yield "radio", "; ".join(names) or language.translate("label.not_recorded")
    for radio in radios:
        yield from _setting_rows(radio, _RADIO, language)
    yield "calibration", _describe_calibration(equipment.calibration, equipment.level_unit, language)
    yield "level_unit", equipment.level_unit
    yield "model", antenna.get("model") or language.translate("label.not_recorded")
    yield from _setting_rows(antenna, _ANTENNA, language)
    yield from ((name, PurePath(antenna[name]).name) for name in _TABLES if name in antenna)
    yield "polarisation", antenna.get("polarisation") and language.term("polarisation", antenna["polarisation"])
    for transmitter in settings.get("transmitter", []):
        kind = language.term("kind", PurePath(transmitter["mask"]).name)
        yield "transmitter", ", ".join(filter(None, (transmitter.get("name"), kind, transmitter["block"])))
        yield from _setting_rows(transmitter, _LINK, language)
        yield "antennas", str(transmitter["antennas"]) if transmitter.get("antennas", 1) > 1 else None


def _describe_calibration(calibration: Message | None, level_unit: str, language: Language) -> str:
    """Say where the scale of the levels comes from."""
    if not calibration:
        return (
            language.translate("label.not_recorded")
            if level_unit == "dBm"
            else language.translate("label.uncalibrated", unit=level_unit)
        )
    if calibration.code == CalibrationKind.FULL_SCALE_FIGURE:
        return language.translate("label.full_scale_only")
    if calibration.code == CalibrationKind.ANALYSER_SCALE:
        return language.translate("label.analyser_scale")
    if language_for([calibration], language) is not language:
        return language.translate("page.in_english", text=str(calibration))
    return language.render(calibration)


def _setting_rows(table: Mapping[str, Any], units: Mapping[str, str], language: Language) -> Iterator[tuple[str, str]]:
    for name, unit in units.items():
        if isinstance(value := table.get(name), Mapping):
            yield name, "; ".join(f"{stage} {language.exact(gain, unit)}" for stage, gain in value.items())
        elif value is not None:
            yield name, language.exact(value, unit)
