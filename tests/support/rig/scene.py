"""The scene that the emulated radios play, and the log that they keep."""

import math
from pathlib import Path
from typing import NamedTuple

OFFSET_DB = {"rtlsdr": 20.0, "hackrf": -5.0}
"""dBFS = dBm + gain + offset, where 0 dBFS is a complex tone of 128 counts."""


class Emitter(NamedTuple):
    """Flat noise `bandwidth` Hz wide, or a tone if that is 0. `dbm` is the power while on."""

    centre: float
    bandwidth: float
    dbm: float
    on_ms: float = 0
    period_ms: float = 0
    start: float = 0
    stop: float = math.inf


def write_scene(path, emitters=(), **settings):
    """Write a scene file from Emitters (or plain tuples) and the settings that README.md lists."""
    lines = [f"{key} {float(value)!r}" for key, value in settings.items()]
    lines += ["emitter " + " ".join(repr(float(value)) for value in Emitter(*emitter)) for emitter in emitters]
    Path(path).write_text("".join(line + "\n" for line in lines))
    return Path(path)


def read_log(path):
    """Return the radio's state after each change: t, device, hz, rate, filter, gain, ppm, agc and bias."""
    rows = [[pair.split("=") for pair in line.split()] for line in Path(path).read_text().splitlines()]
    return [{key: float(value) for key, value in row} for row in rows]
