"""Which radio the user means, and why it is not there."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from monitor.errors import GuardbandError
from monitor.sources.radio import usb
from monitor.sources.radio.models import MODELS
from monitor.sources.radio.worker_handle import DriverError, RadioAwayError, WorkerHandle

Args = dict[str, str]


@dataclass(frozen=True, slots=True)
class DeviceScan:
    version: str
    drivers: list[str]
    """Those whose modules are installed."""
    devices: list[Args]


def parse_device(text: str) -> Args:
    """SoapySDR arguments. A word alone is the driver, and a radio's name (`driver:serial`) is understood too."""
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
    return f"{device['driver']}:{device.get('serial', '')}"


def title_of(wanted: Args) -> str:
    driver = wanted.get("driver")
    kind = MODELS[driver].title if driver in MODELS else f"{driver} radio" if driver else "RTL-SDR or HackRF"
    return kind + (f" with serial {wanted['serial']}" if "serial" in wanted else "")


def install_module(drivers: Sequence[str]) -> str:
    return "Run: sudo apt install " + " ".join(f"soapysdr0.8-module-{driver.lower()}" for driver in drivers)


def _drivers(wanted: Args) -> list[str]:
    return [wanted["driver"]] if "driver" in wanted else list(MODELS)


def survey(child: WorkerHandle, wanted: Args) -> DeviceScan:
    """Ask only the driver named, or else the two known ones: other modules would offer sound cards."""
    queries = [{"driver": driver} if driver in MODELS else wanted for driver in _drivers(wanted)]
    return DeviceScan(**child.call("find", queries=queries))


def matches(device: Args, wanted: Args) -> bool:
    serial, typed = device.get("serial", "").lower(), wanted.get("serial", "").lower()
    if device["driver"] not in MODELS:
        # Its driver has done the rest of the matching.
        return device["driver"] == wanted.get("driver") and typed in (serial or typed)
    # A HackRF goes by the end of its 32 digits.
    same = serial.endswith(typed) if device["driver"] == "hackrf" else serial.lstrip("0") == typed.lstrip("0")
    others = (key for key in wanted if key in device and key not in ("serial", "index"))
    return (same or not typed) and all(device[key] == wanted[key] for key in others)


def candidates(found: DeviceScan, wanted: Args, taken: Collection[str] = ()) -> list[Args]:
    """The radios that fit, of which there is at least one."""
    devices = [device for device in found.devices if matches(device, wanted)]
    if "index" in wanted and all(device["driver"] in MODELS for device in devices):  # Their drivers ignore it.
        devices = devices[int(wanted["index"]) :][:1]
    if free := [device for device in devices if name_of(device) not in taken]:
        return free
    raise _why_absent(found, wanted)


def _why_absent(found: DeviceScan, wanted: Args) -> GuardbandError:
    drivers = _drivers(wanted)
    missing = [driver for driver in drivers if driver not in found.drivers]
    plugged = [radio for radio in usb.usb_radios() if radio.driver in drivers]
    if missing == drivers or any(radio.driver in missing for radio in plugged):
        return GuardbandError(f"SoapySDR has no module for driver={' or '.join(missing)}\n{install_module(missing)}")
    for radio in plugged:
        if not radio.permitted:
            return RadioAwayError(
                f"no permission to use the radio at {radio.node}\n{usb.grant_permission(radio.driver, radio.node)}"
            )
    problem = f"no {title_of(wanted)} was found"
    if found.devices:
        names = ", ".join(map(name_of, found.devices))
        return RadioAwayError(f"{problem} that is free for this use; there is: {names}\nName one with --device.")
    if plugged:
        return RadioAwayError(f"{problem}, though one is plugged in\nStop the program that is using it.")
    if missing:
        return RadioAwayError(f"{problem}, and SoapySDR has no module for {missing[0]}\n{install_module(missing)}")
    return RadioAwayError(
        f"{problem}\nPlug one in and run `guardband doctor`, or try `guardband demo`, which needs no radio."
    )


def why_unopened(device: Args, error: DriverError) -> RadioAwayError:
    """The USB libraries print the cause, and the driver passes on only that it failed."""
    problem = f"{name_of(device)} could not be opened"
    held = device["driver"] == "rtlsdr" and any(radio.held_by_tv_driver for radio in usb.usb_radios())
    if held or "Kernel driver is active" in error.chatter:
        return RadioAwayError(f"{problem}: the kernel's TV driver holds it\n{usb.FREE_FROM_KERNEL}")
    if "usb_open error -3" in error.chatter:
        return RadioAwayError(f"{problem}: no permission\n{usb.grant_permission(device['driver'])}")
    return RadioAwayError(f"{problem}: {error}\nStop any other program that is using it, or plug it in again.")
