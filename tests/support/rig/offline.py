"""The emulated front end with no driver and no clock: the samples of any tuning at any time, the same on every run."""

import ctypes
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.support.rig.building import OFFLINE_LIBRARY, build
from tests.support.rig.scene import NOISE_FIGURE_DB, OFFSET_DB, write_scene

_IN_USE = threading.Lock()
"""The library holds one scene at a time."""


@contextmanager
def offline(driver, emitters=(), **settings):
    """Yield `receive(center_hz, rate_hz, filter_hz, gain_db, start_s, count)`, which gives I and Q in turn as int8."""
    library = ctypes.CDLL(build() / OFFLINE_LIBRARY)
    library.offline_receive.argtypes = [*[ctypes.c_double] * 4, ctypes.c_long, ctypes.c_long, ctypes.c_void_p]

    def receive(center_hz, rate_hz, filter_hz, gain_db, start_s, count):
        out = np.empty(2 * count, np.int8)
        first = round(start_s * rate_hz)
        library.offline_receive(center_hz, rate_hz, filter_hz, gain_db, first, count, out.ctypes.data)
        return out

    settings = {"offset_db": OFFSET_DB[driver], "nf_db": NOISE_FIGURE_DB[driver]} | settings
    if not _IN_USE.acquire(blocking=False):
        raise RuntimeError("another offline scene is still open in this process")
    try:
        with tempfile.TemporaryDirectory() as folder:
            library.offline_open(bytes(write_scene(Path(folder, "scene"), emitters, **settings)))
        yield receive
    finally:
        library.offline_close()
        _IN_USE.release()
