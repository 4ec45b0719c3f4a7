"""What earlier frames have shown under one channel's multiplex."""

import numpy as np

from monitor.analysis.dtt.baseline import RISEN, ResidualBaseline
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.dtt.residual import Residual
from monitor.analysis.measure.multiplex import Multiplex, holds_second_multiplex
from monitor.analysis.noise_floor import FloorEstimate

_SEARCH_EVERY_S = 10.0
"""A search for a second multiplex takes about 0.2 s of a core, so a weak multiplex costs 2 % of one."""


class ChannelHistory:
    def __init__(self, baseline: ResidualBaseline) -> None:
        self._baseline = baseline
        self._searched_s, self._searched_level, self._second_multiplex = -np.inf, 0.0, False

    def rise(self, blank: ChannelObservation, residual: Residual) -> float | None:
        """Take in a frame, and return by what factor its broadband level stands above the best, if by 3 dB or more."""
        level, carrier = max(float(residual.quiet.sum()), 1e-30), float(np.median(residual.carriers))
        return self._baseline.rise(blank.reading.channel, blank.tuning, level, carrier, blank.start_s)

    def has_second_multiplex(self, blank: ChannelObservation, estimate: FloorEstimate, multiplex: Multiplex) -> bool:
        """Tell whether another multiplex lies under this one. A search holds for a while, unless the level moves."""
        level = float(np.mean(multiplex.symbols.residual / multiplex.symbols.carriers))
        moved = not self._searched_level / RISEN < level < self._searched_level * RISEN
        if moved or not 0 <= blank.start_s - self._searched_s < _SEARCH_EVERY_S:
            self._searched_s, self._searched_level = blank.start_s, level
            self._second_multiplex = holds_second_multiplex(
                estimate.measurement.frame, estimate.grid, blank.part, multiplex
            )
        return self._second_multiplex
