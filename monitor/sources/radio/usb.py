"""The radios on the USB bus, as Linux shows them, whether or not a driver can reach them."""

import os
from dataclasses import dataclass
from pathlib import Path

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
_PACKAGES = {"rtlsdr": "rtl-sdr", "hackrf": "hackrf"}
FREE_FROM_KERNEL = (
    "Run: echo 'blacklist dvb_usb_rtl28xxu' | sudo tee /etc/modprobe.d/guardband.conf; sudo rmmod dvb_usb_rtl28xxu"
)


@dataclass(frozen=True, slots=True)
class UsbRadio:
    driver: str
    node: Path
    permitted: bool
    held_by_tv_driver: bool


def tv_driver_loaded() -> bool:
    return (MODULES / "dvb_usb_rtl28xxu").exists()


def usb_radios() -> list[UsbRadio]:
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


def grant_permission(driver: str, node: Path | None = None) -> str:
    """Join the group that a udev rule gave the radio to, or else install Debian's rule, which gives it to plugdev."""
    try:
        group = node.group() if node else "root"
    except (OSError, KeyError):
        group = "root"
    rule = f"sudo apt install {_PACKAGES[driver]} && " if group == "root" and driver in _PACKAGES else ""
    return (
        f"Run: {rule}sudo usermod -aG {'plugdev' if group == 'root' else group} $USER; "
        "then plug the radio in again and log in again."
    )
