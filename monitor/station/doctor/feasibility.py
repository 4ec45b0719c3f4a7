"""This module estimates which windows of a mask a set-up could pass or fail, before any is measured.

A pass needs headroom = limit - uncertainty - floor > 0. The floor, as an EIRP in the window, is the higher of the
radio's measured noise floor and what its dynamic range leaves under the block.
"""

import math
from collections.abc import Sequence

from masks import Mask, Window, blocks
from masks.bandplan import licensed_ranges, television_edge_hz
from monitor.analysis.mask.eirp import BlockLevel, Conversion, EirpConverter
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.station.doctor.diagnosis import MaskFeasibility, WindowFeasibility
from monitor.station.doctor.sensitivity import RadioSensitivity
from monitor.text.codes.doctor import FeasibilityNote, FeasibilityReason, FeasibilityRemedy
from monitor.text.message import Message
from monitor.units import format_range

_DYNAMIC_RANGE_DB = 33.0
"""An 8-bit radio has about 45 dB from ADC full scale to its noise over the whole rate. A signal's peaks take 12."""


def example_transmitters() -> list[Transmitter]:
    """Return the terminal and the base station that lie nearest to television, for where the user names none."""
    holders = {block.link: block.holder for block in reversed(blocks())}
    return [
        Transmitter(mask="terminal", block=holders["uplink"]),
        Transmitter(mask="base-station", block=holders["downlink"]),
    ]


def mask_feasibility(
    transmitter: Transmitter, mask: Mask, chain: ReceiveChain, sensitivities: Sequence[RadioSensitivity]
) -> MaskFeasibility:
    """Estimate what can be decided of each window, by whichever radio does best there."""
    converter = EirpConverter(transmitter, mask, chain)
    radios = [_RadioEstimator(mask, converter, chain, each, transmitter.in_block_eirp_dbm) for each in sensitivities]
    windows = tuple(
        max(
            (radio.feasibility(window) for radio in radios),
            key=lambda each: (each.can_pass, each.can_fail, each.headroom_db or -math.inf),
        )
        for window in mask.windows
    )
    notes = [converter.method_assumption]
    if not any(mask in sensitivity.blocks_db_hz for sensitivity in sensitivities):
        notes.append(
            FeasibilityNote.SILENT_BLOCK_RANGE_ONLY()
            if converter.needs_block
            else FeasibilityNote.SILENT_BLOCK_AT_FULL_POWER()
        )
    block = format_range(mask.block_low_hz, mask.block_high_hz)
    name = transmitter.name or f"{mask.kind.replace('-', ' ')} in {block}"
    return MaskFeasibility(name, converter.eirp_method, tuple(notes), windows)


class _RadioEstimator:
    """Estimates what one radio could decide of one mask."""

    def __init__(
        self,
        mask: Mask,
        converter: EirpConverter,
        chain: ReceiveChain,
        sensitivity: RadioSensitivity,
        stated_eirp_dbm: float | None,
    ) -> None:
        self._mask, self._converter, self._chain, self._radio = mask, converter, chain, sensitivity
        width_hz = mask.block_high_hz - mask.block_low_hz
        in_block = next(window for window in mask.windows if mask.in_block(window))
        windows_db = _db(width_hz / (in_block.high_hz - in_block.low_hz))
        at_limit_dbm = converter.limit_dbm(in_block) + windows_db
        self._full_power_dbm = at_limit_dbm if stated_eirp_dbm is None else stated_eirp_dbm
        self._block_correction_db = sensitivity.correction_db(chain, mask.block_low_hz + width_hz / 2)
        level_db = sensitivity.blocks_db_hz.get(mask, math.nan) + _db(width_hz) + self._block_correction_db
        self._on_air = not math.isnan(level_db)
        # A silent block gets an arbitrary level, which shows whether there is a conversion. Its offset is not used.
        self._block_db = level_db if self._on_air else 0.0
        covered = sensitivity.covered(mask.block_low_hz, mask.block_high_hz)
        self._block = BlockLevel(self._block_db, self._block_db - windows_db, covered, 0.0) if covered else None

    def feasibility(self, window: Window) -> WindowFeasibility:
        """Say whether this radio could prove a pass or a fail in the window, why, and with what headroom."""
        converter = self._converter
        limit_dbm = converter.limit_dbm(window)
        where = window.low_hz, window.high_hz, round(limit_dbm, 2), window.table
        if not (covered := self._radio.covered(window.low_hz, window.high_hz)):
            return WindowFeasibility(*where, False, False, self._why_not_covered())
        correction_db = self._radio.correction_db(self._chain, (window.low_hz + window.high_hz) / 2)
        if math.isnan(correction_db):
            return WindowFeasibility(*where, False, False, FeasibilityReason.WINDOW_OUTSIDE_CALIBRATION())
        conversion = converter.conversion(window, self._block)
        if isinstance(conversion, Message):
            return WindowFeasibility(*where, False, False, conversion)

        noise_dbm, range_dbm = self._floors_dbm(window, conversion, correction_db)
        headroom_db = limit_dbm - converter.uncertainty_db(window) - max(noise_dbm, range_dbm)
        if covered < 1:
            reason = FeasibilityReason.WINDOW_PARTLY_IN_FIXED_TUNING()
        elif headroom_db > 0:
            reason = self._condition(window)
        elif range_dbm > noise_dbm:
            reason = FeasibilityReason.LIMIT_BEYOND_DYNAMIC_RANGE(remedy=FeasibilityRemedy.ADD_NOTCH_FILTER())
        else:
            reason = FeasibilityReason.LIMIT_IN_NOISE_FLOOR(remedy=FeasibilityRemedy.IMPROVE_SENSITIVITY())
        if not conversion.no_fail and headroom_db <= 0:
            reason = reason.plus(FeasibilityNote.FAIL_ONLY_ABOVE_NOISE_FLOOR())
        elif conversion.no_fail and converter.eirp_method != "assumed_at_limit":
            reason = reason.plus(conversion.no_fail)
        can_pass, can_fail = covered >= 1 and headroom_db > 0, not conversion.no_fail
        return WindowFeasibility(
            *where, can_pass, can_fail, reason, headroom_db if math.isfinite(headroom_db) else None
        )

    def _floors_dbm(self, window: Window, conversion: Conversion, correction_db: float) -> tuple[float, float]:
        """Return, as EIRP in the window, the measured noise floor and the floor that the dynamic range sets.

        Either is minus infinity where it does not apply. The first has no EIRP if the reference is a silent block.
        """
        radio, width_db = self._radio, _db(window.high_hz - window.low_hz)
        noise_dbm = range_dbm = -math.inf
        if noise_known := self._on_air or not self._converter.needs_block:
            noise_dbm = radio.floor_db_hz + width_db + correction_db + conversion.offset_db
        if not self._mask.in_block(window) and (not noise_known or self._shares_tuning_with_block(window)):
            block_dbm = self._block_db + conversion.offset_db if self._on_air else self._full_power_dbm
            notch_db = 0.0 if math.isnan(self._block_correction_db) else self._block_correction_db - correction_db
            range_dbm = block_dbm - notch_db - _DYNAMIC_RANGE_DB + width_db - _db(radio.info.rate_hz)
        return noise_dbm, range_dbm

    def _shares_tuning_with_block(self, window: Window) -> bool:
        """Tell whether the block reaches the ADC while this window is measured, and so limits the gain."""
        center_hz = self._radio.fixed_center_hz
        low_hz, high_hz = (center_hz, center_hz) if center_hz else (window.low_hz, window.high_hz)
        offset_hz = max(self._mask.block_low_hz - high_hz, low_hz - self._mask.block_high_hz)
        return offset_hz < self._radio.info.rate_hz / 2

    def _why_not_covered(self) -> Message:
        if self._radio.fixed_center_hz:
            return FeasibilityReason.WINDOW_OUTSIDE_FIXED_TUNING(remedy=FeasibilityRemedy.OMIT_CENTER())
        return FeasibilityReason.WINDOW_OUTSIDE_TUNING_RANGE()

    def _condition(self, window: Window) -> Message:
        """Name the lawful signal, if any, that could still keep a window with enough headroom from being decided."""
        if self._converter.conducted or self._mask.in_block(window):
            return FeasibilityReason.WINDOW_DECIDABLE()
        if window.low_hz < television_edge_hz():
            return FeasibilityReason.DECIDABLE_UNLESS_MULTIPLEX()
        if any(low_hz < window.high_hz and window.low_hz < high_hz for low_hz, high_hz, *_ in licensed_ranges()):
            return FeasibilityReason.DECIDABLE_UNLESS_LICENSED_SIGNAL()
        return FeasibilityReason.WINDOW_DECIDABLE()


def _db(ratio: float) -> float:
    """Convert a ratio or a bandwidth to dB. It is always positive here, so the result is never None as `to_db`'s is."""
    return 10 * math.log10(ratio)
