"""Helpers that steer live radios in a test, and look at what they give."""

import contextlib
import itertools
import os
import time
from pathlib import Path

import numpy as np

from monitor.config.station import Radio
from monitor.records.samples import SampleBuffer
from monitor.records.steering import Dwell
from monitor.sources.radio.live import LiveSource

DRIVERS = ["rtlsdr", "hackrf"]
GAIN_DB = {"rtlsdr": 28.0, "hackrf": 54.0}
"""At these a signal of -65 dBm reads about -17 dBFS, well clear of both the noise floor and ADC full scale."""


class CyclicSteering:
    """Sends every radio round the same (centre, gain) pairs. No gain means the one in GAIN_DB."""

    def __init__(self, *tunings, dwell_s=0.02):
        self._tunings, self._dwell_s, self._cycles = tunings or [(600e6, None)], dwell_s, {}

    def next_dwell(self, radio):
        center_hz, gain_db = next(self._cycles.setdefault(radio.name, itertools.cycle(self._tunings)))
        return Dwell(center_hz, GAIN_DB[radio.driver] if gain_db is None else gain_db, self._dwell_s, radio.usable)


@contextlib.contextmanager
def running(*radios, steering=None, wait=False):
    """Give the items of a LiveSource, and close it afterwards. A radio is its settings, or just its device."""
    settings = [Radio(device=radio) if isinstance(radio, str) else radio for radio in radios]
    source = LiveSource(settings, steering or CyclicSteering(), wait)
    with contextlib.closing(source), contextlib.closing(iter(source)) as items:
        yield items


def until(items, done, timeout_s=60):
    """Return the items up to and including the first for which `done` holds."""
    deadline, seen = time.monotonic() + timeout_s, []
    for item in items:
        seen.append(item)
        if done(item):
            return seen
        assert time.monotonic() < deadline, "waited in vain"
    raise AssertionError("the source ended")


def take_buffers(items, count):
    counter = itertools.count(1)
    return only(SampleBuffer, until(items, lambda item: isinstance(item, SampleBuffer) and next(counter) == count))


def only(kind, items):
    return [item for item in items if isinstance(item, kind)]


def iq(buffer):
    return (buffer.samples.astype(np.float32) / 128).view(np.complex64)


def level_dbfs(buffer):
    return float(10 * np.log10(iq(buffer).var()))


def workers(parent=None):
    """Return the process ids of the radio workers of this process, or of `parent`."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            its_parent = int((folder / "stat").read_text().rpartition(")")[2].split()[1])
            if its_parent == (parent or os.getpid()) and b"radio.worker" in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def plug_in(monkeypatch, folder, usb_id, *, permitted=True, kernel_driver=None):
    """Show one device on a mock USB bus."""
    from monitor.sources.radio import usb

    device = folder / "sys" / "1-2"
    (device / "1-2:1.0").mkdir(parents=True)
    for name, value in zip(("idVendor", "idProduct", "busnum", "devnum"), (*usb_id.split(":"), 1, 7), strict=True):
        (device / name).write_text(f"{value}\n")
    if kernel_driver:
        (folder / kernel_driver).mkdir()
        (device / "1-2:1.0" / "driver").symlink_to(folder / kernel_driver)
    if permitted:  # Root may open any file that exists, so a missing node stands for a forbidden one.
        (folder / "dev" / "001").mkdir(parents=True)
        (folder / "dev" / "001" / "007").touch()
    monkeypatch.setattr(usb, "SYSFS", folder / "sys")
    monkeypatch.setattr(usb, "NODES", folder / "dev")
