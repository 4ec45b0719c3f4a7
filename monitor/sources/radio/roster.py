"""Which radio fills which place in a station."""

import threading
from collections.abc import Callable, Sequence

from monitor.errors import GuardbandError
from monitor.records.samples import Remark
from monitor.settings.station import Radio
from monitor.sources.radio import finding, models
from monitor.sources.radio.child import Child, DriverError, RadioAwayError
from monitor.sources.radio.receiver import Receiver


def every_radio() -> tuple[list[Radio], list[Remark]]:
    """Settings for each RTL-SDR and HackRF that is plugged in. Raises where there is none."""
    child = Child()
    try:
        devices = finding.candidates(_survey(child, {}), {})
    finally:
        child.close()
    names = [finding.name_of(device) for device in devices]
    shared = [
        Remark(f"several radios are called {name}, so only one is used; give each its own serial with `rtl_eeprom -s`")
        for name in dict.fromkeys(names)
        if names.count(name) > 1
    ]
    return [Radio(device=name) for name in dict.fromkeys(names)], shared


def named_radios(radios: Sequence[Radio]) -> list[Radio | GuardbandError]:
    """Each place's settings, narrowed to the radio that would fill it now, or why none would."""
    roster, child = Roster(radios), Child()
    named: dict[int, Radio | GuardbandError] = {}
    try:
        for index in roster.order():
            try:
                device = roster.claim(index, child)
            except GuardbandError as error:
                named[index] = error
                continue
            keys = {"driver", "serial", *finding.parse_device(radios[index].device)}
            text = ",".join(f"{key}={value}" for key, value in device.items() if key in keys)
            named[index] = radios[index].model_copy(update={"device": text})
    finally:
        child.close()
    return [named[index] for index in sorted(named)]


def _survey(child: Child, wanted: finding.Args) -> finding.Survey:
    try:
        return finding.survey(child, wanted)
    except DriverError as error:
        raise RadioAwayError(f"the search for a radio failed: {error}\nRun `guardband doctor`.") from None


class Roster:
    """A place keeps its radio's name while that radio is away, so that no other place takes it on its return."""

    def __init__(self, radios: Sequence[Radio]) -> None:
        self._radios = radios
        self._wanted = [finding.parse_device(radio.device) for radio in radios]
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

    def open(self, index: int, stopped: Callable[[], bool]) -> Receiver:
        child = Child(stopped)
        try:
            device = self.claim(index, child)
            return Receiver(child, device, self._radios[index], index, finding.name_of(device))
        except BaseException:
            child.close()
            raise

    def claim(self, index: int, child: Child) -> finding.Args:
        """Find a radio for the place, and return the arguments that open it."""
        wanted = self._wanted[index]
        found = _survey(child, wanted)
        with self._lock:
            taken = {name for place, name in self._held.items() if place != index}
            if "serial" not in wanted:
                named = [other for other in self._wanted if "serial" in other]
                taken |= {
                    finding.name_of(device)
                    for device in found.devices
                    if any(finding.matches(device, other) for other in named)
                }
            devices = finding.candidates(found, wanted, taken)
            device = max(devices, key=lambda device: finding.name_of(device) == self._held.get(index))
            self._held[index] = finding.name_of(device)
        return {key: value for key, value in wanted.items() if key != "index"} | device
