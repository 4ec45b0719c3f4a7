"""A random scene by its name: its recording, its truth, and the mark that guardband earns on it.

    graded = judge_draw("draw-17")

`draw-N` comes from the families of the 64, and `extra-N` from the further ones.
"""

import hashlib
import re
import shutil
import tempfile
import zlib
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.support.world import cache, families, further_families
from tests.support.world.air import World
from tests.support.world.answers import grade_any
from tests.support.world.arithmetic import power
from tests.support.world.recordings import metadata
from tests.support.world.scoring import read
from tests.support.world.truth import Truth, right_answers

SERIES = {"draw": families, "extra": further_families}
"""The module that draws each series."""
NAME = re.compile(r"(draw|extra)-(0|[1-9]\d*)")
_SPARE_BYTES = 5 << 30
"""No recording is kept on a disk with less room than this, which leaves enough for the test suite."""


@dataclass(frozen=True)
class GradedDraw:
    """The mark, with channel 48's reading and its `dtt_threat` alerts as JSON, and what would have been right."""

    mark: str
    reading: dict
    alerts: list
    answers: tuple
    margins_db: list
    """The true distance from being at risk, of the channel and of its part in view."""
    notes: str
    path: Path | None
    """The `.sigmf-meta` file, if it was kept."""


def drawn(name):
    """Return the family and the scene that have this name."""
    series, number = NAME.fullmatch(name).groups()
    return SERIES[series].draw(int(number))


def judge_draw(name, keep=True):
    """Check a random scene's recording, and grade the result against its truth."""
    _, scene = drawn(name)
    with recorded(name, scene, keep) as (path, truth, notes):
        reading, alerts = read(path)
    answers = right_answers(truth, scene.culprit, scene.provable)
    mark, margins_db = grade_any(answers, reading, alerts), truth.margins_db(truth.unwanted)
    return GradedDraw(mark, reading, alerts, answers, margins_db, notes, path if path.exists() else None)


@contextmanager
def recorded(name, scene, keep=True):
    """Yield a scene's `.sigmf-meta` file, its truth and its notes. A recording that was kept before is used again."""
    stem = f"{name}-{hashlib.sha256(f'{scene.radio} {scene}'.encode()).hexdigest()[:12]}"
    folder = cache.folder()
    if (folder / f"{stem}.npz").exists() or (keep and shutil.disk_usage(folder).free > _SPARE_BYTES):
        powers = cache.kept_file(f"{stem}.npz", lambda stream: _write(name, scene, folder / stem, stream))
        yield folder / f"{stem}.sigmf-meta", *_truth(scene, powers)
        return
    with tempfile.TemporaryDirectory() as scratch:
        powers = Path(scratch, "powers.npz")
        _write(name, scene, Path(scratch, stem), powers)
        yield Path(scratch, f"{stem}.sigmf-meta"), *_truth(scene, powers)


def _write(name, scene, stem, powers):
    """Write the recording, and then the true powers, so that where those are there the recording is whole."""
    world = World(scene.radio, scene.standard, scene.cn_db, np.random.default_rng(zlib.crc32(name.encode())))
    for effect in scene.effects:
        effect.apply(world)
    unwanted = world.unwanted.copy()
    samples, _ = world.record()
    samples.tofile(stem.with_suffix(".sigmf-data"))
    stem.with_suffix(".sigmf-meta").write_bytes(metadata(scene.radio))
    converter = (world.unwanted - unwanted)[1, 0]
    notes = "; ".join(f"{key}: {note}" for key, note in world.notes.items())
    np.savez(powers, carrier=world.carrier, unwanted=unwanted, shares=world.shares, converter=converter, notes=notes)


def _truth(scene, powers):
    """Return the truth and the notes. The recording lacks the scene's first and last millisecond."""
    with np.load(powers) as kept:
        own = scene.own * kept["shares"][1, 0] + kept["converter"] * power(scene.gain_shortfall_db)
        floor = kept["shares"] * power(-scene.cn_db)
        truth = Truth(scene.standard, kept["carrier"][:, 1:-1], kept["unwanted"][:, 1:-1], floor, float(own))
        return truth, str(kept["notes"])
