"""The way from a received level to one transmitter's EIRP, and how uncertain it is."""

import math
from dataclasses import dataclass

from masks import Mask, Window
from masks.link import EirpMethod, budget, free_space_loss_db, response_uncertainty_db
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.records.readings import BudgetPart
from monitor.text.codes.mask import MaskAssumption, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message


@dataclass(frozen=True, slots=True)
class BlockLevel:
    """The transmitter's own block as it was read, in the station's level unit."""

    whole_db: float
    strongest_window_db: float
    covered: float
    unseen: float
    """The most power that the rest can hold, over that of the part seen."""


@dataclass(frozen=True, slots=True)
class Conversion:
    offset_db: float
    """Add to a level for the most EIRP that it can mean."""
    slack_db: float = 0.0
    """How much less it can mean, beyond the stated uncertainty."""
    no_fail: Message | None = None


class EirpConverter:
    def __init__(
        self, transmitter: Transmitter, mask: Mask, chain: ReceiveChain, calibrated: bool | None = None
    ) -> None:
        """`calibrated` is for levels that did not come through the chain."""
        self._transmitter, self._mask, self._chain = transmitter, mask, chain
        self._calibrated = chain.level_unit == "dBm" if calibrated is None else calibrated
        self._antennas_db = 10 * math.log10(transmitter.antennas) if mask.kind == "base-station" else 0.0
        self.conducted = transmitter.path_loss_db is not None
        self.way: EirpMethod = "assumed_at_limit"
        if self.conducted:
            self.way = "path_loss"
        elif transmitter.distance_m is not None:
            self.way = "distance"
        elif transmitter.in_block_eirp_dbm is not None:
            self.way = "in_block_eirp"
        mobile = mask.kind == "terminal" and transmitter.terminal == "mobile" and not self.conducted
        parts = budget(self.way, mobile=mobile, calibration_db=chain.uncertainty_db)
        if transmitter.uncertainty_db is not None:
            parts = {"as stated by the user": transmitter.uncertainty_db}
        self.budget = tuple(BudgetPart(name, round(part_db, 2)) for name, part_db in parts.items())
        self._uncertainty_db = math.hypot(*parts.values())

    @property
    def needs_block(self) -> bool:
        return self.way in ("in_block_eirp", "assumed_at_limit")

    def limit_dbm(self, window: Window) -> float:
        """Over the air all of a cell's antennas are read at once."""
        return window.limit_dbm + (self._antennas_db if window.per == "antenna" and not self.conducted else 0.0)

    def uncertainty_db(self, window: Window) -> float:
        if not self.needs_block or self._transmitter.uncertainty_db is not None:
            return self._uncertainty_db
        center_hz = (window.low_hz + window.high_hz) / 2
        if self._chain.uncertainty_db is not None and self._chain.antenna_gain_dbi(center_hz) is not None:
            return self._uncertainty_db
        away_hz = max(0, self._mask.block_low_hz - center_hz, center_hz - self._mask.block_high_hz)
        return math.hypot(self._uncertainty_db, response_uncertainty_db(away_hz))

    def conversion(self, window: Window, block: BlockLevel | None) -> Conversion | Message:
        """A message says what is missing."""
        if self.needs_block:
            return (
                self._from_block(window, block)
                if block
                else WindowReason.NO_BLOCK_REFERENCE(remedy=Remedy.INCLUDE_BLOCK())
            )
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
            ports_db = self._antennas_db if window.per == "cell" else 0.0
            return Conversion(self._transmitter.path_loss_db + cable_db + (gain_dbi or 0.0) + ports_db)
        gain_dbi = self._chain.antenna_gain_dbi(center_hz)
        if gain_dbi is None or self._transmitter.distance_m is None:
            return WindowReason.ANTENNA_GAIN_UNKNOWN(remedy=Remedy.GIVE_ANTENNA_GAIN())
        return Conversion(cable_db - gain_dbi + free_space_loss_db(self._transmitter.distance_m, center_hz))

    def _from_block(self, window: Window, block: BlockLevel) -> Conversion:
        stated_dbm = self._transmitter.in_block_eirp_dbm
        if stated_dbm is None:
            inside = next(window for window in self._mask.windows if self._mask.in_block(window))
            most_dbm = self.limit_dbm(inside) + inside.tolerance_db
            return Conversion(
                most_dbm - block.strongest_window_db,
                no_fail=WindowReason.ONLY_IF_BLOCK_AT_LIMIT(remedy=Remedy.GIVE_EIRP_METHOD()),
            )
        # Where a part of the block is out of view, the part seen is the least that the block can be.
        offset_db = stated_dbm - block.whole_db
        if block.covered < 0.4:
            return Conversion(offset_db, no_fail=WindowReason.BLOCK_PARTLY_SEEN(covered=block.covered))
        return Conversion(offset_db, 10 * math.log10(1 + block.unseen))

    @property
    def assumptions(self) -> tuple[Message, ...]:
        found = [_METHOD_ASSUMPTIONS[self.way], MaskAssumption.MEAN_WHILE_ON()]
        if self._transmitter.uncertainty_db is None:
            found.append(MaskAssumption.DEFAULT_BUDGET())
        antennas = self._transmitter.antennas
        if self._antennas_db and self.conducted:
            found.append(MaskAssumption.PORTS_SUMMED(antennas=antennas, raise_db=self._antennas_db))
        elif self._antennas_db:
            found.append(MaskAssumption.ANTENNA_LIMITS_RAISED(antennas=antennas, raise_db=self._antennas_db))
        return tuple(found)


_METHOD_ASSUMPTIONS = {
    "path_loss": MaskAssumption.PATH_LOSS_AS_STATED(),
    "distance": MaskAssumption.FREE_SPACE_PATH(),
    "in_block_eirp": MaskAssumption.IN_BLOCK_EIRP_AS_STATED(),
    "assumed_at_limit": MaskAssumption.BLOCK_AT_LIMIT(),
}
