"""The scene that the emulated radios play, and the log that they keep."""

import math
from pathlib import Path
from typing import NamedTuple

OFFSET_DB = {"rtlsdr": 20.0, "hackrf": -5.0}
"""dBFS = dBm + gain + offset, where 0 dBFS is a complex tone of 128 counts."""
NOISE_FIGURE_DB = {"rtlsdr": 6.0, "hackrf": 10.0}
"""The defaults of `rtlsdr.c` and `hackrf.c`."""


class Emitter(NamedTuple):
    """Flat noise `bandwidth` Hz wide, or a tone if that is 0. `dbm` is the power while on."""

    centre: float
    bandwidth: float
    dbm: float
    on_ms: float = 0
    period_ms: float = 0
    start: float = 0
    stop: float = math.inf


class RecordedEmitter(NamedTuple):
    """A file of complex64 samples at `rate`, of which unit power is `dbm`. It plays as a loop from `start` on.

    With `burst_samples`, the file is a row of bursts of that length instead. In each millisecond that is on, one of
    them starts, with the probability `share`.
    """

    path: Path
    rate: float
    centre: float
    dbm: float
    on_ms: float = 0
    period_ms: float = 0
    start: float = 0
    stop: float = math.inf
    burst_samples: int = 0
    share: float = 1


def write_scene(path, emitters=(), **settings):
    """Write a scene file from emitters of either kind (or plain tuples) and the settings that README.md lists."""
    lines = [f"{key} {float(value)!r}" for key, value in settings.items()]
    lines += map(_line, emitters)
    Path(path).write_text("".join(line + "\n" for line in lines))
    return Path(path)


def _line(emitter):
    if not isinstance(emitter, RecordedEmitter):
        return "emitter " + " ".join(repr(float(value)) for value in Emitter(*emitter))
    path, *figures, burst_samples, share = emitter
    numbers = " ".join(repr(float(value)) for value in figures)
    return f"recording {numbers} {burst_samples:d} {float(share)!r} {Path(path).resolve(strict=True)}"


def read_log(path):
    """Return the radio's state after each change: t, device, hz, rate, filter, gain, ppm, agc and bias."""
    rows = [[pair.split("=") for pair in line.split()] for line in Path(path).read_text().splitlines()]
    return [{key: float(value) for key, value in row} for row in rows]
