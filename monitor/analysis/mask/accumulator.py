"""The frames of one tuning, or of many, are added up here into a transmitter's mean levels."""

from dataclasses import dataclass

import numpy as np

from monitor.analysis.mask.frame_stats import MaskFrameStats, MaskRow
from monitor.records.arrays import Flags, Floats

_HOLD_S = 180.0
"""A scanning radio's level is held this long, by choice: longer outlasts a slower sweep, but shows staler levels."""
_CONFIRMING_RATIO = 2.5
"""Two tunings within 4 dB of each other saw the same signal. It was chosen to allow for passband droop and fading."""


@dataclass(frozen=True, slots=True, eq=False)
class MaskLevels:
    """A transmitter's levels over some time. Each array has one value for each sub-band."""

    rows: Floats
    """The means over the on-time, or over all the time if there was none, as [MaskRow, sub-band].

    TIME is 1 where the sub-band was measured. Where it was not, every row is 0.
    """
    on: Flags
    """The transmitter was on while the sub-band was measured."""
    duty: Floats
    """The share of the measured time in which the transmitter was on."""
    with_block: Flags
    """The sub-band was measured in the same capture as the block."""
    age_s: Floats
    """The time since the sub-band was measured, which is 0 unless its level is held."""
    confirmed: Floats
    """The share of the excess that a second tuning confirms, which is 1 for a radio that does not hop."""


class MaskAccumulator:
    """Averages frames in linear power, weighted by time. Those in which the transmitter was off are kept apart."""

    def __init__(self, subbands: int) -> None:
        self._sums_off, self._sums_on = np.zeros((2, len(MaskRow), subbands))
        self._seen_s = np.zeros(subbands)
        self._with_block = np.zeros(subbands, np.bool_)
        self.start_s, self.end_s = np.inf, -np.inf
        """The first and the last moment that went into the levels."""

    def add(self, stats: MaskFrameStats) -> None:
        (self._sums_on if stats.on else self._sums_off)[:, stats.subbands] += stats.values
        self._seen_s[stats.subbands] += stats.seen_s
        self._with_block[stats.subbands] |= stats.block_in_view
        if stats.on or not stats.block_in_view:
            self.start_s, self.end_s = min(self.start_s, stats.start_s), max(self.end_s, stats.end_s)

    def levels(self) -> MaskLevels:
        """Return each sub-band's mean over the on-time, or over all the time where the transmitter was never on."""
        seen = np.flatnonzero(self._seen_s)
        on = self._sums_on[MaskRow.TIME] > 0
        rows, duty = np.zeros(self._sums_on.shape), np.zeros(on.size)
        sums = np.where(on[seen], self._sums_on[:, seen], self._sums_off[:, seen])
        rows[:, seen] = sums / sums[MaskRow.TIME]
        duty[seen] = np.minimum(1, self._sums_on[MaskRow.TIME, seen] / self._seen_s[seen])
        return MaskLevels(rows, on, duty, self._with_block, np.zeros(on.size), np.ones(on.size))


class StitchedMaskLevels:
    """Holds each sub-band's level until a scanning radio returns to it, and compares the last two tunings that saw it.

    A spurious response moves with the tuning, so an excess that two tunings agree on is at the antenna.
    """

    def __init__(self, subbands: int) -> None:
        self._held = MaskAccumulator(subbands).levels()
        self._measured_at_s = np.zeros(subbands)
        self._center_hz = np.zeros(subbands)
        self._latest_excess, self._previous_excess = np.zeros(subbands), np.zeros(subbands)

    def add(self, stats: MaskFrameStats) -> None:
        """Note the excess at this frame's tuning, unless the transmitter is known to have been off."""
        if stats.block_in_view and not stats.on:
            return
        at = stats.subbands
        retuned = self._center_hz[at] != stats.tuning.center_hz
        self._previous_excess[at] = np.where(retuned, self._latest_excess[at], self._previous_excess[at])
        self._latest_excess[at] = stats.values[MaskRow.EXCESS] / stats.values[MaskRow.TIME]
        self._center_hz[at] = stats.tuning.center_hz

    def update(self, fresh: MaskLevels, now_s: float, receiving: bool) -> MaskLevels:
        """Return the fresh levels, with held ones in their gaps. Nothing is held once no samples are being received."""
        measured = fresh.rows[MaskRow.TIME] > 0
        self._measured_at_s[measured] = now_s
        age_s = now_s - self._measured_at_s
        held = self._held
        rows = np.where(measured, fresh.rows, held.rows * (age_s < _HOLD_S) * receiving)
        confirmed_excess = np.minimum(self._latest_excess, self._previous_excess) * _CONFIRMING_RATIO
        self._held = MaskLevels(
            rows,
            np.where(measured, fresh.on, held.on),
            np.where(measured, fresh.duty, held.duty),
            np.where(measured, fresh.with_block, held.with_block),
            age_s,
            np.minimum(1, confirmed_excess / np.maximum(rows[MaskRow.EXCESS], 1e-300)),
        )
        return self._held
