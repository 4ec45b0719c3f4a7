"""A transmitter's levels become a reading of its whole mask here: every window on the raster, then the slid ones."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from masks import Mask, Window
from masks.bandplan import holder_of
from masks.compliance import overall
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.mask.accumulator import MaskLevels
from monitor.analysis.mask.attribution import AttributedLevels, attribute_levels
from monitor.analysis.mask.eirp import EirpConverter
from monitor.analysis.mask.frame_stats import MaskFrameStats, MaskRow, mask_frame_stats
from monitor.analysis.mask.subbands import MaskSubbands
from monitor.analysis.mask.verdicts import evaluate_window, reading_without_level
from monitor.analysis.measure.targets import MaskTarget
from monitor.analysis.noise_floor import FloorEstimate
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.records.readings import MaskReading, WindowReading, default_transmitter_name
from monitor.text.codes.mask import MaskAssumption, WindowReason
from monitor.units import from_db

_SLID_SCREEN_DB = 1
"""To save time, a slid window is evaluated only from this far under the lowest limit that passed.

The margin is for the EIRP conversion, which differs a little between a slid window and its neighbours.
"""


class MaskEvaluator:
    """Evaluates one transmitter against its mask. It keeps no levels, so one serves any number of intervals."""

    def __init__(
        self, transmitter: Transmitter, mask: Mask, chain: ReceiveChain, calibrated: bool | None = None
    ) -> None:
        """For levels that did not come through the chain, such as a sweep's, `calibrated` says if they are in dBm."""
        self.mask = mask
        self.converter = EirpConverter(transmitter, mask, chain, calibrated)
        self.holder = holder_of(mask.block_low_hz, mask.block_high_hz)
        self.unnamed = not transmitter.name
        self.name = transmitter.name or str(default_transmitter_name(mask.kind, mask.block_low_hz, mask.block_high_hz))
        self._subbands = MaskSubbands(mask)
        self.edges_hz, self.subbands = self._subbands.edges_hz, self._subbands.of_window
        self._not_captured = [
            reading_without_level(window, self.converter, "not_measured", WindowReason.WINDOW_NOT_CAPTURED())
            for window in mask.windows
        ]

    def frame_stats(
        self, estimate: FloorEstimate, target: MaskTarget, activities: list[BlockActivity]
    ) -> MaskFrameStats | None:
        """Return what one frame adds to this transmitter's levels, or None if it measured none of the mask."""
        return mask_frame_stats(estimate, target, self.mask, self.edges_hz, activities, self.converter.conducted)

    def reading(self, levels: MaskLevels) -> MaskReading:
        """Return the verdict on each window, and on the mask as a whole."""
        mask, converter = self.mask, self.converter
        attributed = attribute_levels(levels, self._subbands, converter.conducted)
        measured = _sums_between(levels.rows[MaskRow.TIME] > 0, self._subbands.raster_bounds)
        readings = [
            evaluate_window(window, attributed, self._subbands, converter) if count else not_captured
            for window, not_captured, count in zip(mask.windows, self._not_captured, measured.tolist(), strict=True)
        ]
        for slid in self._slid_near_limit(levels, readings):
            self._withdraw_passes(readings, slid, attributed)
        assumptions = converter.assumptions
        if not converter.needs_block and not attributed.block_measured:
            assumptions += (MaskAssumption.TRANSMITTER_TAKEN_AS_ON(),)
        return MaskReading(
            overall(reading.verdict for reading in readings),
            tuple(readings),
            self.name,
            mask.kind,
            mask.block_low_hz,
            mask.block_high_hz,
            self.holder,
            converter.eirp_method,
            converter.budget,
            assumptions,
            self.unnamed,
        )

    def _slid_near_limit(self, levels: MaskLevels, readings: list[WindowReading]) -> list[Window]:
        """List the slid windows that were wholly measured, and are strong enough to be over a limit that passed."""
        passed_db = [reading.limit_level_db or 0 for reading in readings if reading.verdict == "pass"]
        if not passed_db:
            return []
        bounds = self._subbands.slid_bounds
        wholly_measured = _sums_between(levels.rows[MaskRow.TIME] > 0, bounds) == bounds[:, 1] - bounds[:, 0]
        strong = _sums_between(levels.rows[MaskRow.TOTAL], bounds) > from_db(min(passed_db) - _SLID_SCREEN_DB)
        return [self.mask.slid[at] for at in np.flatnonzero(wholly_measured & strong).tolist()]

    def _withdraw_passes(self, readings: list[WindowReading], slid: Window, attributed: AttributedLevels) -> None:
        """Make the passes that `slid` overlaps inconclusive, in place, if it is over the limit.

        Two neighbours can each pass while a window that straddles them does not. The decision is silent on that.
        """
        overlapped = [
            at for at, each in enumerate(readings) if each.low_hz < slid.high_hz and slid.low_hz < each.high_hz
        ]
        passed = [at for at in overlapped if readings[at].verdict == "pass"]
        # A neighbour that is over the limit by itself explains the slid window's excess, and answers for it alone.
        explained = len(passed) < len(overlapped) and not all((readings[at].margin_db or -1) > 0 for at in overlapped)
        if explained or not passed:
            return
        margin_db = evaluate_window(slid, attributed, self._subbands, self.converter).margin_db
        if margin_db is not None and margin_db + slid.tolerance_db < 0:
            reason = WindowReason.SLID_WINDOW_OVER_LIMIT(window_hz=(slid.low_hz, slid.high_hz), excess_db=-margin_db)
            for at in passed:
                readings[at] = replace(readings[at], verdict="inconclusive", reason=reason)


def _sums_between(values: NDArray[np.float64 | np.bool_], bounds: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the sum of `values[first:stop]` for each row of `bounds`, which is [window, (first, stop)]."""
    running = np.concatenate([[0], np.cumsum(values)])
    return np.asarray(running[bounds[:, 1]] - running[bounds[:, 0]])
