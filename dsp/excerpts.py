"""The samples of a few chosen steps, for the tests that a power spectrum cannot make."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp import fft
from dsp.formats import format_of
from dsp.spectrogram import WelchLayout

TAPERED_SHARE = 0.1
"""The share of an excerpt at each end that is faded, which keeps a signal 1 MHz away under -90 dB."""


def excerpts(samples: NDArray[Any], layout: WelchLayout, steps: NDArray[np.int64]) -> NDArray[np.complex64]:
    """Return the middle of each step as [step, sample], relative to full scale and without its DC.

    An excerpt's length is the largest power of two that a step's segments cover, and so a multiple of the cells.
    """
    covered = layout.step + layout.hop
    length = 1 << covered.bit_length() - 1
    firsts = 2 * (steps * layout.step + (covered - length) // 2)
    rows = np.array([samples[first : first + 2 * length] for first in firsts], np.float32).view(np.complex64)
    rows -= rows.mean(axis=1, keepdims=True)
    return rows / np.float32(format_of(samples).full_scale)


def tapered_spectra(rows: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Return each row's spectrum under a Tukey window, from low to high. Its squares add up to the row's power."""
    at = np.arange(rows.shape[1])
    rise = np.minimum(1, np.minimum(at, at[::-1]) / (TAPERED_SHARE * at.size))
    window = np.sin(np.pi / 2 * rise) ** 2 * (1 - 2 * (at % 2))
    return fft.spectra(rows * (window / np.sqrt(at.size * (window @ window))).astype(np.float32))


def evenly(indices: NDArray[np.int64], most: int) -> NDArray[np.int64]:
    """Return at most `most` of the indices, spread evenly over them."""
    return indices[:: max(1, -(-indices.size // most))]
