"""Which radio fills which place in a station."""

import threading
from collections.abc import Callable, Sequence

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.records.samples import SourceWarning
from monitor.sources.radio import discovery, models
from monitor.sources.radio.device import RadioDevice
from monitor.sources.radio.worker_handle import DriverError, RadioAwayError, WorkerHandle
from monitor.text.message import verbatim


def every_radio() -> tuple[list[Radio], list[SourceWarning]]:
    """Settings for each RTL-SDR and HackRF that is plugged in. Raises where there is none."""
    child = WorkerHandle()
    try:
        devices = discovery.candidates(_survey(child, {}), {})
    finally:
        child.close()
    names = [discovery.name_of(device) for device in devices]
    shared = [
        SourceWarning(
            verbatim(
                f"several radios are called {name}, so only one is used; give each its own serial with `rtl_eeprom -s`"
            )
        )
        for name in dict.fromkeys(names)
        if names.count(name) > 1
    ]
    return [Radio(device=name) for name in dict.fromkeys(names)], shared


def named_radios(radios: Sequence[Radio]) -> list[Radio | GuardbandError]:
    """Each place's settings, narrowed to the radio that would fill it now, or why none would."""
    assignment, child = RadioAssignment(radios), WorkerHandle()
    named: dict[int, Radio | GuardbandError] = {}
    try:
        for index in assignment.order():
            try:
                device = assignment.claim(index, child)
            except GuardbandError as error:
                named[index] = error
                continue
            keys = {"driver", "serial", *discovery.parse_device(radios[index].device)}
            text = ",".join(f"{key}={value}" for key, value in device.items() if key in keys)
            named[index] = radios[index].model_copy(update={"device": text})
    finally:
        child.close()
    return [named[index] for index in sorted(named)]


def _survey(child: WorkerHandle, wanted: discovery.Args) -> discovery.DeviceScan:
    try:
        return discovery.survey(child, wanted)
    except DriverError as error:
        raise RadioAwayError(f"the search for a radio failed: {error}\nRun `guardband doctor`.") from None


class RadioAssignment:
    """A place keeps its radio's name while that radio is away, so that no other place takes it on its return."""

    def __init__(self, radios: Sequence[Radio]) -> None:
        self._radios = radios
        self._wanted = [discovery.parse_device(radio.device) for radio in radios]
        self._held: dict[int, str] = {}
        self._lock = threading.Lock()
        for radio, wanted in zip(radios, self._wanted, strict=True):
            if model := models.MODELS.get(wanted.get("driver", "")):
                models.check_settings(model, radio)
            if "serial" in wanted and self._wanted.count(wanted) > 1:
                raise GuardbandError(f"the radio {radio.device} is named twice; give each [[radio]] its own serial")

    def order(self) -> list[int]:
        """The places, with those that name their radio most closely first."""
        return sorted(range(len(self._radios)), key=lambda index: -len(self._wanted[index]))

    def label(self, index: int) -> str:
        """The name of the place's radio, or what is known of it."""
        device = self._radios[index].device
        alike = sum(radio.device == device for radio in self._radios) > 1
        return self._held.get(index) or (device if device and not alike else f"radio {index + 1}")

    def open(self, index: int, stopped: Callable[[], bool]) -> RadioDevice:
        child = WorkerHandle(stopped)
        try:
            device = self.claim(index, child)
            return RadioDevice(child, device, self._radios[index], index, discovery.name_of(device))
        except BaseException:
            child.close()
            raise

    def claim(self, index: int, child: WorkerHandle) -> discovery.Args:
        """Find a radio for the place, and return the arguments that open it."""
        wanted = self._wanted[index]
        found = _survey(child, wanted)
        with self._lock:
            taken = {name for place, name in self._held.items() if place != index}
            if "serial" not in wanted:
                named = [other for other in self._wanted if "serial" in other]
                taken |= {
                    discovery.name_of(device)
                    for device in found.devices
                    if any(discovery.matches(device, other) for other in named)
                }
            devices = discovery.candidates(found, wanted, taken)
            device = max(devices, key=lambda device: discovery.name_of(device) == self._held.get(index))
            self._held[index] = discovery.name_of(device)
        return {key: value for key, value in wanted.items() if key != "index"} | device
