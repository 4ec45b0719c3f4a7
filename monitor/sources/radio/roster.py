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
        child, wanted = Child(stopped), self._wanted[index]
        try:
            device = self._claim(index, _survey(child, wanted))
            extra = {key: value for key, value in wanted.items() if key not in device and key != "index"}
            return Receiver(child, device | extra, self._radios[index], index, finding.name_of(device))
        except BaseException:
            child.close()
            raise

    def _claim(self, index: int, found: finding.Survey) -> finding.Args:
        wanted = self._wanted[index]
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
        return device
