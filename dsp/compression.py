"""A radio's third-order distortion, found in its own samples.

A radio that compresses gives y = x + a x |x|^2, with a negative. Less the part that is only a change of gain, that adds

    a z,    z = y (|y|^2 - 2 E|y|^2)

which holds both the strongest signal's intermodulation and its cross-modulation onto the others. A least-squares fit of
z to the samples, within the range of interest, gives k a. The factor k is 1 in an empty range and about 3 under a
multiplex, since z is made from samples that are themselves distorted. Undoing a little of the distortion measures it.
"""

import numpy as np
from numpy.typing import NDArray

from dsp.excerpts import tapered_spectra

_MOST_COMPRESSION = 0.3
"""|a| E|y|^2, which is 3 dB. A larger fit is no compression but a signal of steady envelope, for which it is 1."""
_LEAST_PROBE = 0.02
"""Half of the fit is undone to measure k, which is near the truth, but no less than this, which rounding would hide."""


def distortion_products(rows: NDArray[np.complex64], wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Return the mean power by cell that compression adds to the excerpts `rows`, as fitted in the `wanted` cells."""
    bins, cubes = np.repeat(wanted, rows.shape[1] // wanted.size), _cubes(rows)
    fit, products = _fit(rows, cubes, bins)
    # Impulses fit with a positive sign, since their cubes are in phase with them.
    if fit.real >= 0:
        return np.zeros(wanted.size)
    power = float(np.mean(rows.real**2 + rows.imag**2))
    probe = float(np.clip(fit.real / 2, -_MOST_COMPRESSION / power, -_LEAST_PROBE / power))
    undone = rows - np.float32(probe) * cubes
    factor = (fit - _fit(undone, _cubes(undone), bins)[0]).real / probe
    if (size := abs(fit) / max(1.0, factor)) * power > _MOST_COMPRESSION:
        return np.zeros(wanted.size)
    return np.asarray(size**2 * products.reshape(wanted.size, -1).sum(axis=1))


def _cubes(rows: NDArray[np.complex64]) -> NDArray[np.complex64]:
    power = rows.real**2 + rows.imag**2
    return np.asarray(rows * (power - 2 * power.mean(axis=1, keepdims=True)))


def _fit(
    rows: NDArray[np.complex64], cubes: NDArray[np.complex64], bins: NDArray[np.bool_]
) -> tuple[complex, NDArray[np.float64]]:
    """Return the least-squares multiple of `cubes` that `rows` hold in these bins, and the cubes' mean spectrum."""
    spectra = tapered_spectra(cubes)
    products = (np.abs(spectra).astype(np.float64) ** 2).mean(axis=0)
    common = complex(np.vdot(spectra[:, bins], tapered_spectra(rows)[:, bins]))
    return common / (len(rows) * products[bins].sum() + 1e-300), products
