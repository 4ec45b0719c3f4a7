"""What either method reads under a multiplex, symbol by symbol."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.ofdm.channel_samples import Flags, Floats

_CELL_HZ = 160e3
"""The width of a cell of the spectrum under a multiplex. Two fit in the gap between the aliases of adjacent uplinks."""


@dataclass(frozen=True, slots=True, eq=False)
class SymbolReading:
    """Powers are linear, relative to full scale, and for the view from `low_hz` to `high_hz`.

    Symbols beside lost samples, and those that the ends of the samples cut, are left out.
    """

    times_s: Floats
    """[symbol]: where what was sampled of it begins."""
    useful_symbol_s: float
    residual: Floats
    """[symbol]: noise and interference."""
    carriers: Floats
    """[symbol]: the multiplex's power."""
    disturbed: Flags
    """[symbol]: above the frame's quiet residual by more than noise is once in 1e12 symbols, or more seldom."""
    dof: float
    """Independent complex values in one symbol's quiet residual: it varies by one part in the root of this."""
    cell_edges_hz: Floats
    """[cell + 1]: offsets from the tuning centre, from `low_hz` to `high_hz`, evenly spaced."""
    residual_spectrum: Floats
    """[symbol, cell]: the residual's spectrum. Each row adds up to that symbol's residual."""
    share: float
    """The share of the frame's time that was sampled."""
    t2: bool
    """Something was seen that only DVB-T2 has."""
    ppm: float | None
    """Positive where the radio's clock is fast. None where this frame does not give it to within 2 ppm."""

    @property
    def cnir_db(self) -> Floats:
        """Return each symbol's C/(N+I)."""
        return np.asarray(10 * np.log10(self.carriers / self.residual))


@lru_cache(maxsize=64)
def spectrum_cells(low_hz: float, high_hz: float, first_hz: float, bin_hz: float, bins: int) -> tuple[Floats, Floats]:
    """Return the edges of equal cells over the view, and the share of each bin in each, as [bin, cell].

    The outermost bins stand for the margins beyond them. Neither array may be written to.
    """
    edges_hz = np.linspace(low_hz, high_hz, max(1, round((high_hz - low_hz) / _CELL_HZ)) + 1)
    bounds_hz = np.concatenate([[low_hz], first_hz + bin_hz * (np.arange(1, bins) - 0.5), [high_hz]])
    overlap_hz = np.diff(np.clip(edges_hz, bounds_hz[:-1, None], bounds_hz[1:, None]), axis=1)
    return edges_hz, (overlap_hz * bins / (high_hz - low_hz)).astype(np.float32)
