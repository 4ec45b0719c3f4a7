"""The scattered pilots that are in view. Those of one symbol are a comb, which moves on by Dx with each symbol."""

from dataclasses import dataclass

import numpy as np

from dsp import fft
from dsp.ofdm.channel_samples import TINY, Complexes, Floats, Indices, quantile
from dsp.ofdm.pilot_patterns import PilotPattern, outermost_carrier, pilot_signs

_DELAY_OVERSAMPLING = 3
"""With a parabola through the highest three points, this places a peak to under 1 % of a tap."""
_HIGHEST_CREST = 2.0
"""Over the upper quartile of the amplitudes. Four equal paths stay under it, and a Rayleigh channel in 99.6 %."""


@dataclass(frozen=True, slots=True, eq=False)
class Combs:
    """The carriers and the signs of the pilots, as [phase, pilot]. A symbol's phase is its number modulo Dy."""

    pattern: PilotPattern
    carriers: Indices
    signs: Floats

    @property
    def pilots(self) -> int:
        """Return how many pilots of one symbol are in view."""
        return int(self.carriers.shape[1])


def combs_between(pattern: PilotPattern, fft_size: int, t2: bool, low: float, high: float) -> Combs:
    """Return the pilots from carrier `low` to carrier `high`, as many in each phase. Extended carriers are left out."""
    outermost = outermost_carrier(fft_size)
    grid = np.arange(-outermost, outermost + 1, pattern.shift, dtype=np.int64)
    inside = np.flatnonzero((grid >= low) & (grid <= high))
    inside = inside[: inside.size - inside.size % pattern.cycle]
    carriers = grid[inside[np.argsort(inside % pattern.cycle, kind="stable")]].reshape(pattern.cycle, -1)
    return Combs(pattern, carriers, pilot_signs(carriers, fft_size, t2))


def delay_power(values: Complexes, taper: Floats | float = 1.0) -> Floats:
    """Transform evenly spaced pilots (the last axis) to delay, and return the power there, unscaled.

    The points span one period of delay, which is one over the pilots' spacing in Hz.
    """
    points = 1 << (_DELAY_OVERSAMPLING * values.shape[-1] - 1).bit_length()
    return fft.power_spectra(values.conj() * taper, points)


def peak_places(power: Floats, peaks: Indices) -> Floats:
    """Return where each row's peak lies between its points, as a share of the period from -1/2 to 1/2."""
    points = power.shape[-1]
    around = np.take_along_axis(power, (peaks[:, None] + np.arange(-1, 2)) % points, axis=1)
    before, top, after = np.sqrt(around.astype(np.float64)).T
    shifts = np.clip((after - before) / (2 * (2 * top - before - after) + TINY), -0.5, 0.5)
    return np.asarray(((peaks + shifts) / points + 0.5) % 1 - 0.5)


def without_peaks(pilots: Complexes) -> Complexes:
    """Cut down the pilots (the last axis) that a narrow interferer has lifted above the crest of any echo's ripple."""
    sizes = np.abs(pilots) + TINY
    usual = quantile(sizes[..., :: 1 + sizes.shape[-1] // 128], 0.75)
    return np.asarray(pilots * np.minimum(1, _HIGHEST_CREST * usual[..., None] / sizes))
