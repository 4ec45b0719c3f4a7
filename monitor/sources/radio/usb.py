"""The radios on the USB bus, as Linux shows them, whether or not a driver can reach them."""

import os
from dataclasses import dataclass
from pathlib import Path

SYSFS = Path("/sys/bus/usb/devices")
NODES = Path("/dev/bus/usb")
_DRIVERS = {
    "0bda:2832": "rtlsdr",
    "0bda:2838": "rtlsdr",
    "1d50:6089": "hackrf",
    "1d50:604b": "hackrf",
    "1d50:cc15": "hackrf",
}
_RULES = {"rtlsdr": "rtl-sdr", "hackrf": "hackrf"}
FREE_FROM_KERNEL = (
    "Run: echo 'blacklist dvb_usb_rtl28xxu' | sudo tee /etc/modprobe.d/guardband.conf; sudo rmmod dvb_usb_rtl28xxu"
)


@dataclass(frozen=True, slots=True)
class UsbRadio:
    driver: str
    node: Path
    permitted: bool
    held_by_tv_driver: bool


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


def grant_permission(driver: str) -> str:
    """The Debian package brings the udev rule, which gives the radio to the group plugdev."""
    return (
        f"Run: sudo apt install {_RULES.get(driver, driver)} && sudo usermod -aG plugdev $USER; "
        "then plug the radio in again and log in again."
    )
