"""What passes between the parent and a radio's worker process.

The parent writes one JSON object to a line on the worker's standard input: a call of a method of `worker.RadioDriver`
or, once it streams, a `TuneCommand`. The worker's standard output is a socket, on which it writes headers. Samples lie
in a file in memory that both hold, which spares a copy, and the parent sends one byte back once it has taken them.
A message follows its header, as JSON, and is known by one of these keys:

    answer        what a call returned
    error         the code of a failure, with its `values` and the `driver_output`; the worker then ends
    no_library    SoapySDR is not installed; the worker then ends
    want_command  the next TuneCommand is needed
    dwell_starts  the oldest TuneCommand takes effect, and the samples that follow are its own
    unlocked_hz   the tuner did not lock at this frequency, so that dwell has no samples
    dropped       this many samples were lost, with this many `overflows`
    alive         the heartbeat
"""

import struct
from typing import NamedTuple

HEADER = struct.Struct("=Ii?d?")
"""The fields of `Header`, packed."""
MESSAGE = -1
"""The `offset` of a header that is followed by a message, and has no samples."""


class Header(NamedTuple):
    """What the worker writes before a message, or for a buffer of samples."""

    size: int
    """The bytes of the message or of the samples."""
    offset: int = MESSAGE
    """Where the samples lie in the shared file."""
    gap: bool = False
    start_s: float = 0.0
    """When the first sample was taken, on the system's monotonic clock."""
    last: bool = False
