"""The FFT of a television, taken straight from the radio's samples: at any rate, clock error and frequency offset.

A useful symbol is no whole number of the radio's samples, so its carriers are no bins of an ordinary FFT. They are
found by a non-uniform FFT: the samples are divided by the transform of a Kaiser-Bessel kernel, padded and transformed,
and that kernel then interpolates the bins at each carrier's exact frequency. Nothing is resampled or mixed.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp import fft
from dsp.compiling import kernel
from dsp.iq_image import LARGEST_IMAGE
from dsp.ofdm.channel_samples import TINY, ChannelSamples, Complexes, Flags, Floats, Indices, phasors
from dsp.ofdm.mode import OfdmMode

_TAPS, _PHASES, _PADDING = 8, 1024, 1.065
"""The kernel's width in bins, its tabulated offsets, and the least padding. Together they err by under -60 dB."""
_BETA = math.pi * _TAPS * (1 - 0.5 / _PADDING)
"""The kernel's shape, which puts the end of its main lobe on the nearest alias of the samples."""
_IMAGE_SAMPLES, _IMAGE_PIECES = 2**19, 256
"""The samples from which the IQ image is estimated, and in how many pieces. They leave an image of -63 dBc."""


@dataclass(frozen=True, slots=True, eq=False)
class Demodulator:
    """The symbols of one frame, with their timing and frequency. Times count samples, and need not be whole."""

    frame: ChannelSamples
    ofdm_mode: OfdmMode
    lag: float
    """The length of a useful symbol."""
    starts: Floats
    """[symbol]: where the cyclic prefix begins on a path of delay 0. The FFT window begins half a guard later."""
    frequencies: Floats
    """[symbol]: that of carrier 0, in cycles per sample."""
    taper: float
    """The length of the window's raised-cosine edges, which keep signals beside the channel out of it."""
    image: complex = 0j
    """The IQ image's coefficient over the whole span."""
    image_by_cell: Complexes | None = None
    """That in equal cells across the span, where a strong signal at the mirror frequency shows it, and else NaN."""

    @property
    def useful_s(self) -> float:
        """Return the length of a useful symbol on the radio's clock."""
        return self.lag / self.frame.rate_hz

    @property
    def middles(self) -> Floats:
        """Return the middle of each symbol's FFT window."""
        return self.starts + self.lag * (1 + float(self.ofdm_mode.guard)) / 2

    def cells(self, symbols: Indices, carriers: Indices) -> Complexes:
        """Return the amplitudes, relative to full scale, of `carriers` ([carrier] or [symbol, carrier]) in `symbols`.

        A path of delay t and gain a multiplies carrier k by a exp(-j 2 pi k t / Tu). Samples beyond the frame are zero.
        """
        half = math.ceil((self.lag + self.taper) / 2)
        size = _fft_size(2 * half * _PADDING)
        middles = self.middles[symbols]
        nearest = np.rint(middles)
        frequencies = self.frequencies[symbols, None] + carriers / self.lag
        left = self._image_left(frequencies)
        read = frequencies if left is None else np.hstack([frequencies, -frequencies])
        out = np.empty(read.shape, np.complex64)
        source, target = fft.buffer(size), fft.buffer(size)
        _transform(
            self.frame.samples,
            nearest.astype(np.int64),
            self._window(size, half),
            np.array([self.frame.dc, self.image], np.complex64).view(np.float32),
            *fft.plan(size),
            source,
            target,
            (read + 0.5) * size,
            _kernel_table(),
            out.view(np.float32),
        )
        if left is not None:
            out = out[:, : left.shape[1]] - left * out[:, left.shape[1] :].conj()
        turns = frequencies * (middles - nearest)[:, None] - carriers * (1 - float(self.ofdm_mode.guard)) / 2
        out *= phasors((turns - np.rint(turns)) * (2 * np.pi))
        return out

    def _image_left(self, frequencies: Floats) -> NDArray[np.complex64] | None:
        """Return the coefficient of the image that `image` leaves at each frequency, or None if none is known."""
        if self.image_by_cell is None:
            return None
        left = np.nan_to_num(self.image_by_cell - self.image).astype(np.complex64)
        left = left[np.clip((frequencies + 0.5) * left.size, 0, left.size - 1).astype(np.int64)]
        return left if left.any() else None

    def _window(self, size: int, half: int) -> NDArray[np.float32]:
        """Return the weights of the 2 `half` samples around a window's middle.

        The edges are a useful symbol apart and add up to 1, so the carriers stay orthogonal.
        """
        weights = _inverse_kernel(size, half) * np.float32(1 / (self.lag * self.frame.full_scale))
        edge = np.r_[: math.ceil(self.taper) + 2, 2 * half - math.ceil(self.taper) - 2 : 2 * half]
        rise = np.clip((self.lag / 2 - np.abs(edge - half)) / self.taper + 0.5, 0, 1)
        weights[edge] *= np.sin(np.pi / 2 * rise) ** 2
        return weights


def whole_symbols(frame: ChannelSamples, starts: Floats, symbol: float) -> Flags:
    """Flag the symbols, of this many samples, that lie wholly in the frame."""
    return (starts >= 0) & (starts + symbol < frame.count - 1)


def iq_image(frame: ChannelSamples) -> complex:
    """Return w for a radio that gives x + w conj(x). Signals from the air are circular, so w = E[x^2] / 2 E[|x|^2]."""
    length = min(_IMAGE_SAMPLES, frame.count) // _IMAGE_PIECES
    stride = frame.count // _IMAGE_PIECES
    pieces = frame.samples[: 2 * stride * _IMAGE_PIECES].reshape(_IMAGE_PIECES, -1)[:, : 2 * length]
    values = pieces.astype(np.float32).view(np.complex64).ravel()
    values -= np.complex64(frame.dc)
    image = complex(values @ values) / (2 * float(np.vdot(values, values).real) + TINY)
    return image * min(1.0, LARGEST_IMAGE / (abs(image) + TINY))


def _fft_size(least: float) -> int:
    """Return the smallest size of at least `least` points that FFTW is quick at: a small factor times 2^n."""
    return min(factor << max(0, math.ceil(math.log2(least / factor))) for factor in (1, 3, 5, 7, 9, 15))


@cache
def _kernel_table() -> NDArray[np.float32]:
    """Return the kernel I0(beta sqrt(1 - (2 u / taps)^2)) as [offset, tap]."""
    bins = np.arange(_TAPS) - (_TAPS // 2 - 1) - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
    return np.asarray(np.i0(_BETA * np.sqrt(1 - (2 * bins / _TAPS) ** 2)), np.float32)


@lru_cache(maxsize=16)
def _inverse_kernel(size: int, half: int) -> NDArray[np.float32]:
    """Return one over the kernel's transform, with every other sign turned to put 0 Hz in the middle of the FFT."""
    offsets = np.arange(-half, half)
    root = np.sqrt(_BETA**2 - (np.pi * _TAPS * offsets / size) ** 2)
    return np.asarray((1 - 2 * (offsets % 2)) * root / (_TAPS * np.sinh(root)), np.float32)


@kernel
def _transform(
    samples: NDArray[Any],
    middles: Indices,
    window: NDArray[np.float32],
    faults: NDArray[np.float32],
    function: int,
    handle: int,
    source: NDArray[np.float32],
    target: NDArray[np.float32],
    bins: Floats,
    table: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    """`faults` holds the DC and the IQ image, and `bins` ([symbol, carrier]) where to read each symbol's FFT."""
    half, size, count = window.size // 2, source.size // 2, samples.size // 2
    for symbol in range(middles.size):
        middle = middles[symbol]
        before, after = max(0, min(half, middle)), max(0, min(half, count - middle))
        # The middle of the window goes to the FFT's first point, and what precedes it wraps round to the end.
        _weigh(samples[2 * middle : 2 * (middle + after)], window[half:], faults, source)
        source[2 * after : 2 * (size - before)] = 0
        _weigh(
            samples[2 * (middle - before) : 2 * middle], window[half - before :], faults, source[2 * (size - before) :]
        )
        fft.execute(function, handle, source, target)
        for carrier in range(bins.shape[1]):
            place = int(bins[symbol, carrier] * _PHASES)
            first = np.uint64(2 * min(max(place // _PHASES - (_TAPS // 2 - 1), 0), size - _TAPS))
            phase = np.uint64(place % _PHASES)
            real = imag = np.float32(0)
            for tap in range(_TAPS):
                real += target[first + np.uint64(2 * tap)] * table[phase, tap]
                imag += target[first + np.uint64(2 * tap + 1)] * table[phase, tap]
            out[symbol, 2 * carrier], out[symbol, 2 * carrier + 1] = real, imag


@kernel
def _weigh(samples: NDArray[Any], window: Floats, faults: Floats, out: NDArray[np.float32]) -> None:
    """Write (x - w conj(x)) times the window, where x is a sample less the DC."""
    dc_real, dc_imag, cross = faults[0], faults[1], faults[3]
    real_gain, imag_gain = np.float32(1) - faults[2], np.float32(1) + faults[2]
    for n in range(samples.size // 2):
        real, imag = np.float32(samples[2 * n]) - dc_real, np.float32(samples[2 * n + 1]) - dc_imag
        out[2 * n] = (real * real_gain - imag * cross) * window[n]
        out[2 * n + 1] = (imag * imag_gain - real * cross) * window[n]
