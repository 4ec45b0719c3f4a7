"""A radio's third-order distortion, found in its own samples.

A radio that compresses gives y = x + a x |x|^2, with a negative. Less the part that is only a change of gain, that adds

    a z,    z = y (|y|^2 - 2 E|y|^2)

which holds both the strongest signal's intermodulation and its cross-modulation onto the others. A least-squares fit of
z to the samples, within the range of interest, gives a.
"""

import numpy as np
from numpy.typing import NDArray

from dsp.excerpts import tapered_spectra

_MOST_COMPRESSION = 0.3
"""|a| E|y|^2, which is 3 dB. A larger fit is no compression but a signal of steady envelope, for which it is 1."""


def distortion_products(rows: NDArray[np.complex64], wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Return the mean power by cell that compression adds to the excerpts `rows`, as fitted in the `wanted` cells."""
    power = rows.real**2 + rows.imag**2
    cubes = tapered_spectra(rows * (power - 2 * power.mean(axis=1, keepdims=True)))
    bins = np.repeat(wanted, rows.shape[1] // wanted.size)
    products = (np.abs(cubes).astype(np.float64) ** 2).mean(axis=0)
    fit = complex(np.vdot(cubes[:, bins], tapered_spectra(rows)[:, bins])) / (len(rows) * products[bins].sum() + 1e-300)
    # Impulses fit with a positive sign, since their cubes are in phase with them.
    if fit.real >= 0 or abs(fit) * power.mean() > _MOST_COMPRESSION:
        return np.zeros(wanted.size)
    return np.asarray(abs(fit) ** 2 * products.reshape(wanted.size, -1).sum(axis=1))
