"""Whether interference is made of impulses, from the fourth cumulant of the samples.

The cumulant k = E|y|^4 - 2 (E|y|^2)^2 is zero for Gaussian noise and for OFDM, and adds over independent signals. For
n equal impulses a second with power P in a bandwidth B, it is (2/3) P^2 B / n. So 1.5 k / (P^2 B) is the mean time
between impulses, whatever the bandwidth, and whatever noise or multiplex lies on top.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp import fft
from dsp.excerpts import TAPERED_SHARE, tapered_spectra


class ImpulseSpacing(NamedTuple):
    """The mean time between impulses, which is about zero for noise, with its standard error."""

    spacing_s: float
    error_s: float


def impulse_spacing(
    rows: NDArray[np.complex64], cells: NDArray[np.bool_], rate_hz: float, power: float
) -> ImpulseSpacing:
    """Measure the interference in some adjacent `cells` of the excerpts `rows`, where its mean power is `power`."""
    band = tapered_spectra(rows)[:, np.repeat(cells, rows.shape[1] // cells.size)]
    length = 1 << band.shape[1].bit_length()
    skipped = int(TAPERED_SHARE * length) + 1
    # A second forward transform gives the band's samples in reverse, which leaves their moments as they are.
    levels = fft.power_spectra(band, length)[:, skipped:-skipped].astype(np.float64) * (1 - 1.25 * TAPERED_SHARE)
    cumulants = (levels**2).mean(axis=1) - 2 * levels.mean(axis=1) ** 2
    values = band.shape[1] * (1 - 2 * TAPERED_SHARE)
    # In Gaussian noise of power T, k varies by 2 T^2 over the root of the independent values.
    scatter = max(float(cumulants.std()), 2 * float(levels.mean()) ** 2 / values**0.5)
    scale = 1.5 / (float(power) ** 2 * rate_hz * float(cells.mean()) + 1e-300)
    return ImpulseSpacing(float(cumulants.mean()) * scale, scatter / len(rows) ** 0.5 * scale)
