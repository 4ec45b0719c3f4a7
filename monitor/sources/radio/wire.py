"""What passes between the parent and a radio's child process.

The parent writes one JSON object to a line. The child writes frames: a header, then samples or one JSON object.
"""

import struct
from typing import NamedTuple

HEADER = struct.Struct("=I??d?")


class Header(NamedTuple):
    size: int
    """How many bytes follow."""
    samples: bool
    """They are samples, not JSON."""
    gap: bool = False
    start_s: float = 0.0
    """When the first sample was taken, on the system's monotonic clock."""
    last: bool = False
