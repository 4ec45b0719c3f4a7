"""Coverage is the share of the time for which each range has lately been observed, and its revisit time."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.records.readings import Coverage
from monitor.units import Range

_SUBBAND_HZ = 250e3
"""Time is counted in sub-bands of this width, a sixth of the narrowest radio's hop."""
_MEMORY_S = 120.0
"""The past fades with this time constant, which is longer than an RTL-SDR takes for one sweep."""


class CoverageAccumulator:
    def __init__(self, ranges: Sequence[tuple[str, int, int]]) -> None:
        self._ranges = ranges
        self._low_hz = min(low_hz for _, low_hz, _ in ranges)
        subbands = self._subbands(self._low_hz, max(high_hz for _, _, high_hz in ranges)).stop
        self._seen_s, self._wait_s, self._last_s = np.zeros(subbands), np.zeros(subbands), np.full(subbands, np.nan)
        self._elapsed_s = self._now_s = 0.0

    def _subbands(self, low_hz: float, high_hz: float) -> slice:
        return slice(*(max(0, round((edge_hz - self._low_hz) / _SUBBAND_HZ)) for edge_hz in (low_hz, high_hz)))

    def add(self, seen: Range, start_s: float, end_s: float) -> None:
        """Count one dwell on the range that it saw."""
        subbands = self._subbands(*seen)
        wait_s = np.nan_to_num(start_s - self._last_s[subbands])
        # One quick return says little, so a long wait is forgotten only by halves.
        self._wait_s[subbands] = np.maximum(wait_s, (self._wait_s[subbands] + wait_s) / 2)
        self._seen_s[subbands] += end_s - start_s
        self._last_s[subbands] = end_s

    def readings(self, now_s: float) -> tuple[Coverage, ...]:
        """Return each range's coverage, and let the past fade by the time since the last call."""
        passed_s, self._now_s = now_s - self._now_s, now_s
        self._elapsed_s += passed_s
        coverage = []
        for name, low_hz, high_hz in self._ranges:
            # The gap between two multiplexes need not be seen.
            subbands = self._subbands(low_hz + _SUBBAND_HZ, high_hz - _SUBBAND_HZ)
            wait_s = float(np.maximum(self._wait_s[subbands], now_s - self._last_s[subbands]).max())
            watched = min(1.0, float(self._seen_s[subbands].mean()) / max(self._elapsed_s, 1e-9))
            coverage.append(Coverage(name, low_hz, high_hz, watched, None if math.isnan(wait_s) else max(0.0, wait_s)))
        fading = math.exp(-passed_s / _MEMORY_S)
        self._seen_s *= fading
        self._elapsed_s *= fading
        return tuple(coverage)
