"""Fold a sub-band's autocorrelation at the useful symbol time over the symbol period: a cyclic prefix is a plateau."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.ofdm.channel_samples import TINY, Complexes, Floats, quantile
from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.subbands import steps

FOLD_S = 0.064
"""The longest span to fold: in it a clock that is 100 ppm off drifts by two steps."""

SHORT_FOLD_SYMBOLS = 4
"""What is folded where that fails: DVB-T2 frames of a few symbols shift the timing too often for a longer fold."""

_FALSE_RATE = 1e-8


@dataclass(frozen=True, slots=True, eq=False)
class Fold:
    """The sub-bands' evidence for a prefix at the step of the period where it is strongest."""

    sums: Complexes
    """[sub-bands]: the products in the prefix, added over all the symbols."""
    significance: float
    """Their joint strength, over what noise reaches. Above 1 is a find."""


def lag_products(subband: NDArray[np.float32], ofdm_mode: OfdmMode) -> Complexes:
    """Each value times the conjugate of that a useful symbol later, less the mean, which a tone leaves."""
    lag = steps(ofdm_mode.useful_s)
    products = np.empty(max(subband.shape[1] - lag, 0), np.complex64)
    _multiply(subband, lag, products.view(np.float32))
    return products


def fold(products: list[Complexes], ofdm_mode: OfdmMode) -> Fold:
    """`products` holds those of each sub-band."""
    period, guard = steps(ofdm_mode.symbol_s), steps(ofdm_mode.guard_s)
    folded, sums = np.zeros((2, len(products), period), np.complex64)
    for row, values in enumerate(products):
        _fold(values.view(np.float32), guard, folded[row].view(np.float32), sums[row].view(np.float32))
    # The noise is taken from the fold itself, so that a signal that repeats (a looped recording) gains nothing.
    noise = np.maximum(quantile(np.abs(folded)) ** 2 / math.log(2), products[0].size / period + TINY)
    strength = (1 / (guard * noise)) @ np.abs(sums) ** 2
    peak = int(strength.argmax())
    return Fold(sums[:, peak], float(strength[peak]) / _chance(len(products)))


def _chance(count: int) -> float:
    """A little over what a sum of `count` exponential values, each with a mean of 1, passes at the false rate."""
    rarity = -math.log(_FALSE_RATE)
    return rarity + (count - 1) * (1 + math.log(rarity / count + 1))


@kernel
def _multiply(subband: Floats, lag: int, out: NDArray[np.float32]) -> None:
    real, imag, tail_real, tail_imag = subband[0], subband[1], subband[0][lag:], subband[1][lag:]
    count = out.size // 2
    sum_real = sum_imag = np.float32(0)
    for n in range(count):
        sum_real += real[n] * tail_real[n] + imag[n] * tail_imag[n]
        sum_imag += imag[n] * tail_real[n] - real[n] * tail_imag[n]
    mean_real, mean_imag = sum_real / np.float32(count), sum_imag / np.float32(count)
    for n in range(count):
        out[2 * n] = real[n] * tail_real[n] + imag[n] * tail_imag[n] - mean_real
        out[2 * n + 1] = imag[n] * tail_real[n] - real[n] * tail_imag[n] - mean_imag


@kernel
def _fold(values: Floats, guard: int, folded: NDArray[np.float32], sums: NDArray[np.float32]) -> None:
    """Adds up the periods, and then each run of `guard` steps around the circle. All hold I and Q in turn."""
    size = folded.size
    for first in range(0, values.size, size):
        for n in range(min(size, values.size - first)):
            folded[n] += values[np.uint64(first + n)]
    for part in range(2):
        total = 0.0
        for n in range(size - 2 * guard + part, size, 2):
            total += folded[n]
        for n in range(part, size, 2):
            total += folded[n] - folded[n - 2 * guard]
            sums[n] = total
