"""Each `[[radio]]` entry of a station is assigned one of the radios that are plugged in."""

import threading
from collections.abc import Callable, Sequence

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.records.samples import SourceWarning
from monitor.sources.radio import discovery, models
from monitor.sources.radio.device import RadioDevice
from monitor.sources.radio.errors import DriverError, RadioAwayError
from monitor.sources.radio.worker_handle import WorkerHandle
from monitor.text.codes.sources import RadioAbsence, RadioRemedy, RadioWarning


def every_radio() -> tuple[list[Radio], list[SourceWarning]]:
    """Return settings for each RTL-SDR and HackRF that is plugged in, and a warning for each name that is shared.

    Raises GuardbandError where there is none.
    """
    worker = WorkerHandle()
    try:
        devices = discovery.candidates(_scan(worker, {}), {})
    finally:
        worker.close()
    names = [discovery.name_of(device) for device in devices]
    warnings = [
        SourceWarning(RadioWarning.RADIOS_SHARE_NAME(radio=name, remedy=RadioRemedy.GIVE_OWN_SERIALS()))
        for name in dict.fromkeys(names)
        if names.count(name) > 1
    ]
    return [Radio(device=name) for name in dict.fromkeys(names)], warnings


def named_radios(radios: Sequence[Radio]) -> list[Radio | GuardbandError]:
    """Return each entry's settings narrowed to the radio that it would get now, or the error that says why none."""
    assignment, worker = RadioAssignment(radios), WorkerHandle()
    named: dict[int, Radio | GuardbandError] = {}
    try:
        for index in assignment.order():
            try:
                device = assignment.claim(index, worker)
            except GuardbandError as error:
                named[index] = error
                continue
            keys = {"driver", "serial", *discovery.parse_device(radios[index].device)}
            text = ",".join(f"{key}={value}" for key, value in device.items() if key in keys)
            named[index] = radios[index].model_copy(update={"device": text})
    finally:
        worker.close()
    return [named[index] for index in sorted(named)]


def _scan(worker: WorkerHandle, wanted: discovery.Args) -> discovery.DeviceScan:
    try:
        return discovery.scan_devices(worker, wanted)
    except DriverError as error:
        raise RadioAwayError(RadioAbsence.RADIO_SEARCH_FAILED(cause=error.cause), RadioRemedy.RUN_DOCTOR()) from None


class RadioAssignment:
    """Shares out the radios. An entry keeps its claim while its radio is away, so that no other entry takes it."""

    def __init__(self, radios: Sequence[Radio]) -> None:
        self._radios = radios
        self._wanted = [discovery.parse_device(radio.device) for radio in radios]
        self._claimed: dict[int, str] = {}
        self._lock = threading.Lock()
        for radio, wanted in zip(radios, self._wanted, strict=True):
            if model := models.MODELS.get(wanted.get("driver", "")):
                models.check_settings(model, radio)
            if "serial" in wanted and self._wanted.count(wanted) > 1:
                raise GuardbandError(f"the radio {radio.device} is named twice; give each [[radio]] its own serial")

    def order(self) -> list[int]:
        """Return the indices of the entries, with those that name their radio most closely first."""
        return sorted(range(len(self._radios)), key=lambda index: -len(self._wanted[index]))

    def label(self, index: int) -> str:
        """Return the name of the entry's radio or, before it has one, its `device` or its number."""
        device = self._radios[index].device
        alike = sum(radio.device == device for radio in self._radios) > 1
        return self._claimed.get(index) or (device if device and not alike else f"radio {index + 1}")

    def open(self, index: int, stopped: Callable[[], bool]) -> RadioDevice:
        """Start a worker, and open the entry's radio in it. Any wait is given up once `stopped` returns true."""
        worker = WorkerHandle(stopped)
        try:
            device = self.claim(index, worker)
            return RadioDevice(worker, device, self._radios[index], index, discovery.name_of(device))
        except BaseException:
            worker.close()
            raise

    def claim(self, index: int, worker: WorkerHandle) -> discovery.Args:
        """Reserve a radio for the entry, and return the SoapySDR arguments that open it."""
        wanted = self._wanted[index]
        scan = _scan(worker, wanted)
        with self._lock:
            taken = {name for entry, name in self._claimed.items() if entry != index}
            if "serial" not in wanted:
                named = [other for other in self._wanted if "serial" in other]
                taken |= {
                    discovery.name_of(device)
                    for device in scan.devices
                    if any(discovery.matches(device, other) for other in named)
                }
            devices = discovery.candidates(scan, wanted, taken)
            device = max(devices, key=lambda device: discovery.name_of(device) == self._claimed.get(index))
            self._claimed[index] = discovery.name_of(device)
        return {key: value for key, value in wanted.items() if key != "index"} | device
