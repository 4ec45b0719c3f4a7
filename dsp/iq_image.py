"""A zero-IF radio's IQ image, measured from the samples by frequency and cancelled.

The radio gives Y(f) = X(f) + c(f) conj(X(-f)). Signals from the air are circular, so only the image makes Y(f) and
Y(-f) coherent. With Q = E[Y(f) Y(-f)], and where the mirror frequency is much the stronger:

    c = Q / (P(f) + P(-f))        |Y(f) - c conj(Y(-f))|^2 = P(f) - 2 Re(conj(c) Q) + |c|^2 P(-f)
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp import fft
from dsp.bands import CELL_BINS, DC_BINS
from dsp.compiling import kernel
from dsp.formats import format_of
from dsp.spectrogram import WelchLayout, hann_window
from dsp.statistics import smoothed

LARGEST_IMAGE = 0.1
"""-20 dBc, as an amplitude. What looks like more is a signal that is symmetric about the centre."""
_DOMINANT = 10.0
"""The image is cancelled where the mirror is this much the stronger. Elsewhere even -20 dBc adds under 0.4 dB."""
_POOLED_CELLS = 5
"""The cells that give one coefficient, 400 kHz. A baseband filter's mismatch changes little over so few."""


class ImageCancellation(NamedTuple):
    cells: NDArray[np.float32]
    """[step, cell]: the powers of the chosen steps, without the image."""
    coefficients: NDArray[np.complex128]
    """[cell]: c, or NaN where the mirror is too weak to show it."""


def cancel_image(
    samples: NDArray[Any], layout: WelchLayout, steps: NDArray[np.int64], cells: NDArray[np.float32]
) -> ImageCancellation:
    """Cancel the image in some whole `steps`, whose powers are `cells` ([step, cell])."""
    sample_format, length = format_of(samples), layout.length
    products = np.zeros(cells.shape, np.complex64)
    frozen = samples.view()
    frozen.flags.writeable = False
    _mirror_products(
        frozen,
        np.float32(sample_format.zero),
        hann_window(length, sample_format.full_scale),
        steps * layout.step,
        layout.per_step,
        *fft.plan(length),
        fft.buffer(length),
        fft.buffer(length),
        products.view(np.float32),
    )
    mirror = cells[:, ::-1]
    strong = mirror > _DOMINANT * cells
    summed, total = (products * strong).sum(axis=0), ((cells + mirror) * strong).sum(axis=0, dtype=np.float64)
    pooled = smoothed(summed.real, _POOLED_CELLS) + 1j * smoothed(summed.imag, _POOLED_CELLS)
    coefficients = pooled / (smoothed(total, _POOLED_CELLS) + 1e-300)
    coefficients *= LARGEST_IMAGE / np.maximum(np.abs(coefficients), LARGEST_IMAGE)
    change = np.abs(coefficients) ** 2 * mirror - 2 * (coefficients.conj() * products).real
    # Single precision and the pooling leave a part in a thousand of the image.
    cancelled = np.where(strong, np.maximum(cells + change, cells / 1000), cells).astype(np.float32)
    return ImageCancellation(cancelled, np.where(total > 0, coefficients, np.nan))


@kernel
def _mirror_products(
    samples: NDArray[Any],
    zero: np.float32,
    window: NDArray[np.float32],
    firsts: NDArray[np.int64],
    per_step: int,
    function: int,
    handle: int,
    source: NDArray[np.float32],
    target: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    """Fill `out` ([step, cell], complex) with the mean of Y(f) Y(-f), over the same bins as the cells' powers."""
    length, count = window.size // 2, out.shape[1] // 2
    for step in range(firsts.size):
        for number in range(per_step):
            start = 2 * firsts[step] + number * length
            segment = samples[start : start + 2 * length]
            for i in range(2 * length):
                source[i] = (np.float32(segment[i]) - zero) * window[i]
            fft.execute(function, handle, source, target)
            for cell in range(count // 2):
                first, last = CELL_BINS * cell, min(CELL_BINS * (cell + 1), length // 2 - DC_BINS - 1)
                real = imag = np.float32(0)
                for k in range(first, last + 1):
                    mirror = (length - k) % length
                    share = np.float32(0.5 if k % CELL_BINS == 0 else 1.0)
                    real += share * (target[2 * k] * target[2 * mirror] - target[2 * k + 1] * target[2 * mirror + 1])
                    imag += share * (target[2 * k] * target[2 * mirror + 1] + target[2 * k + 1] * target[2 * mirror])
                scale = np.float32(1 / per_step * (CELL_BINS / (last - first + 0.5) if last % CELL_BINS else 1.0))
                for place in (cell, count - 1 - cell):
                    out[step, 2 * place] += real * scale
                    out[step, 2 * place + 1] += imag * scale
