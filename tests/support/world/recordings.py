"""A scene as a SigMF recording, with the truth about it. Each is made once for a seed, and then kept."""

import json
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.support.world.air import World
from tests.support.world.cache import kept_file
from tests.support.world.scenes import SCENES


@dataclass(frozen=True)
class SceneRecording:
    """A recording, and what guardband is not told of it. Other processes share the files, so never change them."""

    path: Path
    """The `.sigmf-meta` file."""
    true_db: float
    """The worst millisecond's C/(N+I) over the whole channel. A vacant channel has C = 1 for this."""
    true_in_view_db: float
    """The same in the radio's part of the channel, with the noise of its converter."""
    notes: dict


def recording_of(name, seed=0):
    """Return the recording of the scene with this name."""
    scene, stem = SCENES[name], f"{name}-{seed}"

    def write_truth(stream):
        rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
        world = World(scene.radio, scene.standard, scene.cn_db, rng)
        for effect in scene.effects:
            effect.apply(world)
        samples, true_db = world.record()
        kept_file(f"{stem}.sigmf-data", samples.tofile)
        stream.write(json.dumps([*true_db, world.notes]).encode())

    # The truth gets its name after the samples do, so where it is there, they are too.
    truth = json.loads(kept_file(f"{stem}.json", write_truth).read_text())
    return SceneRecording(kept_file(f"{stem}.sigmf-meta", lambda stream: stream.write(metadata(scene.radio))), *truth)


def metadata(radio):
    """Return the bytes of the `.sigmf-meta` file of a recording by this radio."""
    capture = {"core:sample_start": 0, "core:frequency": radio.center_hz}
    if radio.usable:
        capture["guardband:usable"] = radio.usable
    common = {"core:datatype": radio.datatype, "core:sample_rate": radio.rate_hz, "core:version": "1.2.0"}
    return json.dumps({"global": common, "captures": [capture], "annotations": []}).encode()
