"""Steering and watching live radios in a test."""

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
"""At these a signal of -65 dBm reads about -17 dBFS, well clear of both the floor and clipping."""


class Rounds:
    """Sends every radio round the same (centre, gain) pairs. No gain means the one in GAIN_DB."""

    def __init__(self, *stops, dwell_s=0.02):
        self._stops, self._dwell_s, self._rounds = stops or [(600e6, None)], dwell_s, {}

    def next_dwell(self, radio):
        center_hz, gain_db = next(self._rounds.setdefault(radio.name, itertools.cycle(self._stops)))
        return Dwell(center_hz, GAIN_DB[radio.driver] if gain_db is None else gain_db, self._dwell_s, radio.usable)


@contextlib.contextmanager
def running(*radios, steering=None, wait=False):
    """The items of a LiveSource. A radio is its settings, or just its device."""
    settings = [Radio(device=radio) if isinstance(radio, str) else radio for radio in radios]
    source = LiveSource(settings, steering or Rounds(), wait)
    with contextlib.closing(source), contextlib.closing(iter(source)) as items:
        yield items


def until(items, done, timeout_s=60):
    """The items up to the first for which `done` holds, with that one."""
    deadline, seen = time.monotonic() + timeout_s, []
    for item in items:
        seen.append(item)
        if done(item):
            return seen
        assert time.monotonic() < deadline, "waited in vain"
    raise AssertionError("the source ended")


def take_blocks(items, count):
    counter = itertools.count(1)
    return only(SampleBuffer, until(items, lambda item: isinstance(item, SampleBuffer) and next(counter) == count))


def only(kind, items):
    return [item for item in items if isinstance(item, kind)]


def iq(block):
    return (block.samples.astype(np.float32) / 128).view(np.complex64)


def level_dbfs(block):
    return float(10 * np.log10(iq(block).var()))


def workers(parent=None):
    """The ids of a process's radio workers."""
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
