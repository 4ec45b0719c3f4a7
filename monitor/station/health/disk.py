"""A disk that is filling is noticed here, while there is still room for alerts."""

import os
from pathlib import Path

from monitor.text.codes.health import HealthFault, HealthRemedy
from monitor.text.message import Message

_RESERVE_BYTES = 64_000_000
"""This much is left free for alerts. It is chosen to hold SQLite's log and some thousands of them."""
_RESERVE_SHARE = 0.05
"""On a disk of under 1.28 GB the reserve is this share instead, so that a small one can still be used."""


def spare_bytes(folder: Path) -> int:
    """Return the free space beyond the reserve for alerts. It is negative once the reserve is in use."""
    disk = os.statvfs(folder)
    reserve = min(_RESERVE_BYTES, round(_RESERVE_SHARE * disk.f_blocks * disk.f_frsize))
    return disk.f_bavail * disk.f_frsize - reserve


def disk_problem(folder: Path) -> Message | None:
    """Return the fault if the disk that holds the folder has only its reserve left."""
    try:
        if spare_bytes(folder) >= 0:
            return None
    except OSError:
        return None  # The next write fails too, and says why.
    return HealthFault.DISK_RESERVE_REACHED(folder=str(folder), remedy=HealthRemedy.FREE_SPACE_OR_LOWER_QUOTA())
