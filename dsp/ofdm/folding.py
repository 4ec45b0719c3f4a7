"""Fold a strip's likeness to itself one useful symbol later over the symbol period: a prefix shows as a plateau."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.ofdm.frame import TINY, Complexes, Floats, ranked
from dsp.ofdm.signature import Signature
from dsp.ofdm.strips import steps

FOLD_S = 0.064
"""The longest span to fold: in it a clock that is 100 ppm off drifts by two steps."""

_FALSE_RATE = 1e-8


@dataclass(frozen=True, slots=True, eq=False)
class Fold:
    """One strip's evidence for a prefix that starts at each step of the period."""

    sums: Complexes
    strength: Floats
    """Without a multiplex, each is exponential with a mean of 1."""


def lag_products(strip: NDArray[np.float32], signature: Signature) -> Complexes:
    """Each value times the conjugate of its twin, less the mean, which is all that a steady tone leaves."""
    lag = steps(signature.useful_s)
    products = np.empty(max(strip.shape[1] - lag, 0), np.complex64)
    _multiply(strip, lag, products.view(np.float32))
    return products


def fold(products: Complexes, signature: Signature) -> Fold:
    period, guard = steps(signature.symbol_s), steps(signature.guard_s)
    folded = np.zeros(period, np.complex64)
    _fold(products.view(np.float32), folded.view(np.float32))
    running = np.concatenate([folded[-1:], folded, folded[: guard - 1]]).cumsum()
    sums = running[guard:] - running[:-guard]
    # The noise is taken from the fold itself, so that a signal that repeats (a looped recording) gains nothing.
    noise = max(float(ranked(np.abs(folded))) ** 2 / math.log(2), products.size / period, TINY)
    return Fold(sums, np.abs(sums) ** 2 / (guard * noise))


def significance(folds: list[Fold]) -> float:
    """The strips' joint strength at the best step, over what noise reaches there. Above 1 is a find."""
    shape = len(folds)
    rarity = -math.log(_FALSE_RATE)
    chance = rarity + (shape - 1) * (1 + math.log(rarity / shape + 1))
    return float(joint_strength(folds).max()) / chance


def joint_strength(folds: list[Fold]) -> Floats:
    return sum((each.strength for each in folds[1:]), folds[0].strength)


@kernel
def _multiply(strip: Floats, lag: int, out: NDArray[np.float32]) -> None:
    real, imag, twin_real, twin_imag = strip[0], strip[1], strip[0][lag:], strip[1][lag:]
    count = out.size // 2
    sum_real = sum_imag = np.float32(0)
    for n in range(count):
        sum_real += real[n] * twin_real[n] + imag[n] * twin_imag[n]
        sum_imag += imag[n] * twin_real[n] - real[n] * twin_imag[n]
    mean_real, mean_imag = sum_real / np.float32(count), sum_imag / np.float32(count)
    for n in range(count):
        out[2 * n] = real[n] * twin_real[n] + imag[n] * twin_imag[n] - mean_real
        out[2 * n + 1] = imag[n] * twin_real[n] - real[n] * twin_imag[n] - mean_imag


@kernel
def _fold(values: Floats, out: NDArray[np.float32]) -> None:
    for first in range(0, values.size, out.size):
        piece = values[first : first + out.size]
        for n in range(piece.size):
            out[n] += piece[n]
