"""How much of the time each range has lately been watched, and how long it waits between looks."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.measure.view import Range
from monitor.records.readings import Coverage

_ATOM_HZ = 250e3
_MEMORY_S = 120.0


class CoverageTally:
    def __init__(self, ranges: Sequence[tuple[str, int, int]]) -> None:
        self._ranges = ranges
        self._low_hz = min(low_hz for _, low_hz, _ in ranges)
        atoms = self._atoms(self._low_hz, max(high_hz for _, _, high_hz in ranges)).stop
        self._seen_s, self._wait_s, self._last_s = np.zeros(atoms), np.zeros(atoms), np.full(atoms, np.nan)
        self._elapsed_s = self._now_s = 0.0

    def _atoms(self, low_hz: float, high_hz: float) -> slice:
        return slice(*(max(0, round((edge_hz - self._low_hz) / _ATOM_HZ)) for edge_hz in (low_hz, high_hz)))

    def add(self, seen: Range, start_s: float, end_s: float) -> None:
        atoms = self._atoms(*seen)
        wait_s = np.nan_to_num(start_s - self._last_s[atoms])
        # One quick return says little, so a long wait is forgotten only by halves.
        self._wait_s[atoms] = np.maximum(wait_s, (self._wait_s[atoms] + wait_s) / 2)
        self._seen_s[atoms] += end_s - start_s
        self._last_s[atoms] = end_s

    def readings(self, now_s: float) -> tuple[Coverage, ...]:
        passed_s, self._now_s = now_s - self._now_s, now_s
        self._elapsed_s += passed_s
        found = []
        for name, low_hz, high_hz in self._ranges:
            # The gap between two multiplexes need not be seen.
            atoms = self._atoms(low_hz + _ATOM_HZ, high_hz - _ATOM_HZ)
            wait_s = float(np.maximum(self._wait_s[atoms], now_s - self._last_s[atoms]).max())
            watched = min(1.0, float(self._seen_s[atoms].mean()) / max(self._elapsed_s, 1e-9))
            found.append(Coverage(name, low_hz, high_hz, watched, None if math.isnan(wait_s) else max(0.0, wait_s)))
        fading = math.exp(-passed_s / _MEMORY_S)
        self._seen_s *= fading
        self._elapsed_s *= fading
        return tuple(found)
