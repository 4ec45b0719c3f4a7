"""Arrays of levels as bytes that compress well."""

import numpy as np
from numpy.typing import NDArray

_STEPS_PER_DB = 10
_UNSEEN = -(2**15)


def levels_to_bytes(levels_db: NDArray[np.floating]) -> bytes:
    """To 0.1 dB, as differences between neighbours, all the low bytes before all the high ones."""
    steps = np.clip(np.rint(levels_db * _STEPS_PER_DB), _UNSEEN + 1, -_UNSEEN - 1)
    steps[~np.isfinite(levels_db)] = _UNSEEN
    whole = steps.astype("<i2")
    whole[1:] -= whole[:-1].copy()
    return whole.view(np.uint8).reshape(-1, 2).T.tobytes()


def levels_from_bytes(data: bytes) -> NDArray[np.float32]:
    differences = np.frombuffer(data, np.uint8).reshape(2, -1).T.copy().view("<i2").ravel()
    steps = np.cumsum(differences, dtype=np.int16)
    levels_db = steps.astype(np.float32) / np.float32(_STEPS_PER_DB)
    levels_db[steps == _UNSEEN] = np.nan
    return levels_db
