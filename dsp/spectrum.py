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
"""It bounds the memory: at 20 MS/s, the spectrogram of this many steps takes 4 MB."""


@dataclass(frozen=True, slots=True, eq=False)
class PowerSpectrum:
    """Linear power in each bin, from low to high. 1.0 is a complex tone of full scale."""

    rate_hz: float
    offsets_hz: NDArray[np.float64]
    """Each bin's offset from the centre frequency."""
    mean: NDArray[np.float64]
    max_hold: NDArray[np.float64]
    """Each bin's maximum over steps of about a millisecond."""
    clipped: float
    """The share of the samples at an integer format's full scale."""

    def band_power(self, low_hz: float, high_hz: float) -> float:
        """Return the mean power between two offsets. A bin that an edge cuts counts by its share."""
        return float(self.mean @ bin_shares(WelchLayout.for_rate(self.rate_hz, self.mean.size), low_hz, high_hz))


def welch(
    samples: NDArray[Any] | Iterable[NDArray[Any]], rate_hz: float, *, length: int | None = None
) -> PowerSpectrum:
    """Return the mean and max-hold spectra by Welch's method, with a Hann window and half overlap.

    A segment lasts about 0.2 ms unless `length` (a power of two from 64) says otherwise.
    `samples` is one array or consecutive arrays: complex, or I and Q in turn as uint8, int8, int16 or float32.
    Steps that hold NaN or infinity are left out. Raises ValueError where no segment is left.
    """
    if length is not None and (length < 4 * CELL_BINS or length & (length - 1)):
        raise ValueError(f"length must be a power of two from {4 * CELL_BINS}, not {length}")
    layout = WelchLayout.for_rate(rate_hz, length)
    power_sum, max_hold = np.zeros(layout.length), np.zeros(layout.length)
    segments, clipped = 0, 0.0
    for batch in _batches([samples] if isinstance(samples, np.ndarray) else samples, layout):
        steps = spectrogram(batch, layout)
        reduced = reduce_steps(steps, Bands.pack([]))
        power_sum += reduced.power_sum
        if not segments or steps.segments[0] == layout.per_step:
            np.maximum(max_hold, reduced.max_hold, out=max_hold)
        segments += int(steps.segments @ reduced.finite)
        clipped += float(steps.clipped * steps.segments @ reduced.finite)
    if not segments:
        raise ValueError(f"a spectrum needs at least {layout.length} finite samples")
    return PowerSpectrum(rate_hz, layout.offsets_hz(), power_sum / segments, max_hold, clipped / segments)


def _batches(arrays: Iterable[NDArray[Any]], layout: WelchLayout) -> Iterator[NDArray[Any]]:
    """Yield the samples in batches of whole steps, each overlapping the next by half a segment, then the rest."""
    fifo = SampleFifo()
    advance = 2 * layout.step * _STEPS_AT_A_TIME
    for array in arrays:
        pairs = array.astype(np.complex64, copy=False) if array.dtype.kind == "c" else array
        flat = np.ascontiguousarray(pairs).reshape(-1)
        fifo.add(flat.view(np.float32) if array.dtype.kind == "c" else flat)
        while fifo.size >= advance + 2 * layout.hop:
            yield fifo.peek(advance + 2 * layout.hop)
            fifo.drop(advance)
    if fifo.size >= 2 * layout.length:
        yield fifo.peek(fifo.size)
