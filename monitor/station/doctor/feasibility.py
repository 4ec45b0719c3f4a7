"""Which windows of a mask this set-up could pass or fail, estimated before any is measured."""

import math
from collections.abc import Sequence

from masks import Mask, Window, blocks
from masks.bandplan import licensed_ranges, television_edge_hz
from monitor.analysis.mask.eirp import BlockLevel, EirpConverter
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.station.doctor.findings import MaskFeasibility, WindowFeasibility
from monitor.station.doctor.reach import Reach
from monitor.text.message import Message
from monitor.units import format_range

_RANGE_DB = 33.0
"""From a signal that does not clip down to an 8-bit radio's floor over its whole rate: 45 dB, less 12 for peaks."""
_NOTCH = "add a filter that notches the block, and name its table as filter_table"


def examples() -> list[Transmitter]:
    """Stand-ins where none is named: the terminal and the base station that lie nearest to television."""
    holders = {block.link: block.holder for block in reversed(blocks())}
    return [
        Transmitter(mask="terminal", block=holders["uplink"]),
        Transmitter(mask="base-station", block=holders["downlink"]),
    ]


def mask_outlook(
    transmitter: Transmitter, mask: Mask, chain: ReceiveChain, reaches: Sequence[Reach]
) -> MaskFeasibility:
    """Each window as the best of the radios sees it."""
    path = EirpConverter(transmitter, mask, chain)
    prospects = [_Prospect(mask, path, chain, reach, transmitter.in_block_eirp_dbm) for reach in reaches]
    windows = tuple(
        max(
            (prospect.window(window) for prospect in prospects),
            key=lambda seen: (seen.can_pass, seen.can_fail, seen.headroom_db or -math.inf),
        )
        for window in mask.windows
    )
    notes = [str(path.assumptions[0])]
    if not any(mask in reach.blocks_db_hz for reach in reaches):
        unknown = (
            "so only the radio's range is weighed, not its noise" if path.needs_block else "and is taken at full power"
        )
        notes.append(f"the block was not seen on air, {unknown}")
    block = format_range(mask.block_low_hz, mask.block_high_hz)
    name = transmitter.name or f"{mask.kind.replace('-', ' ')} in {block}"
    return MaskFeasibility(name, path.eirp_method, tuple(notes), windows)


class _Prospect:
    def __init__(
        self, mask: Mask, path: EirpConverter, chain: ReceiveChain, reach: Reach, stated_dbm: float | None
    ) -> None:
        self._mask, self._path, self._chain, self._reach = mask, path, chain, reach
        width_hz = mask.block_high_hz - mask.block_low_hz
        self._inside = next(window for window in mask.windows if mask.in_block(window))
        self._tiles_db = _db(width_hz / (self._inside.high_hz - self._inside.low_hz))
        self._full_power_dbm = path.limit_dbm(self._inside) + self._tiles_db if stated_dbm is None else stated_dbm
        self._block_correction_db = reach.correction_db(chain, mask.block_low_hz + width_hz / 2)
        self._block_db = reach.blocks_db_hz.get(mask, math.nan) + _db(width_hz) + self._block_correction_db

    def window(self, window: Window) -> WindowFeasibility:
        can_pass, can_fail, reason, headroom_db = self._weigh(window)
        limit_dbm = round(self._path.limit_dbm(window), 2)
        return WindowFeasibility(
            window.low_hz, window.high_hz, limit_dbm, window.table, can_pass, can_fail, reason, headroom_db
        )

    def _weigh(self, window: Window) -> tuple[bool, bool, str, float | None]:
        mask, path, reach = self._mask, self._path, self._reach
        if not (covered := reach.covered(window.low_hz, window.high_hz)):
            beyond = "the pinned tuning; leave out --center" if reach.pinned_hz else "the radio's range"
            return False, False, f"it lies outside {beyond}", None
        correction_db = reach.correction_db(self._chain, (window.low_hz + window.high_hz) / 2)
        if math.isnan(correction_db):
            return False, False, "the calibration or the filter's table does not reach it", None
        on_air = not math.isnan(self._block_db)
        block_db = self._block_db if on_air else 0.0
        block_covered = reach.covered(mask.block_low_hz, mask.block_high_hz)
        block = (
            BlockLevel(block_db, block_db - self._tiles_db, block_covered, unseen_ratio=0.0) if block_covered else None
        )
        conversion = path.conversion(window, block)
        if isinstance(conversion, Message):
            return False, False, str(conversion), None
        width_db = _db(window.high_hz - window.low_hz)
        noise_dbm = range_dbm = -math.inf
        if weighed := on_air or not path.needs_block:
            noise_dbm = reach.floor_db_hz + width_db + correction_db + conversion.offset_db
        if not mask.in_block(window) and (not weighed or self._shares_tuning(window)):
            block_dbm = block_db + conversion.offset_db if on_air else self._full_power_dbm
            notch_db = 0.0 if math.isnan(self._block_correction_db) else self._block_correction_db - correction_db
            range_dbm = block_dbm - notch_db - _RANGE_DB + width_db - _db(reach.info.rate_hz)
        headroom_db = path.limit_dbm(window) - path.uncertainty_db(window) - max(noise_dbm, range_dbm)
        if covered < 1:
            reason = "the pinned tuning covers only part of it"
        elif headroom_db > 0:
            reason = self._conditions(window)
        elif range_dbm > noise_dbm:
            reason = f"its limit lies too far under the block for an 8-bit radio; {_NOTCH}"
        else:
            reason = "its limit is lost in the radio's noise; use more gain, a better antenna or a shorter path"
        if not conversion.no_fail and headroom_db <= 0:
            reason += "; only an emission above the floor can fail"
        elif conversion.no_fail and path.eirp_method != "assumed_at_limit":
            reason += f"; {conversion.no_fail}"
        known_db = headroom_db if math.isfinite(headroom_db) else None
        return covered >= 1 and headroom_db > 0, not conversion.no_fail, reason, known_db

    def _shares_tuning(self, window: Window) -> bool:
        """The block reaches the converter too, and so sets the gain."""
        mask, reach = self._mask, self._reach
        center_hz = reach.pinned_hz
        low_hz, high_hz = (center_hz, center_hz) if center_hz else (window.low_hz, window.high_hz)
        away_hz = max(mask.block_low_hz - high_hz, low_hz - mask.block_high_hz)
        return away_hz < reach.info.rate_hz / 2

    def _conditions(self, window: Window) -> str:
        if self._path.conducted or self._mask.in_block(window):
            return "nothing stands in the way"
        if window.low_hz < television_edge_hz():
            return "unless a television multiplex is on air there"
        if any(low_hz < window.high_hz and window.low_hz < high_hz for low_hz, high_hz, *_ in licensed_ranges()):
            return "unless another licensed signal is on air there"
        return "nothing stands in the way"


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)
