"""The radios on the USB bus, as Linux shows them, whether or not a driver can reach them."""

import os
from dataclasses import dataclass
from pathlib import Path

from monitor.text.codes.sources import RadioRemedy
from monitor.text.message import Message

SYSFS = Path("/sys/bus/usb/devices")
NODES = Path("/dev/bus/usb")
MODULES = Path("/sys/module")
_DRIVERS = {
    "0bda:2832": "rtlsdr",
    "0bda:2838": "rtlsdr",
    "1d50:6089": "hackrf",
    "1d50:604b": "hackrf",
    "1d50:cc15": "hackrf",
}
"""The driver for each USB id: Realtek's own two for the RTL2832U, and the HackRF One, Jawbreaker and rad1o."""
_PACKAGES = {"rtlsdr": "rtl-sdr", "hackrf": "hackrf"}
"""The Debian package to install for each radio's udev rule."""
FREE_FROM_KERNEL = RadioRemedy.RUN_SHELL_COMMAND(
    command="echo 'blacklist dvb_usb_rtl28xxu' | sudo tee /etc/modprobe.d/guardband.conf; sudo rmmod dvb_usb_rtl28xxu"
)
"""The remedy for an RTL-SDR that the kernel has taken for a DVB-T receiver."""


@dataclass(frozen=True, slots=True)
class UsbRadio:
    """A radio on the bus, its device node, and whether this user may open that."""

    driver: str
    node: Path
    permitted: bool
    held_by_tv_driver: bool


def tv_driver_loaded() -> bool:
    """Tell whether the kernel's DVB-T driver, which claims any RTL-SDR, is loaded."""
    return (MODULES / "dvb_usb_rtl28xxu").exists()


def usb_radios() -> list[UsbRadio]:
    """Return the RTL-SDRs and HackRFs that sysfs lists."""
    found = []
    for folder in sorted(path.parent for path in SYSFS.glob("*/idVendor")):
        try:
            vendor, product, bus, number = (
                (folder / name).read_text().strip() for name in ("idVendor", "idProduct", "busnum", "devnum")
            )
        except OSError:
            continue  # Unplugged meanwhile.
        if driver := _DRIVERS.get(f"{vendor}:{product}"):
            node = NODES / bus.zfill(3) / number.zfill(3)
            held = any(link.resolve().name.startswith("dvb_usb") for link in folder.glob("*:*/driver"))
            found.append(UsbRadio(driver, node, os.access(node, os.R_OK | os.W_OK), held))
    return found


def grant_permission(driver: str, node: Path | None = None) -> Message:
    """Return the remedy that lets this user open the radio.

    It joins the group that a udev rule gave the radio to, or else installs Debian's rule, which gives it to plugdev.
    """
    try:
        group = node.group() if node else "root"
    except (OSError, KeyError):
        group = "root"
    rule = f"sudo apt install {_PACKAGES[driver]} && " if group == "root" and driver in _PACKAGES else ""
    command = f"{rule}sudo usermod -aG {'plugdev' if group == 'root' else group} $USER"
    return RadioRemedy.GRANT_USB_PERMISSION(command=command)
