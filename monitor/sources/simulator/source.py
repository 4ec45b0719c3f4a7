"""A simulated scene as a source, or as a recording."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from monitor.errors import GuardbandError
from monitor.formats.atomic import check_folder_of
from monitor.records.samples import SampleBuffer, SourceInfo, Tuning
from monitor.sources.recordings.sigmf_writer import write_sigmf
from monitor.sources.simulator.playback import play
from monitor.sources.simulator.receiver import sample_type
from monitor.sources.simulator.scene import Scene, read_scene


class SceneSource:
    """Gives its buffers as fast as they are taken. `path` is a scene file, or the name of a bundled scene."""

    def __init__(self, path: Path, loop: bool = False) -> None:
        self._scene = read_scene(path)
        self._loop = loop
        self.info = SourceInfo(path.stem, "simulated", samples=None if loop else self._scene.samples, rereadable=True)

    def __iter__(self) -> Iterator[SampleBuffer]:
        return _buffers(self._scene, self._loop)


def write_scene(scene: Scene, path: Path) -> Path:
    """Write SigMF that holds the tuning and says that it is simulated, and nothing else of the scene."""
    if path.is_dir():
        raise GuardbandError(f"{path} is a folder; name the recording, like -o {path / 'scene'}")
    check_folder_of(path)
    needed = 2 * scene.samples * np.dtype(sample_type(scene.receiver)).itemsize
    if needed > (free := shutil.disk_usage(path.parent).free):
        raise GuardbandError(
            f"{path}: the recording needs {needed / 1e6:,.0f} MB, and {free / 1e6:,.0f} MB is free",
            advice="Shorten it with --duration, or choose another disk with -o.",
        )
    return write_sigmf(path, _buffers(scene, loop=False), origin="simulated", description="Simulated by guardband")


def _buffers(scene: Scene, loop: bool) -> Iterator[SampleBuffer]:
    tuning = Tuning(scene.receiver.center_hz, scene.receiver.rate_hz)
    done = 0
    for samples in play(scene, loop):
        start_s = done / tuning.rate_hz
        done += samples.size // 2
        yield SampleBuffer(samples, tuning, start_s, last=not loop and done == scene.samples)
