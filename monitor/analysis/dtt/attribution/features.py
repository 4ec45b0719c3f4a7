"""The evidence on one disturbance's cause and source, as counts that add up over frames."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import takewhile

import numpy as np

from dsp.statistics import dilate
from masks import LicensedBlock
from masks.bandplan import uplinks
from monitor.analysis.dtt.attribution.skirt import SkirtProfile
from monitor.analysis.dtt.attribution.suspect import (
    BlockEvidence,
    block_evidence,
    carrier_steps,
    is_whole,
    shows_elsewhere,
    uplinks_in_view,
)
from monitor.analysis.dtt.moments import Moments
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Floats

_CONTRADICTED = 8.0
"""A named block is no longer the source once this many bursts in a row have come without it."""
_FULL_STEP = 0.8
"""A step with this share of its neighbours' carrier power is in the midst of a burst."""
_TOO_OFTEN = 3.0
"""A skirt that is on this much more of the time than the channel is disturbed is mostly another's."""


class Trait(Enum):
    """What one frame can show of a disturbance. Those in a row are opposites, and a frame may show neither."""

    NARROW, WIDE = auto(), auto()
    BURSTY, STEADY = auto(), auto()
    RISING, LEVEL = auto(), auto()
    THROUGH_EDGE, STOPS_AT_EDGE = auto(), auto()
    CLIMBING = auto()
    IMPULSIVE, NOISE_LIKE = auto(), auto()
    TWICE_MAINS, MAINS = auto(), auto()
    OWN_PREFIX = auto()
    UNMODULATED = auto()
    OVERLOAD = auto()


@dataclass(slots=True)
class CauseFeatures:
    traits: Counter[Trait] = field(default_factory=Counter)
    """The number of frames that showed each."""
    slope_sum_db_mhz: float = 0.0
    """Over the frames in which it was rising."""
    narrow_hz: float | None = None
    """Where it was when it was last narrow."""
    subframe_score: float = 0.0
    subframe_frames: int = 0
    """The sum of `dsp.burst_timing.subframe_score`, and the number of frames that gave one."""
    uplinks: dict[LicensedBlock, BlockEvidence] = field(default_factory=dict)
    beside_channel: set[LicensedBlock] = field(default_factory=set)
    """The blocks that were in the same capture as the channel."""
    skirt: SkirtProfile = field(default_factory=SkirtProfile)
    contradicted: float = 0.0
    """The bursts that have come without the named block's carrier since the last that came with it."""
    can_follow: bool = False
    """The radio can be retuned, so it must look above a block before that is named."""

    def add(self, other: "CauseFeatures") -> None:
        self.traits.update(other.traits)
        self.slope_sum_db_mhz += other.slope_sum_db_mhz
        self.narrow_hz = other.narrow_hz or self.narrow_hz
        self.subframe_score += other.subframe_score
        self.subframe_frames += other.subframe_frames
        self.beside_channel |= other.beside_channel
        self.can_follow |= other.can_follow
        self.skirt.add(other.skirt)
        for block, evidence in other.uplinks.items():
            self._add_evidence(block, evidence)

    def mostly(self, trait: Trait, *opposites: Trait) -> bool:
        """Tell whether more frames showed a trait than all its opposites."""
        return self.traits[trait] > sum(self.traits[each] for each in opposites)

    @property
    def explaining(self) -> LicensedBlock | None:
        """Return the one block whose carrier explains the disturbance, if no other that was seen could."""
        found = [block for block, evidence in self.uplinks.items() if evidence.explains]
        return found[0] if len(found) == 1 else None

    @property
    def source(self) -> LicensedBlock | None:
        """Return the block that explains the disturbance, once none above it could, as far as the radio can look."""
        if (block := self.explaining) is None:
            return None
        evidence = self.uplinks[block]
        # A carrier that is mostly on without the disturbance may only be in step with a source out of view.
        alone = evidence.has_rival is False if self.can_follow else evidence.apart < evidence.explained
        return block if alone or block == uplinks()[-1] else None

    @property
    def cleared_to_hz(self) -> int | None:
        """Return the frequency up to which every uplink has been cleared, if the lowest has."""
        cleared = takewhile(lambda block: self.uplinks.get(block, _NONE).cleared, uplinks())
        return max((block.high_hz for block in cleared), default=None)

    @property
    def superseded(self) -> bool:
        """Tell whether the named block has stopped, so that what goes on is another disturbance."""
        return self.contradicted >= _CONTRADICTED

    @property
    def candidate(self) -> LicensedBlock | None:
        """Return the block at which to look for the skirt's source: the one named, or the lowest not yet cleared."""
        if not self.skirt.known_to_hz or self.superseded:
            return None
        return self.explaining or next((each for each in uplinks() if not self.uplinks.get(each, _NONE).cleared), None)

    def follow(self, estimate: FloorEstimate) -> None:
        """Take in a frame that shows the candidate and the skirt below it, while the channel is being disturbed."""
        block, in_view, good = self.candidate, uplinks_in_view(estimate), estimate.measurement.good
        # Clipping would hide the strongest terminal's bursts, and leave those of the others.
        if block is None or estimate.measurement.clipped.any():
            return
        in_channel = self.skirt.in_channel / float(np.median(estimate.grid.cell_gain))
        if self.explaining and not self.source and block in in_view:
            self._look_above(estimate, block, carrier_steps(estimate, block, in_channel))
        if (disturbed := self.skirt.steps(estimate, block.low_hz)) is None:
            return
        # A lower block has been cleared, and its own skirt could pass for this one.
        lower = [carrier_steps(estimate, each) > 0 for each in in_view if each.high_hz <= block.low_hz]
        counted = good & ~np.any([np.zeros_like(good), *lower], axis=0)
        if block not in in_view or not is_whole(estimate, block):
            self.skirt.learn(estimate, disturbed & counted, ~good)
            return
        sending, step_s = carrier_steps(estimate, block, in_channel), estimate.grid.layout.step_s
        moments = Moments.of_steps(good, disturbed, step_s)
        evidence = block_evidence(estimate, block, sending, moments, np.ones(int(good.sum())), counted[good])
        if (disturbed & counted).sum() > _TOO_OFTEN * (self.skirt.duty * counted.sum() + 2):
            # The candidate's own skirt is among them, so its carrier proves nothing, and only its absence counts.
            evidence = BlockEvidence(disturbed=evidence.unexplained, unexplained=evidence.unexplained)
        elif block == self.source and not evidence.disturbed:
            self.contradicted += min(_CONTRADICTED / 4, self.skirt.duty * float(counted.sum()) / _CONTRADICTED)
        self._add_evidence(block, evidence)
        self.skirt.learn(estimate, disturbed & counted, sending > 0)
        # Next to a block, its own terminal's skirt could pass for this one. From here the two can still be told apart.
        for above in (each for each in in_view if each.low_hz >= block.high_hz and each not in self.uplinks):
            if shows_elsewhere(estimate, above, disturbed, counted):
                self.uplinks[above] = BlockEvidence.clearing()

    def _look_above(self, estimate: FloorEstimate, block: LicensedBlock, sending: Floats) -> None:
        if (rivalled := self.skirt.exceeded_above(estimate, block)) is not None:
            on, idle = sending > _FULL_STEP, estimate.measurement.good & ~dilate(sending > 0)
            self.uplinks[block] += BlockEvidence(
                looked=float(on.sum()),
                rivalled=float(rivalled[on].sum()),
                idle_looked=float(idle.sum()),
                idle_rivalled=float(rivalled[idle].sum()),
            )

    def _add_evidence(self, block: LicensedBlock, evidence: BlockEvidence) -> None:
        if block == self.source and evidence.disturbed:
            if evidence.explained < evidence.disturbed / 2:
                self.contradicted += evidence.disturbed
                return
            self.contradicted = 0.0
        self.uplinks[block] = self.uplinks.get(block, _NONE) + evidence


_NONE = BlockEvidence()
