"""A Welch spectrum of samples of any length, in constant memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS, Bands, bin_shares, reduce_steps
from dsp.rebuffer import SampleFifo
from dsp.spectrogram import WelchLayout, spectrogram

_STEPS_AT_A_TIME = 256


@dataclass(frozen=True, slots=True, eq=False)
class PowerSpectrum:
    """Linear power in each bin, from low to high. 1.0 is a complex tone of full scale."""

    rate_hz: float
    offsets_hz: NDArray[np.float64]
    """The centre of each bin, from the centre frequency."""
    mean: NDArray[np.float64]
    max_hold: NDArray[np.float64]
    """The highest step of about a millisecond."""
    clipped: float
    """The share of the samples at an integer format's rails."""

    def band_power(self, low_hz: float, high_hz: float) -> float:
        """The mean power between two offsets. Bins that an edge cuts count by their share."""
        return float(self.mean @ bin_shares(WelchLayout.for_rate(self.rate_hz, self.mean.size), low_hz, high_hz))


def welch(
    samples: NDArray[Any] | Iterable[NDArray[Any]], rate_hz: float, *, length: int | None = None
) -> PowerSpectrum:
    """Hann segments with half overlap, of about 0.2 ms unless `length` (a power of two from 64) says otherwise.

    `samples` is one array or consecutive blocks: complex, or I and Q in turn as uint8, int8, int16 or float32.
    Steps that hold NaN or infinity are left out. Raises ValueError where no segment is left.
    """
    if length is not None and (length < 4 * CELL_BINS or length & (length - 1)):
        raise ValueError(f"length must be a power of two from {4 * CELL_BINS}, not {length}")
    layout = WelchLayout.for_rate(rate_hz, length)
    power_sum, max_hold = np.zeros(layout.length), np.zeros(layout.length)
    segments, clipped = 0, 0.0
    for run in _runs([samples] if isinstance(samples, np.ndarray) else samples, layout):
        steps = spectrogram(run, layout)
        reduced = reduce_steps(steps, Bands.pack([]))
        power_sum += reduced.power_sum
        if not segments or steps.segments[0] == layout.per_step:
            np.maximum(max_hold, reduced.max_hold, out=max_hold)
        segments += int(steps.segments @ reduced.finite)
        clipped += float(steps.clipped * steps.segments @ reduced.finite)
    if not segments:
        raise ValueError(f"a spectrum needs at least {layout.length} finite samples")
    return PowerSpectrum(rate_hz, layout.offsets_hz(), power_sum / segments, max_hold, clipped / segments)


def _runs(blocks: Iterable[NDArray[Any]], layout: WelchLayout) -> Iterator[NDArray[Any]]:
    """Whole steps, each run overlapping the next by half a segment."""
    backlog = SampleFifo()
    advance = 2 * layout.step * _STEPS_AT_A_TIME
    for block in blocks:
        pairs = block.astype(np.complex64, copy=False) if block.dtype.kind == "c" else block
        flat = np.ascontiguousarray(pairs).reshape(-1)
        backlog.add(flat.view(np.float32) if block.dtype.kind == "c" else flat)
        while backlog.size >= advance + 2 * layout.hop:
            yield backlog.peek(advance + 2 * layout.hop)
            backlog.drop(advance)
    if backlog.size >= 2 * layout.length:
        yield backlog.peek(backlog.size)
