"""These checks are on the computer: SoapySDR, the USB bus and the clock."""

import ctypes
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.sources.radio import discovery, usb
from monitor.sources.radio.errors import remedy_line
from monitor.sources.radio.models import MODELS
from monitor.sources.radio.worker_handle import WorkerHandle
from monitor.station.doctor.diagnosis import DoctorCheck

_EARLIEST_YEAR = 2025
"""A clock that reads an earlier year is older than this program, and so was never set."""
_TIME_ERROR = 5
"""What adjtimex(2) returns while the clock is not synchronised: TIME_ERROR in <sys/timex.h>."""
_SYNCHRONISE = "Run: sudo timedatectl set-ntp true"


def check_soapy(radios: Sequence[Radio]) -> Iterator[DoctorCheck]:
    """Check that SoapySDR loads, and has a module for each radio that is named or plugged in."""
    worker = WorkerHandle()
    try:
        scan = discovery.scan_devices(worker, {})
    except GuardbandError as error:
        yield DoctorCheck.failed("library", error)
        yield DoctorCheck("modules", "skipped", "they need the library")
        return
    finally:
        worker.close()
    yield DoctorCheck("library", "ok", f"SoapySDR {scan.version}")
    needed = {discovery.parse_device(radio.device).get("driver", "") for radio in radios} - {""}
    needed = needed or {radio.driver for radio in usb.usb_radios()}
    missing = sorted((needed or MODELS.keys()) - set(scan.drivers))
    if missing:
        vital = needed or len(missing) == len(MODELS)
        detail = f"there is no module for {' or '.join(missing)}"
        yield DoctorCheck(
            "modules", "problem" if vital else "warning", detail, remedy_line(discovery.install_module(missing))
        )
    else:
        yield DoctorCheck("modules", "ok", ", ".join(scan.drivers))


def check_permission() -> DoctorCheck:
    """Check that this user may open every RTL-SDR and HackRF on the USB bus."""
    plugged = usb.usb_radios()
    for radio in plugged:
        if not radio.permitted:
            detail = f"this user may not open the {MODELS[radio.driver].title} at {radio.node}"
            return DoctorCheck(
                "usb_permission", "problem", detail, remedy_line(usb.grant_permission(radio.driver, radio.node))
            )
    if not plugged:
        return DoctorCheck("usb_permission", "skipped", "the USB bus shows no RTL-SDR or HackRF")
    return DoctorCheck("usb_permission", "ok", "this user may open " + ", ".join(str(radio.node) for radio in plugged))


def check_tv_driver() -> DoctorCheck:
    """Check that the kernel's DVB driver does not hold an RTL-SDR, and would not take one."""
    if any(radio.held_by_tv_driver for radio in usb.usb_radios()):
        return DoctorCheck(
            "kernel_driver", "problem", "the kernel's TV driver holds an RTL-SDR", remedy_line(usb.FREE_FROM_KERNEL)
        )
    if usb.tv_driver_loaded():
        detail = "the kernel's TV driver is loaded, and will take an RTL-SDR that is plugged in again"
        return DoctorCheck("kernel_driver", "warning", detail, remedy_line(usb.FREE_FROM_KERNEL))
    return DoctorCheck("kernel_driver", "ok", "the kernel's TV driver (dvb_usb_rtl28xxu) is not loaded")


def clock_is_synchronised() -> bool | None:
    """Ask the kernel, which any time service keeps informed. Return None where it cannot be asked."""
    try:
        state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))  # All zeros: it changes nothing.
    except AttributeError:
        return None
    return None if state < 0 else bool(state != _TIME_ERROR)


def check_clock(now: datetime, synchronised: bool | None) -> DoctorCheck:
    """Check that the system clock has been set, and warn if it is not synchronised."""
    reads = f"the system clock reads {now.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    if now.year < _EARLIEST_YEAR:
        return DoctorCheck("clock", "problem", f"{reads}, which is in the past", _SYNCHRONISE)
    if synchronised:
        return DoctorCheck("clock", "ok", f"{reads}, and is synchronised")
    doubt = "may not be" if synchronised is None else "is not"
    return DoctorCheck("clock", "warning", f"{reads} and {doubt} synchronised, so alerts may be mistimed", _SYNCHRONISE)
