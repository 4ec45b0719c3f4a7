"""One frame of native samples, and the part of its spectrum that the multiplex fills."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.formats import format_of

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

TINY = 1e-30
"""Added to a power before dividing by it."""

_SEGMENT_S = 12.8e-6
_SHORTEST_SEGMENT_S = 3e-6
_EDGE_BINS = 1.5  # Keeps a neighbouring multiplex out of the window's main lobe.
_DC_SAMPLES = 131072


@dataclass(frozen=True, slots=True, eq=False)
class ChannelSamples:
    samples: NDArray[Any]
    rate_hz: float
    low_hz: float
    high_hz: float
    full_scale: float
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

    def segment_length(self, guard_s: float = math.inf) -> int:
        """Samples in one short FFT: a power of two near 13 us, or less so that four fit in the guard interval."""
        length = 1 << max(4, round(math.log2(_SEGMENT_S * self.rate_hz)))
        shortest = max(8, _SHORTEST_SEGMENT_S * self.rate_hz)
        while 4 * length > guard_s * self.rate_hz and length // 2 >= shortest and self.bins(length // 2).size > 1:
            length //= 2
        return length

    def bins(self, length: int) -> Indices:
        """The signed bin numbers of an FFT of this length that lie well inside the view."""
        low, high = self.low_hz * length / self.rate_hz, self.high_hz * length / self.rate_hz
        return np.arange(math.ceil(low + _EDGE_BINS), math.floor(high - _EDGE_BINS) + 1, dtype=np.int64)


def open_frame(samples: NDArray[Any], rate_hz: float, low_hz: float, high_hz: float) -> ChannelSamples | None:
    """The frame with its DC measured, or None where it is too short or its view too narrow to work on."""
    # One array type for the kernels, or each would be compiled again for a read-only file mapping.
    samples = np.ascontiguousarray(samples).view()
    samples.flags.writeable = False
    view_hz = max(low_hz, -rate_hz / 2), min(high_hz, rate_hz / 2)
    frame = ChannelSamples(samples, float(rate_hz), *view_hz, format_of(samples).full_scale)
    length = frame.segment_length()
    if frame.count < 64 * length or frame.bins(length).size < 2:
        return None
    # Under a window, so that only what lies near the centre adds to the error.
    count = min(_DC_SAMPLES, frame.count) // length
    sums = np.zeros(2 * length, np.float32)
    _add_pieces(samples, frame.count // count, count, sums)
    if not np.isfinite(sums).all():
        return None
    return replace(frame, dc=complex(hann(length) @ sums.view(np.complex64)) / (count * length / 2))


def hann(length: int, delay: float = 0.0) -> Floats:
    return np.asarray(np.sin(_angles(length) - np.pi * delay / length) ** 2)


def phasors(angles: Floats) -> Complexes:
    """`exp(1j * angles)` in single precision, several times faster."""
    single = angles.astype(np.float32)
    out = np.empty(angles.shape, np.complex64)
    out.real, out.imag = np.cos(single), np.sin(single)
    return out


def quantile(values: Floats, share: float = 0.5) -> Any:
    """The value that `share` of the others are below, along the last axis. For a few, far faster than a quantile."""
    return np.sort(values)[..., round(share * (values.shape[-1] - 1) + 1e-9)]


@cache
def _angles(length: int) -> Floats:
    return np.pi * (np.arange(length) + 0.5) / length


@kernel
def _add_pieces(samples: NDArray[Any], stride: int, count: int, out: NDArray[np.float32]) -> None:
    for i in range(count):
        first = np.uint64(2 * i * stride)
        for n in range(out.size):
            out[n] += np.float32(samples[first + np.uint64(n)])
