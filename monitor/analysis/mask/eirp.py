"""A received level becomes a transmitter's EIRP here, by one of four methods, each with its uncertainty.

path_loss         EIRP = level + cable loss + path loss + transmitting antenna's gain
distance          EIRP = level + cable loss - station antenna's gain + free-space loss
in_block_eirp     EIRP = level - block's level + stated in-block EIRP
assumed_at_limit  EIRP <= level - strongest in-block window's level + in-block limit
"""

import math
from dataclasses import dataclass

from masks import Mask, Window
from masks.link import EirpMethod, default_budget, free_space_loss_db, response_uncertainty_db
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.records.readings import BudgetPart
from monitor.text.codes.mask import MaskAssumption, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message

_LEAST_BLOCK_COVERED = 0.4
"""A fail against a stated in-block EIRP needs this share of the block in view.

It was chosen: at 40 % of a flat block, the allowance for the unseen part is already 6 dB.
"""
_METHOD_ASSUMPTIONS = {
    "path_loss": MaskAssumption.PATH_LOSS_AS_STATED(),
    "distance": MaskAssumption.FREE_SPACE_PATH(),
    "in_block_eirp": MaskAssumption.IN_BLOCK_EIRP_AS_STATED(),
    "assumed_at_limit": MaskAssumption.BLOCK_AT_LIMIT(),
}


@dataclass(frozen=True, slots=True)
class BlockLevel:
    """The received level of the transmitter's own block, in the station's level unit."""

    total_db: float
    strongest_window_db: float
    covered: float
    """The share of the block's width that was measured."""
    unseen_ratio: float
    """The most power that the rest of the block can hold, over that of the part measured."""


@dataclass(frozen=True, slots=True)
class Conversion:
    """How the level in one window becomes an EIRP."""

    offset_db: float
    """Add this to a level for the highest EIRP that it can mean."""
    slack_db: float = 0.0
    """The EIRP may be lower by this much, beyond the stated uncertainty."""
    no_fail: Message | None = None
    """Why the EIRP has no lower bound, and so cannot prove a fail."""


class EirpConverter:
    """Converts levels to EIRP, by the method that the transmitter's settings allow."""

    def __init__(
        self, transmitter: Transmitter, mask: Mask, chain: ReceiveChain, calibrated: bool | None = None
    ) -> None:
        """For levels that did not come through the chain, such as a sweep's, `calibrated` says if they are in dBm."""
        self._transmitter, self._mask, self._chain = transmitter, mask, chain
        self._calibrated = chain.level_unit == "dBm" if calibrated is None else calibrated
        self._antennas_db = 10 * math.log10(transmitter.antennas) if mask.kind == "base-station" else 0.0
        self.eirp_method = _eirp_method(transmitter)
        self.conducted = self.eirp_method == "path_loss"
        """A known path loss is taken to be a cable or a coupler, on which all the power is the transmitter's."""
        self.needs_block = self.eirp_method in ("in_block_eirp", "assumed_at_limit")
        """The method is relative to the block's level, and so needs no calibration."""
        mobile = mask.kind == "terminal" and transmitter.terminal == "mobile" and not self.conducted
        parts = default_budget(self.eirp_method, mobile=mobile, calibration_db=chain.uncertainty_db)
        if transmitter.uncertainty_db is not None:
            parts = {"as stated by the user": transmitter.uncertainty_db}
        self.budget = tuple(BudgetPart(name, round(part_db, 2)) for name, part_db in parts.items())
        self._uncertainty_db = math.hypot(*parts.values())

    def limit_dbm(self, window: Window) -> float:
        """Return the window's limit. Over the air a cell's N antennas add, so one per antenna rises by 10 log10 N."""
        return window.limit_dbm + (self._antennas_db if window.per == "antenna" and not self.conducted else 0.0)

    def uncertainty_db(self, window: Window) -> float:
        """Return the root sum of squares of the budget.

        A method that is relative to the block adds the chain's frequency response, unless that is calibrated.
        """
        if not self.needs_block or self._transmitter.uncertainty_db is not None:
            return self._uncertainty_db
        center_hz = (window.low_hz + window.high_hz) / 2
        if self._chain.uncertainty_db is not None and self._chain.antenna_gain_dbi(center_hz) is not None:
            return self._uncertainty_db
        offset_hz = max(0, self._mask.block_low_hz - center_hz, center_hz - self._mask.block_high_hz)
        return math.hypot(self._uncertainty_db, response_uncertainty_db(offset_hz))

    def conversion(self, window: Window, block: BlockLevel | None) -> Conversion | Message:
        """Return how this window's level becomes an EIRP, or a message that says what is missing for that."""
        if self.needs_block:
            if block is None:
                return WindowReason.NO_BLOCK_REFERENCE(remedy=Remedy.INCLUDE_BLOCK())
            return self._relative_to_block(block)
        if not self._calibrated:
            return WindowReason.NOT_CALIBRATED(remedy=Remedy.GIVE_CALIBRATION())
        center_hz = (window.low_hz + window.high_hz) / 2
        cable_db = self._chain.cable_loss_db(center_hz)
        if cable_db is None:
            return WindowReason.CABLE_LOSS_UNKNOWN()
        if self._transmitter.path_loss_db is not None:
            gain_dbi = self._transmitter.tx_antenna_gain_dbi
            if gain_dbi is None and self._mask.kind == "base-station":
                return WindowReason.TX_ANTENNA_GAIN_UNKNOWN(remedy=Remedy.GIVE_TX_ANTENNA_GAIN())
            # One port is measured, and a limit per cell holds for the sum of them all.
            ports_db = self._antennas_db if window.per == "cell" else 0.0
            return Conversion(self._transmitter.path_loss_db + cable_db + (gain_dbi or 0.0) + ports_db)
        gain_dbi = self._chain.antenna_gain_dbi(center_hz)
        if gain_dbi is None or self._transmitter.distance_m is None:
            return WindowReason.ANTENNA_GAIN_UNKNOWN(remedy=Remedy.GIVE_ANTENNA_GAIN())
        return Conversion(cable_db - gain_dbi + free_space_loss_db(self._transmitter.distance_m, center_hz))

    def _relative_to_block(self, block: BlockLevel) -> Conversion:
        """Return the conversion that puts the block at its stated EIRP or, failing that, at its limit."""
        stated_dbm = self._transmitter.in_block_eirp_dbm
        if stated_dbm is None:
            in_block = next(window for window in self._mask.windows if self._mask.in_block(window))
            highest_dbm = self.limit_dbm(in_block) + in_block.tolerance_db
            return Conversion(
                highest_dbm - block.strongest_window_db,
                no_fail=WindowReason.ONLY_IF_BLOCK_AT_LIMIT(remedy=Remedy.GIVE_EIRP_METHOD()),
            )
        # Where a part of the block is out of view, the part measured is a lower bound on the block's level.
        offset_db = stated_dbm - block.total_db
        if block.covered < _LEAST_BLOCK_COVERED:
            return Conversion(offset_db, no_fail=WindowReason.BLOCK_PARTLY_SEEN(covered=block.covered))
        return Conversion(offset_db, 10 * math.log10(1 + block.unseen_ratio))

    @property
    def method_assumption(self) -> Message:
        """What the EIRP method itself takes for granted."""
        return _METHOD_ASSUMPTIONS[self.eirp_method]

    @property
    def assumptions(self) -> tuple[Message, ...]:
        """All that the EIRP and its uncertainty take for granted."""
        assumptions = [self.method_assumption, MaskAssumption.MEAN_WHILE_ON()]
        if self._transmitter.uncertainty_db is None:
            assumptions.append(MaskAssumption.DEFAULT_BUDGET())
        antennas = self._transmitter.antennas
        if self._antennas_db and self.conducted:
            assumptions.append(MaskAssumption.PORTS_SUMMED(antennas=antennas, raise_db=self._antennas_db))
        elif self._antennas_db:
            assumptions.append(MaskAssumption.ANTENNA_LIMITS_RAISED(antennas=antennas, raise_db=self._antennas_db))
        return tuple(assumptions)


def _eirp_method(transmitter: Transmitter) -> EirpMethod:
    if transmitter.path_loss_db is not None:
        return "path_loss"
    if transmitter.distance_m is not None:
        return "distance"
    return "assumed_at_limit" if transmitter.in_block_eirp_dbm is None else "in_block_eirp"
