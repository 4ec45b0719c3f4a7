"""Noticing that the disk is filling, while there is still room for alerts."""

import os
from pathlib import Path

_RESERVE_BYTES = 64_000_000
_RESERVE_SHARE = 0.05


def spare_bytes(folder: Path) -> int:
    """The free space beyond a reserve, which is kept for alerts. Negative within the reserve."""
    disk = os.statvfs(folder)
    reserve = min(_RESERVE_BYTES, round(_RESERVE_SHARE * disk.f_blocks * disk.f_frsize))
    return disk.f_bavail * disk.f_frsize - reserve


def disk_problem(folder: Path) -> str | None:
    try:
        if spare_bytes(folder) >= 0:
            return None
    except OSError:
        return None  # The next write fails too, and says why.
    return (
        f"The disk that holds {folder} is full. What is stored is safe and measuring goes on, "
        "but readings and evidence are not kept. Free some space, or lower quota_gb."
    )
