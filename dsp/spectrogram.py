"""Welch's method on native samples, giving one spectrum for each step of about a millisecond."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp import fft
from dsp.compiling import kernel
from dsp.formats import format_of

_SEGMENT_S = 0.2e-3
"""Chosen for bins of about 5 kHz at any sample rate, which leaves about ten segments to average in a step."""
_STEP_S = 1e-3
"""One LTE subframe, the usual length of the shortest uplink burst."""
_SHORTEST_SEGMENT = 128
"""Samples. It keeps eight cells of 16 bins in the span at the lowest sample rates."""


@dataclass(frozen=True, slots=True)
class WelchLayout:
    """Hann segments of `length` samples that overlap by half, `per_step` of them to a step."""

    rate_hz: float
    length: int
    per_step: int

    @classmethod
    def for_rate(cls, rate_hz: float, length: int | None = None) -> "WelchLayout":
        """Return the layout for a sample rate. `length` defaults to the power of two nearest to 0.2 ms."""
        length = length or max(_SHORTEST_SEGMENT, 2 ** round(math.log2(rate_hz * _SEGMENT_S)))
        return cls(rate_hz, length, max(1, round(_STEP_S * rate_hz / (length // 2))))

    @property
    def hop(self) -> int:
        """Return the samples from the start of one segment to the start of the next."""
        return self.length // 2

    @property
    def step(self) -> int:
        """Return the samples from the start of one step to the start of the next."""
        return self.hop * self.per_step

    @property
    def step_s(self) -> float:
        return self.step / self.rate_hz

    @property
    def bin_hz(self) -> float:
        return self.rate_hz / self.length

    def offsets_hz(self) -> NDArray[np.float64]:
        """Return each bin's offset from the centre frequency, from low to high."""
        return (np.arange(self.length, dtype=np.float64) - self.length // 2) * self.bin_hz

    def segments(self, count: int) -> int:
        """Return how many whole segments fit in `count` samples."""
        return max(0, count // self.hop - 1)


@dataclass(frozen=True, slots=True, eq=False)
class Spectrogram:
    """The power of some samples by time and frequency."""

    power: NDArray[np.float32]
    """[step, bin]: the power in each bin, so that a row sums to the step's power relative to full scale."""
    segments: NDArray[np.int64]
    """[step]: how many segments each holds. Only the last can have fewer than the layout's."""
    clipped: NDArray[np.float64]
    """[step]: the share of its samples in which I or Q is at ADC full scale."""
    gates: NDArray[np.float32]
    """[gate, segment]: the power in some ranges of bins, finely enough in time to find the ends of a burst."""


def spectrogram(
    samples: NDArray[Any], layout: WelchLayout, rail: float | None = None, gates: Sequence[tuple[int, int]] = ()
) -> Spectrogram:
    """Return the Welch spectrum of each step of contiguous samples, I and Q in turn.

    With a Hann window w of length N, and x relative to full scale, a bin's power is the mean over the step's segments
    of

        |FFT(w x)|^2 / (N sum(w^2))

    `rail` is as for `format_of`. Each gate is a range of bins, as (first, stop), whose power is wanted in every
    segment. Several threads may call this at once.
    """
    sample_format = format_of(samples, rail)
    total = layout.segments(samples.size // 2)
    segments = np.minimum(layout.per_step, total - np.arange(0, total, layout.per_step))
    power = np.empty((segments.size, layout.length), np.float32)
    clipped_counts = np.zeros(segments.size, np.int64)
    gated = np.empty((len(gates), total), np.float32)
    source, even, odd, squares = (fft.buffer(layout.length) for _ in range(4))
    frozen = samples.view()
    frozen.flags.writeable = False  # or numba would compile once more for writable arrays
    _transform(
        frozen,
        np.float32(sample_format.zero),
        hann_window(layout.length, sample_format.full_scale),
        np.array(sample_format.rails).astype(samples.dtype),
        segments,
        *fft.plan(layout.length),
        source,
        even,
        odd,
        squares,
        power,
        clipped_counts,
        np.array(gates, np.int64).reshape(-1, 2),
        gated,
    )
    return Spectrogram(power, segments, clipped_counts / (segments * layout.hop), gated)


@cache
def hann_window(length: int, full_scale: float) -> NDArray[np.float32]:
    """Return a periodic Hann window, with each value twice, for I and Q.

    It also scales to power relative to full scale, and its alternating sign puts DC in the middle bin.
    """
    at = np.arange(length)
    hann = 0.5 - 0.5 * np.cos(2 * np.pi * at / length)
    scaled = hann * (-1.0) ** at / (full_scale * math.sqrt(length * np.sum(hann**2)))
    window = fft.buffer(length)
    window[:] = np.repeat(scaled, 2)
    return window


@kernel
def _transform(
    samples: NDArray[Any],
    zero: np.float32,
    window: NDArray[np.float32],
    rails: NDArray[Any],
    segments: NDArray[np.int64],
    function: int,
    handle: int,
    source: NDArray[np.float32],
    even: NDArray[np.float32],
    odd: NDArray[np.float32],
    squares: NDArray[np.float32],
    power: NDArray[np.float32],
    clipped_counts: NDArray[np.int64],
    gates: NDArray[np.int64],
    gated: NDArray[np.float32],
) -> None:
    """Window, transform and square every segment, and fill `power`, `clipped_counts` and `gated`."""
    # One segment at a time, so that its buffers stay in the nearest caches. I and Q are squared apart, and are added
    # only once a step, since pairing them up takes shuffles. Segments are summed in twos, to halve the stores.
    length = power.shape[1]
    start = 0
    for step in range(segments.size):
        clipped_counts[step] = _count_clipped(samples[start : start + segments[step] * length], rails[0], rails[1])
        for i in range(2 * length):
            squares[i] = 0
        for number in range(segments[step]):
            segment = samples[start : start + 2 * length]
            for i in range(2 * length):
                source[i] = (np.float32(segment[i]) - zero) * window[i]
            target = odd if number % 2 else even
            fft.execute(function, handle, source, target)
            if number % 2:
                for i in range(2 * length):
                    squares[i] += even[i] * even[i] + odd[i] * odd[i]
            elif number == segments[step] - 1:
                for i in range(2 * length):
                    squares[i] += even[i] * even[i]
            for gate in range(gates.shape[0]):
                part = target[2 * gates[gate, 0] : 2 * gates[gate, 1]]
                level = np.float32(0)
                for i in range(part.size):
                    level += part[i] * part[i]
                gated[gate, start // length] = level
            start += length
        row, scale = power[step], np.float32(1 / segments[step])
        for k in range(length):
            row[k] = (squares[2 * k] + squares[2 * k + 1]) * scale


@kernel
def _count_clipped(values: NDArray[Any], low: Any, high: Any) -> int:
    """Count the samples in which I or Q is at or beyond `low` or `high`."""
    if high == np.inf:
        return 0
    lowest, highest = high, low
    for i in range(values.size):
        lowest = values[i] if values[i] < lowest else lowest
        highest = values[i] if values[i] > highest else highest
    count = 0
    if lowest <= low or highest >= high:
        for i in range(values.size // 2):
            real, imaginary = values[2 * i], values[2 * i + 1]
            count += (real <= low) | (real >= high) | (imaginary <= low) | (imaginary >= high)
    return count
