"""Whether an uplink block's carrier explains a disturbance, moment by moment."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from dsp.bands import CELL_BINS
from dsp.carrier_edges import carrier_width, climbs_through
from dsp.statistics import dilate, effective_averages
from masks import LicensedBlock
from masks.bandplan import uplinks
from monitor.analysis.dtt.moments import Moments
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import overlaps

BY_CHANCE = 1e-4
"""A carrier that has nothing to do with the disturbance is named in fewer than this share of the tests."""
_EXPLAINED = 0.9
"""The share of the interference in which the carrier must be on. The rest allows for a burst's faint ends."""
_UNEXPLAINED, _FEWEST_UNEXPLAINED = 0.25, 5.0
"""A block is cleared once this share of the interference, and this many bursts, have come without its carrier."""
_FEWEST_RIVALS = 8
"""The steps in which a rival would have had to show. Half as many then count as one."""
_LEAST_ON = 0.15
"""A carrier is on in a moment if it fills this share of the moment's steps: most of one among the five of 32k."""
_IN_VIEW_HZ = 1e6
"""How far inside the span a lower edge must lie to show, and how far beyond it an upper edge still does."""
_RIM_CELLS = 6
"""The cells at the span's end that an edge is compared with."""
_ABUTTING_CELLS = 6
"""About 0.5 MHz, within which a carrier that fills its block begins, and an edge is sought beyond a range's end."""
_FILLS = 0.78
"""A full grant fills 90 % of its block. The next smaller one that another block's alias can have there fills 72 %."""
_OVER_ALIAS = 1000.0
"""30 dB. A terminal leaks at least -75 dBc, and a radio takes 45 dB off an uplink that folds onto another's block."""


@dataclass(frozen=True, slots=True)
class BlockEvidence:
    """Counts of independent stretches of time, each about as long as a burst. They add up over frames."""

    disturbed: float = 0.0
    explained: float = 0.0
    """Those of the disturbed that held the carrier, weighted by their interference."""
    calm: float = 0.0
    calm_on: float = 0.0
    climbing: float = 0.0
    """Those of the explained in which the skirt climbed on above the block."""
    unexplained: float = 0.0
    """The disturbed that held no carrier, where the whole block was in view."""
    apart: float = 0.0
    """The calm that held the carrier, and were not next to a disturbed one, as a burst's ends are."""
    looked: float = 0.0
    rivalled: float = 0.0
    """The steps of its carrier in which a live radio looked above the block, and saw more than its own skirt."""
    idle_looked: float = 0.0
    idle_rivalled: float = 0.0
    """The same for the steps without its carrier."""

    def __add__(self, other: "BlockEvidence") -> "BlockEvidence":
        return BlockEvidence(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @classmethod
    def clearing(cls) -> "BlockEvidence":
        """Return just enough to clear a block of which nothing else is known."""
        return cls(disturbed=_FEWEST_UNEXPLAINED, unexplained=_FEWEST_UNEXPLAINED)

    @property
    def chance(self) -> float:
        """Return the probability that an unrelated carrier is on in so many disturbed stretches, by Fisher's test."""

        def ways(count: float, chosen: float) -> float:
            return math.lgamma(count + 1) - math.lgamma(chosen + 1) - math.lgamma(max(0.0, count - chosen) + 1)

        missed, calm_off = self.disturbed - self.explained, self.calm - self.calm_on
        # The tail is a series whose terms fall at least as fast as its first two.
        ratio = missed * self.calm_on / ((self.explained + 1) * (calm_off + 1))
        if ratio >= 1 or self.explained * self.calm <= self.calm_on * self.disturbed:
            return 1.0
        both = ways(self.disturbed, self.explained) + ways(self.calm, self.calm_on)
        return math.exp(both - ways(self.disturbed + self.calm, self.explained + self.calm_on)) / (1 - ratio)

    @property
    def coincides(self) -> bool:
        """Tell whether the carrier is on with the disturbance, beyond chance."""
        return self.explained >= _EXPLAINED * self.disturbed and self.chance < BY_CHANCE

    @property
    def explains(self) -> bool:
        """Tell whether it coincides, and the skirt beside it is its own."""
        return self.coincides and self.climbing < self.explained / 2

    @property
    def has_rival(self) -> bool | None:
        """Tell whether something above the block comes with its carrier as often as the disturbance does.

        It is None until there has been enough time to see that.
        """
        disturbing = self.explained / (self.explained + self.calm_on)
        free = 1 - self.idle_rivalled / max(1.0, self.idle_looked)
        if self.looked * free * disturbing < _FEWEST_RIVALS:
            return None
        return self.looked - self.rivalled < self.looked * free * (1 - disturbing / 2)

    @property
    def cleared(self) -> bool:
        """Tell whether the disturbance has been seen to come from elsewhere."""
        against = self.unexplained + self.climbing
        return against >= max(_FEWEST_UNEXPLAINED, _UNEXPLAINED * self.disturbed)


def uplinks_in_view(estimate: FloorEstimate) -> list[LicensedBlock]:
    """List the uplink blocks whose lower edge is in the span."""
    low_hz, high_hz = estimate.grid.span
    return [each for each in uplinks() if low_hz + _IN_VIEW_HZ < each.low_hz < high_hz - _IN_VIEW_HZ]


def is_whole(estimate: FloorEstimate, block: LicensedBlock) -> bool:
    """Tell whether a block's upper edge is in the span too, or so little beyond it that its alias shows it."""
    return block.high_hz < estimate.grid.span[1] + _IN_VIEW_HZ


def carrier_steps(estimate: FloorEstimate, block: LicensedBlock, interference: float = 0.0) -> Floats:
    """Return the share of each step for which the block holds a carrier, with an edge on each side.

    One that could be another block's alias counts only if it is too strong for that, beside this `interference`.
    """
    grid, measurement = estimate.grid, estimate.measurement
    first, stop = _cells(estimate, block)
    inside = np.s_[:, first : min(stop, estimate.floor.size)]
    rise = (measurement.cells - measurement.quiet) * measurement.good[:, None]
    power, width = rise[inside].sum(axis=1), carrier_width(rise, _error(estimate), first, stop)
    # A stronger carrier in the next block hides this one's upper edge.
    if (hidden := (width == 0) & _carrier_above(estimate, block)).any():
        width[hidden] = carrier_width(rise[hidden], _error(estimate), first, stop - _ABUTTING_CELLS, open_ended=True)
    found = (width > 0) & (power > 2 * grid.image_ratio * rise[:, ::-1][inside].sum(axis=1))
    offsets_hz = block.low_hz - grid.center_hz, block.high_hz - grid.center_hz
    if any(overlaps(offsets_hz, fold[:2]) for _, fold in grid.folds if not fold.filled):
        fills = width > _FILLS * (inside[1].stop - first)
        found &= fills | (power > _OVER_ALIAS * interference)
    nearby = np.max([power, np.roll(power, 1), np.roll(power, -1)], axis=0)
    return np.where(found, power / np.maximum(nearby, 1e-300), 0)


def shows_elsewhere(estimate: FloorEstimate, block: LicensedBlock, disturbed: Flags, counted: Flags) -> bool:
    """Tell whether a block that the span cuts has a carrier of its own, which is not on in the `disturbed` steps."""
    measurement, first = estimate.measurement, _cells(estimate, block)[0]
    rise = measurement.cells - measurement.quiet
    on = (carrier_width(rise, _error(estimate), first, rise.shape[1] - _RIM_CELLS, open_ended=True) > 0) & counted
    return bool(
        min((on & ~disturbed).sum(), (disturbed & counted).sum()) >= _FEWEST_UNEXPLAINED
        and on[disturbed & counted].mean() < 0.5
    )


def block_evidence(
    estimate: FloorEstimate, block: LicensedBlock, sending: Floats, moments: Moments, strength: Floats, counted: Flags
) -> BlockEvidence:
    """Compare the `counted` moments with a block's `carrier_steps`. `strength` is each moment's interference."""
    on = sending[moments.steps].mean(axis=0) >= _LEAST_ON
    disturbed, calm = moments.disturbed & counted, ~moments.disturbed & counted
    if not disturbed.any():
        return BlockEvidence()
    # By Bartlett's formula, two trains of bursts give one independent comparison in this many moments.
    memory = _memory(disturbed) * _memory(on)
    stretch = (1 + memory) / (1 - memory)
    count = float(disturbed.sum() / stretch)
    weights = np.minimum(strength, np.quantile(strength[disturbed], 0.9)) * disturbed
    explained = count * float(weights @ on / (weights.sum() + 1e-300))
    both = moments.flagging(disturbed & on).disturbed_steps(sending.size) & (sending > 0.5)
    both &= ~_carrier_above(estimate, block)
    climbing = both.any() and climbs_through(
        estimate.measurement.cells[both].mean(axis=0) - estimate.measurement.quiet,
        _error(estimate) / both.sum() ** 0.5,
        *_cells(estimate, block),
    )
    whole = is_whole(estimate, block)
    calm_count, calm_on = float(calm.sum() / stretch), float((calm & on).sum() / stretch)
    missing, apart = (count - explained) * whole, float((calm & on & ~dilate(moments.disturbed)).sum() / stretch)
    return BlockEvidence(count, explained, calm_count, calm_on, explained * climbing, missing, apart)


def _carrier_above(estimate: FloorEstimate, block: LicensedBlock) -> Flags:
    """Flag the steps in which the level steps up again at a block's upper edge, as it does at a carrier's."""
    rise, stop = estimate.measurement.cells - estimate.measurement.quiet, _cells(estimate, block)[1]
    if stop + _RIM_CELLS + 2 * _ABUTTING_CELLS > rise.shape[1]:
        return np.zeros(len(rise), np.bool_)
    return carrier_width(rise, _error(estimate), stop, stop + _ABUTTING_CELLS, open_ended=True) > 0


def _memory(flags: Flags) -> float:
    """Return the correlation of a train of bursts with itself one moment later, from how often it changes."""
    chance = 2 * float(flags.mean() * (~flags).sum())
    return max(0.0, 1 - max(1, int(np.diff(flags).sum())) / chance) if chance else 0.0


def _cells(estimate: FloorEstimate, block: LicensedBlock) -> tuple[int, int]:
    """Return a block's first cell and the one after its last, which may lie beyond the span."""
    first, stop = (np.array([block.low_hz, block.high_hz]) - estimate.grid.cell_edges_hz[0]) / estimate.grid.cell_hz
    return round(first), round(stop)


def _error(estimate: FloorEstimate) -> Floats:
    """Return the standard deviation of each cell's power in one quiet step."""
    level = np.maximum(estimate.measurement.quiet, estimate.noise)
    return np.asarray(level / effective_averages(CELL_BINS, estimate.grid.layout.per_step) ** 0.5)
