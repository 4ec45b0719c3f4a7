"""Compile the emulating libraries, and put them beneath a process."""

import hashlib
import os
import subprocess
import tempfile
from pathlib import Path

from tests.support.rig.scene import write_scene

SOURCES = Path(__file__).resolve().parent
MODULES = {"rtlsdr": "librtlsdrSupport.so", "hackrf": "libHackRFSupport.so"}
CFLAGS = [
    "-std=gnu11",
    "-O3",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fcx-limited-range",
    "-Wall",
    "-fPIC",
    "-pthread",
]
OFFLINE_LIBRARY = "offline.so"
_FRONT_END = ("scene", "gate", "frontend", "playback")
"""The sources that every library holds."""


def build():
    """Compile once for each version of the sources, and return the folder that holds the result."""
    sources = b"".join(path.read_bytes() for path in sorted(SOURCES.glob("*.[ch]")))
    digest = hashlib.sha256(sources + " ".join(CFLAGS).encode()).hexdigest()[:12]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").resolve()
    folder = cache / f"guardband-rig-{digest}"
    if folder.is_dir():
        return folder
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        work = Path(scratch, "rig")
        (work / "lib").mkdir(parents=True)
        subprocess.run(["gcc", *CFLAGS, "-c", *(SOURCES / f"{name}.c" for name in _FRONT_END)], cwd=scratch, check=True)
        objects = [Path(scratch, f"{name}.o") for name in _FRONT_END]
        _compile([*objects, SOURCES / "offline.c"], work / OFFLINE_LIBRARY)
        for driver in MODULES:
            _compile([*objects, SOURCES / "radio.c", SOURCES / f"{driver}.c"], work / "lib" / f"lib{driver}.so.0")
            _link_module(driver, work / driver)
        try:
            work.rename(folder)
        except OSError:
            if not folder.is_dir():  # Otherwise a parallel build got there first.
                raise
    return folder


def _compile(inputs, library):
    link = ["-shared", f"-Wl,-soname,{library.name},-z,nodelete", "-lfftw3f", "-lm"]
    subprocess.run(["gcc", *CFLAGS, *inputs, "-o", library, *link], check=True)


def _link_module(driver, folder):
    found = sorted(Path("/usr/lib").glob(f"*/SoapySDR/modules0.8/{MODULES[driver]}"))
    if not found:
        raise FileNotFoundError(f"{MODULES[driver]}: install soapysdr0.8-module-{driver}")
    folder.mkdir()
    (folder / MODULES[driver]).symlink_to(found[0])


def environment(scene, log=None, drivers=tuple(MODULES)):
    """Return the environment of a process that sees the emulated radios, and only the SoapySDR modules of `drivers`."""
    folder = build()
    libraries = [str(folder / "lib"), os.environ.get("LD_LIBRARY_PATH")]
    return os.environ | {
        "LD_LIBRARY_PATH": os.pathsep.join(filter(None, libraries)),
        "SOAPY_SDR_ROOT": str(folder / "nowhere"),
        "SOAPY_SDR_PLUGIN_PATH": os.pathsep.join(str(folder / driver) for driver in drivers),
        "SDR_RIG_SCENE": str(Path(scene).resolve()),
        "SDR_RIG_LOG": str(Path(log).resolve()) if log else os.devnull,
    }


def install(monkeypatch, folder, emitters=(), drivers=tuple(MODULES), **settings):
    """Put the emulated radios beneath every radio that this test opens. Returns the path of their log."""
    log = folder / "rig.log"
    scene = write_scene(folder / "rig.scene", emitters, **settings)
    for name, value in environment(scene, log, drivers).items():
        if os.environ.get(name) != value:
            monkeypatch.setenv(name, value)
    return log
