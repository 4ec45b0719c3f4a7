"""Short Hann-windowed spectra of segments of a frame, each paired with that of the tail some lag later."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp import fft
from dsp.compiling import kernel
from dsp.ofdm.channel_samples import ChannelSamples, Complexes, Indices, hann, phasors

_LANES = 32  # Rows of bins are padded with zeros to a multiple of this, which leaves no loop a slow remainder.


class SegmentPlan(NamedTuple):
    """All that `transform` needs for one length and lag. The first axis of each array is segment, then tail."""

    lag: int
    windows: NDArray[np.float32]
    offsets: NDArray[np.float32]
    ramps: NDArray[np.float32]
    """[2, 2, padded bins]: cosines and sines that take the fraction of the lag out of the tail."""
    first_bin: int
    function: int
    handle: int
    source: NDArray[np.float32]
    target: NDArray[np.float32]
    """With room on both sides for the padding to read."""

    def room(self, segments: int) -> NDArray[np.float32]:
        return np.empty((segments, 2, 4, self.ramps.shape[2]), np.float32)


def segment_plan(frame: ChannelSamples, length: int, lag: float) -> SegmentPlan:
    """`lag` is in samples, and need not be whole. Bins are scaled so that their powers add up to the view's."""
    bins = frame.bins(length)
    # The tail's window moves by the lag's fraction too. Left in place, it would limit C/(N+I) to 28 dB on a slice.
    fraction = lag - round(lag)
    windows = np.array([hann(length), hann(length, fraction)], np.float32)
    windows *= (frame.width_hz / (bins.size * frame.rate_hz * 3 / 8 * length)) ** 0.5 / frame.full_scale
    # Every other sample is negated, which puts the centre frequency in the middle of the FFT's output.
    windows[:, 1::2] *= -1
    ramp = phasors(bins * (2 * np.pi * fraction / length))
    ramps = np.zeros((2, 2, bins.size + -bins.size % _LANES), np.float32)
    ramps[0, 0, : bins.size], ramps[1, 0, : bins.size], ramps[1, 1, : bins.size] = 1, ramp.real, ramp.imag
    buffers = fft.buffer(2 * (length + _LANES))
    buffers[:] = 0
    offsets = (windows * frame.dc).view(np.float32)
    source, target = buffers[: 2 * length], buffers[2 * length :]
    return SegmentPlan(
        round(lag), windows.repeat(2, axis=1), offsets, ramps, int(bins[0]), *fft.plan(length), source, target
    )


def spectra_pairs(frame: ChannelSamples, starts: Indices, length: int, lag: float) -> tuple[Complexes, Complexes]:
    """The view's bins for the segments that begin at these samples, and for their tails: each [segments, bins]."""
    plan, bins = segment_plan(frame, length, lag), frame.bins(length).size
    parts = plan.room(starts.size)
    transform(frame.samples, starts, plan, parts)
    values = parts[:, :, 0, :bins] + 1j * parts[:, :, 1, :bins]
    return values[:, 0], values[:, 1]


@kernel
def transform(samples: NDArray[Any], starts: Indices, plan: SegmentPlan, out: NDArray[np.float32]) -> None:
    """Fill `SegmentPlan.room`: [segments, segment and tail, real and imaginary of the view and of its image, bins]."""
    source, target, windows, offsets, ramps = plan.source, plan.target, plan.windows, plan.offsets, plan.ramps
    size, bins = source.size, out.shape[3]
    # Unsigned indices spare the test for a negative one, which would keep these loops from vectorising.
    one, two = np.uint64(1), np.uint64(2)
    centre, spectrum = 2 * _LANES + size // 2, target[2 * _LANES :]
    view, image = np.uint64(centre + 2 * plan.first_bin), np.uint64(centre - 2 * plan.first_bin)
    for i in range(starts.size):
        for side in range(2):
            first = np.uint64(2 * (starts[i] + side * plan.lag))
            for n in range(size):
                source[n] = np.float32(samples[first + np.uint64(n)]) * windows[side, n] - offsets[side, n]
            fft.execute(plan.function, plan.handle, source, spectrum)
            for k in range(bins):
                x, y = target[view + two * np.uint64(k)], target[view + two * np.uint64(k) + one]
                out[i, side, 0, k] = x * ramps[side, 0, k] - y * ramps[side, 1, k]
                out[i, side, 1, k] = x * ramps[side, 1, k] + y * ramps[side, 0, k]
            for k in range(bins):
                x, y = target[image - two * np.uint64(k)], target[image - two * np.uint64(k) + one]
                out[i, side, 2, k] = x * ramps[side, 0, k] + y * ramps[side, 1, k]
                out[i, side, 3, k] = x * ramps[side, 1, k] - y * ramps[side, 0, k]
