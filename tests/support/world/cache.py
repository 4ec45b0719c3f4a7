"""Waveforms and recordings are made once and kept in the temporary folder, which any number of processes may share.

The folder is named for the code that fills it, so a change to that code starts a new one. It may be deleted between
runs. The waveforms take 1.1 GB, and each seed's recordings 1.1 GB more. A random scene takes 17 MB on average.
"""

import fcntl
import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

_READERS = {"__init__.py", "answers.py", "scoring.py", "truth.py"}
"""The modules that have no bearing on the samples."""
_DRAWERS = {"dice.py", "draws.py", "families.py", "further_families.py"}
"""The modules that choose the figures of random scenes. A draw's files are named for its figures instead."""


def kept_file(name, write):
    """Return the path of a file that `write(stream)` fills, unless it is there already.

    One process makes it while the others wait. It gets its name only when it is whole, so a crash leaves no part of it.
    """
    path = folder() / name
    if path.exists():
        return path
    with path.with_name(f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            draft = path.with_name(f"{name}.draft")
            with draft.open("wb") as stream:
                write(stream)
            draft.replace(path)
    return path


def kept_array(name, make):
    """Return the array that `make()` gives, read-only and mapped from disk."""
    return np.asarray(np.load(kept_file(f"{name}.npy", lambda stream: np.save(stream, make())), mmap_mode="r"))


def folder():
    """Return the cache's folder for this user and this version of the code, and make it if it is missing."""
    top = Path(tempfile.gettempdir()) / f"guardband-scenes-{os.getuid()}"
    top.mkdir(mode=0o700, exist_ok=True)
    (top / _version()).mkdir(exist_ok=True)
    return top / _version()


@cache
def _version():
    here = Path(__file__).parent
    sources = [path for path in here.glob("*.py") if path.name not in _READERS | _DRAWERS]
    sources += [here.with_name(name) for name in ("dvb.py", "dvb_gnuradio.py", "dvb_modes.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:16]
