"""Adding up frames, of one tuning or many, into a transmitter's levels."""

from dataclasses import dataclass

import numpy as np

from monitor.judge.mask.attribution import Part, Row
from monitor.measure.view import Flags, Floats

_HOLD_S = 180.0
_SAME_LEVEL = 2.5


@dataclass(frozen=True, slots=True, eq=False)
class Levels:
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


class MaskTally:
    def __init__(self, atoms: int) -> None:
        self._sums = np.zeros((2, len(Row), atoms))
        self._seen_s = np.zeros(atoms)
        self._with_block = np.zeros(atoms, np.bool_)
        self.start_s, self.end_s = np.inf, -np.inf
        """From the first to the last moment that went into the levels."""

    def add(self, part: Part) -> None:
        self._sums[int(part.on), :, part.atoms] += part.values
        self._seen_s[part.atoms] += part.seen_s
        self._with_block[part.atoms] |= part.block_in_view
        if part.on or not part.block_in_view:
            self.start_s, self.end_s = min(self.start_s, part.start_s), max(self.end_s, part.end_s)

    def levels(self) -> Levels:
        seen = np.flatnonzero(self._seen_s)
        on = self._sums[1, Row.TIME] > 0
        rows, duty = np.zeros(self._sums.shape[1:]), np.zeros(on.size)
        sums = np.where(on[seen], self._sums[1][:, seen], self._sums[0][:, seen])
        rows[:, seen] = sums / sums[Row.TIME]
        duty[seen] = np.minimum(1, self._sums[1, Row.TIME, seen] / self._seen_s[seen])
        return Levels(rows, on, duty, self._with_block, np.zeros(on.size), np.ones(on.size))


class SweptLevels:
    """For a radio that hops: holds each atom until it is seen again, and compares its last two tunings."""

    def __init__(self, atoms: int) -> None:
        self._held = MaskTally(atoms).levels()
        self._at_s = np.zeros(atoms)
        self._center_hz = np.zeros(atoms)
        self._latest, self._before = np.zeros(atoms), np.zeros(atoms)

    def add(self, part: Part) -> None:
        if part.block_in_view and not part.on:
            return
        excess = part.values[Row.EXCESS] / part.values[Row.TIME]
        moved = self._center_hz[part.atoms] != part.tuning.center_hz
        self._before[part.atoms] = np.where(moved, self._latest[part.atoms], self._before[part.atoms])
        self._latest[part.atoms], self._center_hz[part.atoms] = excess, part.tuning.center_hz

    def update(self, fresh: Levels, now_s: float, watching: bool) -> Levels:
        new = fresh.rows[Row.TIME] > 0
        self._at_s[new] = now_s
        age_s = now_s - self._at_s
        held = self._held
        rows = np.where(new, fresh.rows, held.rows * (age_s < _HOLD_S) * watching)
        borne_out = np.minimum(self._latest, self._before) * _SAME_LEVEL
        self._held = Levels(
            rows,
            np.where(new, fresh.on, held.on),
            np.where(new, fresh.duty, held.duty),
            np.where(new, fresh.with_block, held.with_block),
            age_s,
            np.minimum(1, borne_out / np.maximum(rows[Row.EXCESS], 1e-300)),
        )
        return self._held
