"""Checks on the computer: SoapySDR, the USB bus and the clock."""

import ctypes
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from monitor.doctor.findings import Check
from monitor.errors import GuardbandError
from monitor.settings.station import Radio
from monitor.sources.radio import finding, usb
from monitor.sources.radio.child import Child
from monitor.sources.radio.models import MODELS

_EARLIEST_YEAR = 2025
_TIME_ERROR = 5
_SYNCHRONISE = "Run: sudo timedatectl set-ntp true"


def check_soapy(radios: Sequence[Radio]) -> Iterator[Check]:
    child = Child()
    try:
        found = finding.survey(child, {})
    except GuardbandError as error:
        yield Check.failed("library", error)
        yield Check("modules", "skipped", "they need the library")
        return
    finally:
        child.close()
    yield Check("library", "ok", f"SoapySDR {found.version}")
    needed = {finding.parse_device(radio.device).get("driver", "") for radio in radios} - {""}
    needed = needed or {radio.driver for radio in usb.usb_radios()}
    missing = sorted((needed or MODELS.keys()) - set(found.drivers))
    if missing:
        vital = needed or len(missing) == len(MODELS)
        detail = f"there is no module for {' or '.join(missing)}"
        yield Check("modules", "problem" if vital else "warning", detail, finding.install_module(missing))
    else:
        yield Check("modules", "ok", ", ".join(found.drivers))


def check_permission() -> Check:
    plugged = usb.usb_radios()
    for radio in plugged:
        if not radio.permitted:
            detail = f"this user may not open the {MODELS[radio.driver].title} at {radio.node}"
            return Check("usb_permission", "problem", detail, usb.grant_permission(radio.driver, radio.node))
    if not plugged:
        return Check("usb_permission", "skipped", "the USB bus shows no RTL-SDR or HackRF")
    return Check("usb_permission", "ok", "this user may open " + ", ".join(str(radio.node) for radio in plugged))


def check_tv_driver() -> Check:
    if any(radio.held_by_tv_driver for radio in usb.usb_radios()):
        return Check("kernel_driver", "problem", "the kernel's TV driver holds an RTL-SDR", usb.FREE_FROM_KERNEL)
    if usb.tv_driver_loaded():
        detail = "the kernel's TV driver is loaded, and will take an RTL-SDR that is plugged in again"
        return Check("kernel_driver", "warning", detail, usb.FREE_FROM_KERNEL)
    return Check("kernel_driver", "ok", "the kernel's TV driver (dvb_usb_rtl28xxu) is not loaded")


def clock_is_synchronised() -> bool | None:
    """What the kernel says, which any time service keeps informed. None where it cannot be asked."""
    try:
        state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))  # All zeros: it changes nothing.
    except AttributeError:
        return None
    return None if state < 0 else bool(state != _TIME_ERROR)


def check_clock(now: datetime, synchronised: bool | None) -> Check:
    reads = f"the system clock reads {now.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    if now.year < _EARLIEST_YEAR:
        return Check("clock", "problem", f"{reads}, which is in the past", _SYNCHRONISE)
    if synchronised:
        return Check("clock", "ok", f"{reads}, and is synchronised")
    doubt = "may not be" if synchronised is None else "is not"
    return Check("clock", "warning", f"{reads} and {doubt} synchronised, so alerts may be mistimed", _SYNCHRONISE)
