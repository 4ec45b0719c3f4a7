"""What a scene sounds like, coarsely enough to outlast a change in the simulator's random numbers."""

import json

import numpy as np

import dsp
from tests.support.command import call

_TYPES = {"ci8": np.int8, "ci16_le": np.int16}


def simulated(folder, scene):
    """The recording's tuning and length, and the level in each sixteenth of its rate."""
    outcome = call("simulate", folder / scene, "-o", folder / "heard")
    assert outcome.status == 0, outcome.stderr
    meta = json.loads((folder / "heard.sigmf-meta").read_text())
    datatype, rate_hz = meta["global"]["core:datatype"], meta["global"]["core:sample_rate"]
    samples = np.fromfile(folder / "heard.sigmf-data", _TYPES[datatype])
    levels_db = 10 * np.log10(dsp.welch(samples, rate_hz).mean.reshape(16, -1).sum(axis=1))
    return {
        "datatype": datatype,
        "rate_hz": float(rate_hz),
        "center_hz": float(meta["captures"][0]["core:frequency"]),
        "samples": samples.size // 2,
        "levels_db": levels_db.round(2).tolist(),
    }
