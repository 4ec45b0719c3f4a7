"""Adding up frames, of one tuning or many, into a transmitter's levels."""

from dataclasses import dataclass

import numpy as np

from monitor.analysis.mask.frame_stats import MaskFrameStats, MaskRow
from monitor.records.arrays import Flags, Floats

_HOLD_S = 180.0
_SAME_LEVEL = 2.5


@dataclass(frozen=True, slots=True, eq=False)
class MaskLevels:
    """For each atom. Nothing was seen where the time is zero."""

    rows: Floats
    """[row, atom]: means over the time that the transmitter was on, or else over all of it."""
    on: Flags
    duty: Floats
    with_block: Flags
    """Seen in the same capture as the block."""
    age_s: Floats
    confirmed: Floats
    """The share of the excess that a second tuning bears out."""


class MaskAccumulator:
    def __init__(self, subbands: int) -> None:
        self._sums = np.zeros((2, len(MaskRow), subbands))
        self._seen_s = np.zeros(subbands)
        self._with_block = np.zeros(subbands, np.bool_)
        self.start_s, self.end_s = np.inf, -np.inf
        """From the first to the last moment that went into the levels."""

    def add(self, part: MaskFrameStats) -> None:
        self._sums[int(part.on), :, part.subbands] += part.values
        self._seen_s[part.subbands] += part.seen_s
        self._with_block[part.subbands] |= part.block_in_view
        if part.on or not part.block_in_view:
            self.start_s, self.end_s = min(self.start_s, part.start_s), max(self.end_s, part.end_s)

    def levels(self) -> MaskLevels:
        seen = np.flatnonzero(self._seen_s)
        on = self._sums[1, MaskRow.TIME] > 0
        rows, duty = np.zeros(self._sums.shape[1:]), np.zeros(on.size)
        sums = np.where(on[seen], self._sums[1][:, seen], self._sums[0][:, seen])
        rows[:, seen] = sums / sums[MaskRow.TIME]
        duty[seen] = np.minimum(1, self._sums[1, MaskRow.TIME, seen] / self._seen_s[seen])
        return MaskLevels(rows, on, duty, self._with_block, np.zeros(on.size), np.ones(on.size))


class StitchedMaskLevels:
    """For a radio that hops: holds each atom until it is seen again, and compares its last two tunings."""

    def __init__(self, subbands: int) -> None:
        self._held = MaskAccumulator(subbands).levels()
        self._at_s = np.zeros(subbands)
        self._center_hz = np.zeros(subbands)
        self._latest, self._before = np.zeros(subbands), np.zeros(subbands)

    def add(self, part: MaskFrameStats) -> None:
        if part.block_in_view and not part.on:
            return
        excess = part.values[MaskRow.EXCESS] / part.values[MaskRow.TIME]
        moved = self._center_hz[part.subbands] != part.tuning.center_hz
        self._before[part.subbands] = np.where(moved, self._latest[part.subbands], self._before[part.subbands])
        self._latest[part.subbands], self._center_hz[part.subbands] = excess, part.tuning.center_hz

    def update(self, fresh: MaskLevels, now_s: float, watching: bool) -> MaskLevels:
        new = fresh.rows[MaskRow.TIME] > 0
        self._at_s[new] = now_s
        age_s = now_s - self._at_s
        held = self._held
        rows = np.where(new, fresh.rows, held.rows * (age_s < _HOLD_S) * watching)
        borne_out = np.minimum(self._latest, self._before) * _SAME_LEVEL
        self._held = MaskLevels(
            rows,
            np.where(new, fresh.on, held.on),
            np.where(new, fresh.duty, held.duty),
            np.where(new, fresh.with_block, held.with_block),
            age_s,
            np.minimum(1, borne_out / np.maximum(rows[MaskRow.EXCESS], 1e-300)),
        )
        return self._held
