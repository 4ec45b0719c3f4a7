"""guardband's reading of a scene, and the mark that it earns."""

from dataclasses import dataclass

import monitor
from tests.support.world.answers import grade
from tests.support.world.recordings import SceneRecording, recording_of
from tests.support.world.scenes import SCENES


@dataclass(frozen=True)
class GradedScene:
    """The mark, with channel 48's reading and its `dtt_threat` alerts as JSON, and the recording that gave them."""

    mark: str
    reading: dict
    alerts: list
    recording: SceneRecording


def read(path):
    """Check a recording with nothing set but the protected channel. Return its reading and its `dtt_threat` alerts."""
    [result] = monitor.check_file(path, {"television": {"channels": [48]}})
    [reading] = result["dtt"]
    return reading, [alert for alert in result["alerts"] if alert["kind"] == "dtt_threat"]


def judge(name, seed=0):
    """Check the scene's recording, and grade the result."""
    recording = recording_of(name, seed)
    reading, alerts = read(recording.path)
    return GradedScene(grade(SCENES[name].answer, reading, alerts), reading, alerts, recording)


def run(name, seed=0):
    """Return the scene's mark, which is `RIGHT` or names the mistake, and channel 48's reading as JSON."""
    graded = judge(name, seed)
    return graded.mark, graded.reading
