"""Find the radio that the user means, or say why it is not there."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from monitor.errors import GuardbandError
from monitor.sources.radio import usb
from monitor.sources.radio.errors import DriverError, RadioAwayError, remedy_line
from monitor.sources.radio.models import MODELS
from monitor.sources.radio.worker_handle import WorkerHandle
from monitor.text.codes.sources import RadioAbsence, RadioRemedy, WantedRadio
from monitor.text.message import Message

Args = dict[str, str]
"""SoapySDR's key-value arguments, which both describe a device and ask for one."""


@dataclass(frozen=True, slots=True)
class DeviceScan:
    """What SoapySDR reports: its version, its drivers and the radios that they found."""

    version: str
    drivers: list[str]
    """The drivers whose modules are installed."""
    devices: list[Args]


def parse_device(text: str) -> Args:
    """Parse `--device` into SoapySDR arguments. A word alone is the driver, and `driver:serial` is understood too."""
    args = {}
    for part in filter(None, map(str.strip, re.split(r"[,;]", text))):
        key, equals, value = (piece.strip().strip("'\"") for piece in part.partition("="))
        if equals:
            args[key.lower() if key.lower() in ("driver", "serial", "index") else key] = value
        else:
            args["driver"], _, args["serial"] = key.partition(":")
    spelling = re.sub(r"[\W_]", "", args.get("driver", "")).lower()
    if spelling in MODELS:
        args["driver"] = spelling
    if not args.get("index", "0").isdecimal():
        raise GuardbandError(f"--device {text}: index must be a whole number, counted from 0")
    return {key: value for key, value in args.items() if value}


def name_of(device: Args) -> str:
    """Return `driver:serial`, which is a radio's name in results, alerts and calibrations."""
    return f"{device['driver']}:{device.get('serial', '')}"


def _describe(wanted: Args) -> Message | str:
    """Say which radio is wanted: its make, and its serial if one is given."""
    make: Message | str
    if (driver := wanted.get("driver")) in MODELS:
        make = MODELS[driver].title
    else:
        make = WantedRadio.RADIO_OF_DRIVER(driver=driver) if driver else WantedRadio.ANY_KNOWN_RADIO()
    return WantedRadio.RADIO_WITH_SERIAL(make=make, serial=wanted["serial"]) if "serial" in wanted else make


def install_module(drivers: Sequence[str]) -> Message:
    """Return the remedy that installs Debian's SoapySDR modules for these drivers."""
    packages = " ".join(f"soapysdr0.8-module-{driver.lower()}" for driver in drivers)
    return RadioRemedy.RUN_SHELL_COMMAND(command=f"sudo apt install {packages}")


def _drivers(wanted: Args) -> list[str]:
    return [wanted["driver"]] if "driver" in wanted else list(MODELS)


def scan_devices(worker: WorkerHandle, wanted: Args) -> DeviceScan:
    """List the radios of the driver named, or else of the two known ones. Other modules would offer sound cards."""
    queries = [{"driver": driver} if driver in MODELS else wanted for driver in _drivers(wanted)]
    return DeviceScan(**worker.call("find", queries=queries))


def matches(device: Args, wanted: Args) -> bool:
    """Tell whether a device that was found fits the user's arguments."""
    serial, wanted_serial = device.get("serial", "").lower(), wanted.get("serial", "").lower()
    if device["driver"] not in MODELS:
        # Its driver has done the rest of the matching.
        return device["driver"] == wanted.get("driver") and wanted_serial in (serial or wanted_serial)
    # A HackRF goes by the end of its 32 digits.
    same = (
        serial.endswith(wanted_serial)
        if device["driver"] == "hackrf"
        else serial.lstrip("0") == wanted_serial.lstrip("0")
    )
    others = (key for key in wanted if key in device and key not in ("serial", "index"))
    return (same or not wanted_serial) and all(device[key] == wanted[key] for key in others)


def candidates(scan: DeviceScan, wanted: Args, taken: Collection[str] = ()) -> list[Args]:
    """Return the radios that fit and whose names are not `taken`. Raises GuardbandError where there is none."""
    devices = [device for device in scan.devices if matches(device, wanted)]
    if "index" in wanted and all(device["driver"] in MODELS for device in devices):  # Their drivers ignore it.
        devices = devices[int(wanted["index"]) :][:1]
    if free := [device for device in devices if name_of(device) not in taken]:
        return free
    raise _explain_absence(scan, wanted)


def _explain_absence(scan: DeviceScan, wanted: Args) -> GuardbandError:
    """Return the likeliest cause with its remedy. It is a RadioAwayError where waiting could mend it."""
    drivers = _drivers(wanted)
    missing = [driver for driver in drivers if driver not in scan.drivers]
    plugged = [radio for radio in usb.usb_radios() if radio.driver in drivers]
    if missing == drivers or any(radio.driver in missing for radio in plugged):
        remedy = remedy_line(install_module(missing))
        return GuardbandError(f"SoapySDR has no module for driver={' or '.join(missing)}", advice=f"{remedy}")
    for radio in plugged:
        if not radio.permitted:
            cause = RadioAbsence.USB_NODE_NOT_PERMITTED(node=str(radio.node))
            return RadioAwayError(cause, usb.grant_permission(radio.driver, radio.node))
    described = _describe(wanted)
    if scan.devices:
        names = ", ".join(map(name_of, scan.devices))
        return RadioAwayError(RadioAbsence.RADIO_NOT_FREE(wanted=described, radios=names), RadioRemedy.NAME_RADIO())
    if plugged:
        cause = RadioAbsence.RADIO_PLUGGED_IN_BUT_NOT_FOUND(wanted=described)
        return RadioAwayError(cause, RadioRemedy.STOP_PROGRAM_USING_RADIO())
    if missing:
        cause = RadioAbsence.RADIO_MODULE_MISSING(wanted=described, driver=missing[0])
        return RadioAwayError(cause, install_module(missing))
    return RadioAwayError(RadioAbsence.RADIO_NOT_FOUND(wanted=described), RadioRemedy.PLUG_IN_RADIO())


def explain_open_failure(device: Args, error: DriverError) -> RadioAwayError:
    """Find the cause in what the USB libraries printed, since the driver passes on only that it failed."""
    name = name_of(device)
    held = device["driver"] == "rtlsdr" and any(radio.held_by_tv_driver for radio in usb.usb_radios())
    if held or "Kernel driver is active" in error.driver_output:
        return RadioAwayError(RadioAbsence.RADIO_HELD_BY_KERNEL(radio=name), usb.FREE_FROM_KERNEL)
    if "usb_open error -3" in error.driver_output:  # -3 is libusb's LIBUSB_ERROR_ACCESS.
        return RadioAwayError(RadioAbsence.RADIO_NOT_PERMITTED(radio=name), usb.grant_permission(device["driver"]))
    cause = RadioAbsence.RADIO_NOT_OPENED(radio=name, cause=error.cause)
    return RadioAwayError(cause, RadioRemedy.FREE_OR_REPLUG_RADIO())
