"""What passes between the parent and a radio's child process.

The parent writes one JSON object to a line on the child's standard input. The child's standard output is a socket,
on which it writes headers. A message follows its header, as JSON. Samples lie in a file in memory that both hold,
which spares a copy, and the parent sends one byte back on the socket once it has taken them.
"""

import struct
from typing import NamedTuple

HEADER = struct.Struct("=Ii?d?")
MESSAGE = -1


class Header(NamedTuple):
    size: int
    """In bytes."""
    offset: int = MESSAGE
    """Where the samples lie in the shared file."""
    gap: bool = False
    start_s: float = 0.0
    """When the first sample was taken, on the system's monotonic clock."""
    last: bool = False
