"""One pass over the band, whichever tool made it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.records.arrays import Floats
from monitor.sources.sweeps.detect import is_missing
from monitor.text.message import Message
from monitor.units import parse_number

MAX_BINS = 5_000_000
"""A guard on memory: a sweep of this many bins takes some hundreds of MB. It allows 470-862 MHz in bins of 80 Hz."""
_WILDEST_DB = 400
"""A level beyond this, either way, stands for one that is missing, as -999 does. No real power comes near it."""
_CUT_JUMP_DB = 10
"""A last level without decimals that is this much higher than the one before has lost a digit. It is a choice."""


@dataclass(frozen=True, slots=True)
class Instrument:
    """What is known of the tool or analyser that made a sweep."""

    bin_hz: float
    spurious_reach_hz: float
    """How far from a strong signal it can show that signal's IQ image, alias or filter skirt."""
    spurious_dbc: float
    """How strong such a spurious response can be, relative to the signal."""
    dbm: bool = False
    """Its levels are stated to be dBm."""
    doubt: Message | None = None
    """Why its levels cannot be summed to a true power."""


class Sweep:
    """Bins of power per Hz, in any order and perhaps overlapping. NaN is a bin that is missing.

    `ripple` is each bin's gain relative to the middle of its hop, where hops repeat one shape.
    """

    def __init__(
        self,
        instrument: Instrument,
        edges_hz: tuple[Floats, Floats],
        density: Floats,
        utc_s: float | None = None,
        ripple: Floats | None = None,
    ) -> None:
        self.instrument, self.utc_s = instrument, utc_s
        seen = np.flatnonzero(np.isfinite(density))
        order = seen[np.argsort((edges_hz[0] + edges_hz[1])[seen], kind="stable")]
        low_hz, high_hz = (edges[order] for edges in edges_hz)
        # Where two bins overlap they share the overlap, so that no power is counted twice.
        meeting_hz = (high_hz[:-1] + low_hz[1:]) / 2
        high_hz[:-1], low_hz[1:] = np.minimum(high_hz[:-1], meeting_hz), np.maximum(low_hz[1:], meeting_hz)
        self._edges_hz = np.maximum.accumulate(np.column_stack((low_hz, high_hz)).ravel())
        widths_hz = np.diff(self._edges_hz)[::2]
        powers = density[order] * widths_hz
        parts = (widths_hz, powers, powers if ripple is None else powers / ripple[order])
        self._sums = [np.repeat(np.append(0, np.cumsum(part)), 2)[1:-1] for part in parts]

    @property
    def empty(self) -> bool:
        return not self._edges_hz.size

    @property
    def span_hz(self) -> tuple[float, float]:
        return float(self._edges_hz[0]), float(self._edges_hz[-1])

    def integrate(self, low_hz: ArrayLike, high_hz: ArrayLike) -> Floats:
        """Return an array [3, range]: the Hz swept in each range, their power, and their power without the ripple."""
        ends = np.array([low_hz, high_hz], float)
        return np.array([np.diff(np.interp(ends, self._edges_hz, sums), axis=0)[0] for sums in self._sums])


def read_levels(cells: Sequence[str]) -> Floats:
    """Return the cells as levels in dB, with NaN for what is missing. Raises ValueError for a cell that is neither."""
    try:
        levels_db = np.array(cells, float)
    except ValueError:
        levels_db = np.array([np.nan if is_missing(cell) else parse_number(cell) for cell in cells])
    levels_db[~(np.abs(levels_db) < _WILDEST_DB)] = np.nan
    return levels_db


def is_cut(last: str, before: str) -> bool:
    """Tell whether a file's very last level has lost digits, as `-7` has that follows `-72.31`."""
    if not last.lstrip("-").isdecimal() or before.lstrip("-").isdecimal():
        return False
    try:
        return parse_number(last) > parse_number(before) + _CUT_JUMP_DB
    except ValueError:
        return False
