"""One frame of native samples, and the part of its spectrum that the multiplex fills."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.formats import format_of

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

_SEGMENT_S = 12.8e-6
_SHORTEST_SEGMENT_S = 3e-6
_EDGE_BINS = 1.5  # Keeps a neighbouring multiplex out of the window's main lobe.
_SURVEY_SAMPLES = 65536


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    samples: NDArray[Any]
    rate_hz: float
    low_hz: float
    high_hz: float
    dc: complex = 0j
    """The radio's DC spike and an unsigned format's offset, in the samples' own units."""

    @property
    def count(self) -> int:
        return self.samples.size // 2

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz

    @property
    def full_scale(self) -> float:
        return format_of(self.samples).full_scale

    def segment_length(self, guard_s: float = 1.0) -> int:
        """Samples in one short FFT: a power of two near 13 us, or less so that four fit in the guard."""
        length = max(16, 2 ** round(np.log2(_SEGMENT_S * self.rate_hz)))
        while length > guard_s * self.rate_hz / 4 and length / 2 >= _SHORTEST_SEGMENT_S * self.rate_hz:
            if length == 8 or self.bins(length // 2).size < 2:
                break
            length //= 2
        return int(length)

    def bins(self, length: int) -> Indices:
        """The signed bin numbers of an FFT of this length that lie well inside the view."""
        low, high = self.low_hz * length / self.rate_hz, self.high_hz * length / self.rate_hz
        return np.arange(int(np.ceil(low + _EDGE_BINS)), int(np.floor(high - _EDGE_BINS)) + 1, dtype=np.int64)


def open_frame(samples: NDArray[Any], rate_hz: float, low_hz: float, high_hz: float) -> Frame | None:
    """The frame with its DC measured, or None where it is too short or its view too narrow to work on."""
    # One array type for the kernels, or each would be compiled again for a read-only file mapping.
    samples = np.ascontiguousarray(samples).view(np.ndarray)
    samples.flags.writeable = False
    frame = Frame(samples, float(rate_hz), max(low_hz, -rate_hz / 2), min(high_hz, rate_hz / 2))
    length = frame.segment_length()
    if frame.count < 64 * length or frame.bins(length).size < 2:
        return None
    starts = np.linspace(0, frame.count - length, _SURVEY_SAMPLES // length).astype(np.int64)
    window = hann(length)
    pairs = np.lib.stride_tricks.sliding_window_view(samples, 2 * length)[2 * starts]
    mean = window @ pairs.mean(axis=0, dtype=np.float32).reshape(length, 2) / window.sum()
    return replace(frame, dc=complex(*mean)) if np.isfinite(mean).all() else None


def hann(length: int, delay: float = 0.0) -> Floats:
    return np.asarray(np.sin(np.pi * (np.arange(length) + 0.5 - delay) / length) ** 2)
