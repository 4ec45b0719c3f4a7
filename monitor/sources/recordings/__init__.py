"""IQ recordings, in whichever container they came, as sources of blocks."""

from monitor.sources.recordings.hints import Hints
from monitor.sources.recordings.opening import open_recordings

__all__ = ["Hints", "open_recordings"]
