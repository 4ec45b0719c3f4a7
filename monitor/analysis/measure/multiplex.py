"""Finding the multiplex in a channel, and measuring what lies under it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsp.floor import RIPPLE
from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.records.arrays import Floats
from monitor.records.samples import Tuning
from monitor.units import Range

if TYPE_CHECKING:
    from dsp.ofdm import OfdmMode, PrefixReading

SHORTEST_S = 0.025
"""A shorter frame holds too few symbols of the longest mode."""
_SEARCH_EVERY_S = 30.0
NARROWEST_HZ = 0.55e6
"""In a narrower slice, noise can pass for a multiplex."""


@dataclass(frozen=True, slots=True, eq=False)
class Multiplex:
    ofdm_mode: OfdmMode
    prefix: PrefixReading


@dataclass(frozen=True, slots=True)
class _Empty:
    level: float
    at_s: float
    twice: bool


class MultiplexFinder:
    """Saves time by keeping each channel's last signature, and the levels at which it has twice found nothing."""

    def __init__(self) -> None:
        self._last: dict[int, OfdmMode] = {}
        self._empty: dict[tuple[int, Tuning], _Empty] = {}

    def find(self, frame: Frame, grid: FrequencyGrid, channel: int, part: Range, quiet: Floats) -> Multiplex | None:
        too_little = frame.duration_s < SHORTEST_S / 4 or part[1] - part[0] < NARROWEST_HZ
        if too_little or not _could_hold_one(grid, part, quiet):
            return None
        key, level = (channel, frame.tuning), float(quiet @ grid.cell_weights(part))
        empty = self._empty.get(key)
        if empty and not (frame.start_s - empty.at_s < _SEARCH_EVERY_S and abs(level - empty.level) < level / 20):
            empty = None
        if empty and empty.twice and channel not in self._last:
            return None
        from dsp.ofdm import measure_prefix, recognise

        samples = frame.samples
        if samples.dtype == np.float32 and not np.isfinite(samples.sum()):
            samples = np.nan_to_num(samples, posinf=0, neginf=0)
        where = (samples, frame.tuning.rate_hz, part[0] - grid.center_hz, part[1] - grid.center_hz)
        ofdm_mode = self._last.get(channel)
        if ofdm_mode and (prefix := measure_prefix(*where, ofdm_mode)):
            return Multiplex(ofdm_mode, prefix)
        ofdm_mode = recognise(*where)
        if ofdm_mode and (prefix := measure_prefix(*where, ofdm_mode)):
            self._last[channel] = ofdm_mode
            return Multiplex(ofdm_mode, prefix)
        if frame.duration_s > 4 * SHORTEST_S:
            self._empty[key] = _Empty(level, frame.start_s, twice=empty is not None)
        return None


def holds_multiplex(frame: Frame, grid: FrequencyGrid, part: Range, start_s: float, end_s: float) -> bool:
    """Between two moments on the source's clock."""
    from dsp.ofdm import recognise

    first, stop = (2 * round((time_s - frame.start_s) * frame.tuning.rate_hz) for time_s in (start_s, end_s))
    offsets_hz = part[0] - grid.center_hz, part[1] - grid.center_hz
    return recognise(frame.samples[first:stop], frame.tuning.rate_hz, *offsets_hz) is not None


def _could_hold_one(grid: FrequencyGrid, part: Range, quiet: Floats) -> bool:
    """A multiplex stands above the gap beside it. Where no such gap is in view, there is no telling from levels."""
    inside = grid.cell_weights(part) > 0
    beside = (grid.cell_weights(grid.usable) == 1) & ~inside
    if beside.sum() < 3:
        return True
    return bool(quiet[inside].mean() > RIPPLE * quiet[beside].min())
