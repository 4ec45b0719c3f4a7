"""Attribution finds how much of the power in each sub-band is shown to come from the transmitter under test."""

from dataclasses import dataclass

import numpy as np

from monitor.analysis.mask.accumulator import MaskLevels
from monitor.analysis.mask.eirp import BlockLevel
from monitor.analysis.mask.frame_stats import MOSTLY_CLIPPED, MaskRow
from monitor.analysis.mask.skirt import attribute_skirt
from monitor.analysis.mask.subbands import MaskSubbands
from monitor.records.arrays import Flags, Floats
from monitor.units import to_db

_BURSTY_BELOW_DUTY = 0.5
"""A block that is off for most of the time leaves enough gaps to attribute by timing, which is the stronger proof."""
_UNSEEN_DENSITY = 2
"""A carrier is nearly flat, so its unseen part is assumed to be at most 3 dB denser than the densest part seen."""


@dataclass(frozen=True, slots=True, eq=False)
class AttributedLevels:
    """A transmitter's levels, with what can be attributed to it. Each array has one value for each sub-band."""

    levels: MaskLevels
    measured_hz: Floats
    """The sub-band's width, or 0 where it was not measured."""
    own: Floats
    """A lower bound on the transmitter's own power, in linear units."""
    foreign: Flags
    """Another signal is there."""
    block_measured: bool
    """Some of the block was in view, whether the transmitter was on or off."""
    block: BlockLevel | None
    """The block's level, or None where it cannot serve as a reference."""


def attribute_levels(levels: MaskLevels, subbands: MaskSubbands, conducted: bool) -> AttributedLevels:
    """Find the transmitter's own power in each sub-band.

    In a conducted measurement that is all of the excess. Over the air it is the block's skirt, or the power that is
    correlated with the block in time, whichever is greater.
    """
    rows, block = levels.rows, subbands.of_block
    measured_hz = np.diff(subbands.edges_hz) * (rows[MaskRow.TIME] > 0)
    own, foreign = rows[MaskRow.EXCESS], rows[MaskRow.SHARED] > 0
    if not conducted:
        # What could be a spurious response is not counted, but nor does it break the skirt.
        skirt, other_signal = attribute_skirt(
            rows[MaskRow.EXCESS] + rows[MaskRow.SPURIOUS], rows[MaskRow.FLOOR], subbands.edges_hz, subbands.mask
        )
        skirt = np.maximum(skirt - rows[MaskRow.SPURIOUS], 0) * levels.on[block].any()
        foreign |= other_signal
        # Where the block comes and goes, so does its skirt: what stays is someone else's.
        skirt[foreign | (levels.with_block & (levels.duty < _BURSTY_BELOW_DUTY))] = 0
        skirt[block] = rows[MaskRow.EXCESS, block]
        own = np.maximum(skirt, rows[MaskRow.CORRELATED])
    block_level = _block_level(levels, subbands, measured_hz[block])
    return AttributedLevels(levels, measured_hz, own, foreign, bool(measured_hz[block].any()), block_level)


def _block_level(levels: MaskLevels, subbands: MaskSubbands, measured_hz: Floats) -> BlockLevel | None:
    """Return the block's level while on, less the noise floor and spurious responses, or None if silent or clipped."""
    rows, mask, block = levels.rows, subbands.mask, subbands.of_block
    power = np.maximum(rows[MaskRow.TOTAL] - rows[MaskRow.FLOOR] - rows[MaskRow.SPURIOUS], 0) * levels.on
    total = float(power[block].sum())
    total_db = to_db(total)
    if total_db is None or not rows[MaskRow.EXCESS, block].any() or rows[MaskRow.CLIPPED, block].max() > MOSTLY_CLIPPED:
        return None
    strongest = max(power[subbands.of_window[window]].sum() for window in mask.windows if mask.in_block(window))
    width_hz = mask.block_high_hz - mask.block_low_hz
    unseen = _UNSEEN_DENSITY * (power[block] / np.maximum(measured_hz, 1)).max() * (width_hz - measured_hz.sum())
    return BlockLevel(
        total_db=total_db,
        strongest_window_db=to_db(float(strongest)) or total_db,
        covered=float(measured_hz.sum() / width_hz),
        unseen_ratio=float(unseen / total),
    )
