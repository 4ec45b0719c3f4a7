"""IQ recordings, in whichever container they came, as sources of sample buffers."""

from monitor.sources.recordings.layout import Hints
from monitor.sources.recordings.opening import open_recordings

__all__ = ["Hints", "open_recordings"]
