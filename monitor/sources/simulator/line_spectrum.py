"""A repeating signal as its Fourier series, in which shifting, filtering and resampling leave no seam."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from monitor.units import Range, from_db

Samples = NDArray[np.complex64]

PERIOD_S = 0.02
"""The repeat of every signal but a multiplex: two LTE frames."""


@dataclass(frozen=True, slots=True, eq=False)
class LineSpectrum:
    """A periodic signal. Line `i` is at `low_hz + i / period_s`, and its squared magnitude is its power in mW."""

    low_hz: float
    period_s: float
    amplitudes: Samples
    doppler_hz: float = 0.0
    """A shift of all the lines. It need not be a multiple of their spacing, so only playback applies it."""

    @property
    def frequencies_hz(self) -> NDArray[np.float64]:
        return self.low_hz + np.arange(self.amplitudes.size, dtype=np.float64) / self.period_s

    @property
    def power_mw(self) -> float:
        return mean_power(self.amplitudes) * self.amplitudes.size

    def scaled(self, gains: NDArray[Any] | float) -> Self:
        """Return the lines multiplied by an amplitude gain: one for all, or one for each."""
        return replace(self, amplitudes=(self.amplitudes * gains).astype(np.complex64, copy=False))

    def within(self, low_hz: float, high_hz: float) -> Self:
        """Return the lines from `low_hz` up to `high_hz`."""
        first, end = (max(0, math.ceil((hz - self.low_hz) * self.period_s)) for hz in (low_hz, high_hz))
        return replace(self, low_hz=self.low_hz + first / self.period_s, amplitudes=self.amplitudes[first:end])

    def at_level(self, level_dbm: float) -> Self:
        """Return the lines scaled to this total power."""
        return self.scaled(math.sqrt(from_db(level_dbm) / self.power_mw))

    def filtered(self, center_hz: float, flat_hz: float, stop_hz: float) -> Self:
        """Return the lines after a filter whose amplitude falls as cos^2 from `flat_hz` to `stop_hz` off the centre."""
        kept = self.within(center_hz - stop_hz, center_hz + stop_hz)
        fall = np.clip((np.abs(kept.frequencies_hz - center_hz) - flat_hz) / (stop_hz - flat_hz), 0, 1)
        return kept.scaled(np.cos(np.pi / 2 * fall.astype(np.float32)) ** 2)


def mean_power(samples: Samples) -> float:
    return float(np.mean(samples.real**2 + samples.imag**2, dtype=np.float64))


def lines_of(samples: Samples, center_hz: float, rate_hz: float) -> LineSpectrum:
    """Return the spectrum of the periodic signal of which `samples` is one period."""
    period_s = samples.size / rate_hz
    amplitudes = np.fft.fftshift(np.fft.fft(samples, norm="forward")).astype(np.complex64, copy=False)
    return LineSpectrum(center_hz - samples.size // 2 / period_s, period_s, amplitudes)


def samples_of(lines: LineSpectrum, center_hz: float, count: int) -> Samples:
    """Return one period in `count` samples. Lines beyond the sample rate fold back, as aliases do."""
    first = round((lines.low_hz - center_hz) * lines.period_s) % count
    laid_out = np.zeros((math.ceil((first + lines.amplitudes.size + 1) / count), count), np.complex64)
    laid_out.reshape(-1)[first : first + lines.amplitudes.size] = lines.amplitudes
    return _unscaled_ifft(laid_out.sum(axis=0))


def noise_lines(
    range_hz: Range, dbm_per_hz: float, rng: np.random.Generator, period_s: float = PERIOD_S
) -> LineSpectrum:
    """Return Gaussian noise of this density. It has no lines where the range is empty."""
    count = max(0, math.ceil((range_hz[1] - range_hz[0]) * period_s))
    unit = rng.standard_normal(2 * count, np.float32).view(np.complex64)
    return LineSpectrum(range_hz[0], period_s, unit).scaled(math.sqrt(from_db(dbm_per_hz) / period_s / 2))


def qam(rng: np.random.Generator, points: int, shape: tuple[int, int]) -> Samples:
    """Return random cells of a square constellation with this many points, of unit mean power."""
    side = math.isqrt(points)
    levels = 2 * rng.integers(0, side, (shape[0], 2 * shape[1]), np.int8) - (side - 1)
    cells: Samples = (levels.astype(np.float32) * math.sqrt(1.5 / (points - 1))).view(np.complex64)
    return cells


def ofdm_symbols(cells: Samples, first_carrier: int, fft_size: int) -> Samples:
    """Turn cells [symbol, carrier] into samples [symbol, fft_size], with no cyclic prefix yet and the same power."""
    grid = np.zeros((len(cells), fft_size), np.complex64)
    grid[:, first_carrier + np.arange(cells.shape[1])] = cells / math.sqrt(np.count_nonzero(cells[0]))
    return _unscaled_ifft(grid)


def _unscaled_ifft(amplitudes: Samples) -> Samples:
    """Return the inverse FFT without its 1/N. Asking NumPy for that directly takes three times as long."""
    samples = np.fft.ifft(amplitudes).astype(np.complex64, copy=False)
    samples *= amplitudes.shape[-1]
    return samples
