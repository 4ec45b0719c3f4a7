"""A transmitter's mask is judged here from sweeps: as on IQ, but without the verdicts that a sweep cannot prove."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from masks import LicensedBlock
from masks.bandplan import licensed_ranges
from masks.compliance import overall
from monitor.analysis.mask.accumulator import MaskLevels
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.analysis.sweep.features import SweepFeatures
from monitor.analysis.sweep.intervals import SweepInterval
from monitor.analysis.sweep.mask_levels import mask_rows
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.records.readings import MaskReading, WindowReading
from monitor.text.codes.mask import MaskAssumption, WindowClause, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import overlaps

_STEADY_DB = 3.0
"""A block is steady if no sweep reads it this far above its mean, as one that is on for half the time would."""


class SweptTransmitter:
    """One transmitter through a whole file of sweeps."""

    def __init__(self, transmitter: Transmitter, chain: ReceiveChain, calibrated: bool) -> None:
        mask = transmitter.load_mask()
        self._evaluator = MaskEvaluator(transmitter, mask, chain, calibrated)
        self._block = LicensedBlock("", "uplink" if mask.kind == "terminal" else "downlink", *block_of(transmitter))
        self._while_on: SweepAccumulator | None = None
        self._intervals = self._intervals_on = 0
        self.on_s: tuple[float, float] | None = None
        """The first and the last moment at which its block was in use."""

    def add(self, interval: SweepInterval) -> None:
        self._intervals += 1
        if interval.features.busy(self._block):
            self._intervals_on += 1
            start_s, end_s = self.on_s or (interval.start_s, interval.start_s)
            self.on_s = min(start_s, interval.start_s), max(end_s, interval.start_s + interval.duration_s)
            if self._while_on:
                self._while_on.merge(interval.sweeps)
            else:
                self._while_on = deepcopy(interval.sweeps)

    def interval_reading(self, interval: SweepInterval) -> MaskReading:
        return self._reading(interval.sweeps, interval.features, None)

    def file_reading(self, every_sweep: SweepAccumulator) -> MaskReading:
        """Judge the sweeps in which the block was in use or, if there were none, all of them."""
        if not self._while_on:
            return self._reading(every_sweep, SweepFeatures(every_sweep), None)
        return self._reading(self._while_on, SweepFeatures(self._while_on), self._intervals_on / self._intervals)

    def _reading(self, sweeps: SweepAccumulator, features: SweepFeatures, duty: float | None) -> MaskReading:
        evaluator, busy = self._evaluator, features.busy(self._block)
        rows = mask_rows(sweeps, features, evaluator.edges_hz, self._block, evaluator.converter.conducted)
        ones = np.ones(rows.shape[1])
        on, with_block = ones * bool(busy or duty) > 0, ones * (busy is not None) > 0
        reading = evaluator.reading(MaskLevels(rows, on, ones * on, with_block, 0 * ones, ones))
        windows = tuple(self._as_swept(window, sweeps, duty) for window in reading.windows)
        return replace(
            reading,
            verdict=overall(window.verdict for window in windows),
            windows=windows,
            assumptions=(*reading.assumptions, MaskAssumption.TRANSMITTER_TAKEN_AS_STEADY()),
        )

    def _as_swept(self, window: WindowReading, sweeps: SweepAccumulator, duty: float | None) -> WindowReading:
        """Turn a pass or a fail that a sweep cannot prove into `inconclusive`."""
        if window.verdict == "not_measured":
            unseen = window.reason.code == WindowReason.WINDOW_NOT_CAPTURED
            return replace(window, reason=WindowReason.WINDOW_NOT_SWEPT() if unseen else window.reason, duty=None)
        if window.verdict != "inconclusive" and (objection := self._objection(window, sweeps)):
            window = replace(window, verdict="inconclusive", reason=objection.despite(window.reason))
        return replace(window, duty=duty)

    def _objection(self, window: WindowReading, sweeps: SweepAccumulator) -> Message | None:
        terminal, relative = self._block.link == "uplink", self._evaluator.converter.needs_block
        if sweeps.instrument.doubt and not relative:
            return sweeps.instrument.doubt
        if window.verdict == "fail" and (licensee := self._other_licensee(window)):
            return WindowReason.SWEEP_WINDOW_SHARED(licensee=licensee, remedy=Remedy.COUPLER_OR_IQ())
        if terminal and window.verdict == "pass":
            return WindowReason.SWEEP_MISSES_TERMINAL(remedy=Remedy.RECORD_IQ_FOR_PASS())
        if terminal and relative and not self._is_steady(sweeps):
            return WindowReason.SWEEP_BLOCK_NOT_STEADY()
        return None

    def _is_steady(self, sweeps: SweepAccumulator) -> bool:
        mean_db, peak_db, _ = sweeps.level(self._block.low_hz, self._block.high_hz)
        return sweeps.sweeps > 1 and mean_db is not None and peak_db is not None and peak_db - mean_db < _STEADY_DB

    def _other_licensee(self, window: WindowReading) -> Message | None:
        """Name who else may lawfully be heard over the air in a window outside the block."""
        in_block = self._block.low_hz <= window.low_hz and window.high_hz <= self._block.high_hz
        if self._evaluator.converter.conducted or in_block:
            return None
        for licensed in licensed_ranges():
            if overlaps((licensed.low_hz, licensed.high_hz), (window.low_hz, window.high_hz)):
                return WindowClause.LICENSED_USER(use=licensed.use, holder=licensed.holder)
        return None


def block_of(transmitter: Transmitter) -> tuple[int, int]:
    mask = transmitter.load_mask()
    return mask.block_low_hz, mask.block_high_hz
