"""The moments at which a channel was sampled in one frame: its OFDM symbols or, where it is vacant, the steps."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import runs
from monitor.records.arrays import Flags, Floats

LASTING_S = 0.1
"""What stays on for this long is no burst. A terminal's grants are given anew each 1 ms, and seldom stay put."""
LONG_SYMBOL_S = 1.5e-3
"""A longer symbol, of 16k or 32k, holds several of a terminal's subframes and cannot time them."""
STEADY_DUTY = 0.9
"""Interference in this share of the moments is steady, since it takes a tenth of them to show the level between."""


@dataclass(frozen=True, slots=True, eq=False)
class Moments:
    starts_s: Floats
    """[moment]: counted from the frame's start."""
    length_s: float
    steps: NDArray[np.int64]
    """[any, moment]: the steps in which each was sampled."""
    disturbed: Flags

    @classmethod
    def of_steps(cls, good: Flags, disturbed: Flags, step_s: float) -> "Moments":
        """Return the `good` steps of a frame as moments."""
        steps = np.flatnonzero(good)
        return cls(steps * np.float64(step_s), step_s, steps[None], disturbed[good])

    @property
    def calm(self) -> Flags:
        """Flag the moments that are not disturbed, or all if there are none."""
        return self.disturbed if self.disturbed.all() else ~self.disturbed

    @property
    def bursty(self) -> bool:
        """Tell whether the disturbed moments come in bursts, and not all the time or in long stretches."""
        firsts, stops = runs(self.disturbed).T
        lasting = self.starts_s[stops - 1] - self.starts_s[firsts] > LASTING_S
        return bool(self.disturbed.mean() < STEADY_DUTY and (stops - firsts) @ lasting < self.disturbed.sum() / 2)

    def flagging(self, disturbed: Flags) -> "Moments":
        """Return the same moments, of which these are the disturbed ones."""
        return replace(self, disturbed=disturbed)

    def disturbed_steps(self, count: int) -> Flags:
        """Flag those of `count` steps in which a disturbed moment was sampled."""
        found = np.zeros(count, np.bool_)
        found[self.steps[:, self.disturbed]] = True
        return found
