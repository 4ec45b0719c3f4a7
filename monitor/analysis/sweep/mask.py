"""A transmitter's mask on a sweep: the same verdicts as on IQ, less those that a sweep cannot bear."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from masks import LicensedBlock, blocks
from masks.bandplan import channel_edges, channels, licensed_ranges, television_edge_hz
from masks.compliance import overall
from monitor.analysis.mask.accumulator import MaskLevels
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.mask.frame_stats import MaskRow
from monitor.analysis.sweep.accumulator import GRID_HZ, Range, SweepAccumulator
from monitor.analysis.sweep.features import CELL_HZ, SweepFeatures
from monitor.analysis.sweep.intervals import SweepInterval
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.records.arrays import Floats
from monitor.records.readings import MaskReading, WindowReading
from monitor.text.codes.mask import MaskAssumption, WindowClause, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import from_db

_STEADY_DB = 3.0


class SweptTransmitter:
    def __init__(self, transmitter: Transmitter, chain: ReceiveChain, calibrated: bool) -> None:
        mask = transmitter.load_mask()
        self._judge = MaskEvaluator(transmitter, mask, chain, calibrated)
        self._block = LicensedBlock("", "uplink" if mask.kind == "terminal" else "downlink", *block_of(transmitter))
        self._while_on: SweepAccumulator | None = None
        self._spans = self._spans_on = 0
        self.on_s: tuple[float, float] | None = None
        """From the first to the last moment that its block was in use."""

    def add(self, span: SweepInterval) -> None:
        self._spans += 1
        if span.features.busy(self._block):
            self._spans_on += 1
            start_s, end_s = self.on_s or (span.start_s, span.start_s)
            self.on_s = min(start_s, span.start_s), max(end_s, span.start_s + span.duration_s)
            if self._while_on:
                self._while_on.add(span.accumulator)
            else:
                self._while_on = deepcopy(span.accumulator)

    def judge_span(self, span: SweepInterval) -> MaskReading:
        return self._reading(span.accumulator, span.features, None)

    def judge_file(self, accumulator: SweepAccumulator) -> MaskReading:
        """On the sweeps in which the block was in use, if there were any."""
        if not self._while_on:
            return self._reading(accumulator, SweepFeatures(accumulator), None)
        return self._reading(self._while_on, SweepFeatures(self._while_on), self._spans_on / self._spans)

    def _reading(self, accumulator: SweepAccumulator, features: SweepFeatures, duty: float | None) -> MaskReading:
        busy = features.busy(self._block)
        rows = self._rows(accumulator, features)
        ones = np.ones(rows.shape[1])
        on, with_block = ones * bool(busy or duty) > 0, ones * (busy is not None) > 0
        reading = self._judge.reading(MaskLevels(rows, on, ones * on, with_block, 0 * ones, ones))
        windows = tuple(self._limited(window, accumulator, duty) for window in reading.windows)
        verdict = overall(window.verdict for window in windows)
        return replace(
            reading,
            verdict=verdict,
            windows=windows,
            assumptions=(*reading.assumptions, MaskAssumption.TRANSMITTER_TAKEN_AS_STEADY()),
        )

    def _rows(self, accumulator: SweepAccumulator, features: SweepFeatures) -> Floats:
        """What the judge needs for each of the mask's atoms, from the 100 kHz cells."""
        edges_hz, instrument = self._judge.edges_hz, accumulator.instrument
        low_hz, high_hz = int(edges_hz[0] // CELL_HZ * CELL_HZ), int(-(-edges_hz[-1] // CELL_HZ) * CELL_HZ)
        raw, flat = (accumulator.cells(low_hz, high_hz, flattened=flattened) for flattened in (False, True))
        cell_edges_hz = low_hz + GRID_HZ * np.arange(raw.size + 1.0)
        hz = cell_edges_hz[:-1] + GRID_HZ / 2
        floor_db = features.floor_at_db(hz)
        floor = 10 ** (floor_db / 10) * GRID_HZ / CELL_HZ
        above = np.nan_to_num(np.maximum(np.minimum(raw, flat) - floor, 0))
        outside = (hz < self._block.low_hz) | (hz > self._block.high_hz)
        strongest = _nearby(above, instrument.spurious_reach_hz).max(axis=1)
        spurious = above - _bridged(above, outside & (strongest * from_db(instrument.spurious_dbc) > above))
        # A bin that straddles the edge of a strong signal spreads it over the edge.
        sure = np.minimum(above - spurious, np.where(outside, _nearby(above, instrument.bin_hz).min(axis=1), np.inf))
        television = _television(features, hz)
        sure *= (sure > floor * max(1.0, from_db(2 * features.raised_db) - 1)) & ~(
            television & (hz > television_edge_hz())
        )
        neighbours = outside & _busy_blocks(features, hz) & (not self._judge.converter.conducted)
        sure[neighbours] = 0
        seen = np.isfinite(raw)
        powers = {
            MaskRow.TOTAL: np.maximum(raw, flat),
            MaskRow.FLOOR: floor * seen,
            MaskRow.SPURIOUS: spurious,
            MaskRow.EXCESS: sure,
        }
        rows = np.zeros((len(MaskRow), edges_hz.size - 1))
        for row, cells in (
            powers | {MaskRow.TIME: seen * 1.0, MaskRow.SHARED: (television | neighbours) * 1.0}
        ).items():
            rows[row] = np.diff(np.interp(edges_hz, cell_edges_hz, np.append(0, np.cumsum(np.nan_to_num(cells)))))
        rows[MaskRow.TIME] = rows[MaskRow.TIME] > 0.5 * np.diff(edges_hz) / GRID_HZ
        return np.where(rows[MaskRow.TIME], rows, 0.0)

    def _limited(self, window: WindowReading, accumulator: SweepAccumulator, duty: float | None) -> WindowReading:
        if window.verdict == "not_measured":
            unseen = window.reason.code == WindowReason.WINDOW_NOT_CAPTURED
            return replace(window, reason=WindowReason.WINDOW_NOT_SWEPT() if unseen else window.reason, duty=None)
        mean_db, peak_db, _ = accumulator.level(self._block.low_hz, self._block.high_hz)
        steady = (
            accumulator.sweeps > 1 and mean_db is not None and peak_db is not None and peak_db - mean_db < _STEADY_DB
        )
        terminal, relative = self._block.link == "uplink", self._judge.converter.needs_block
        why = None
        if accumulator.instrument.doubt and not relative:
            why = accumulator.instrument.doubt
        elif window.verdict == "fail" and (lawful := self._lawful_user(window)):
            why = WindowReason.SWEEP_WINDOW_SHARED(licensee=lawful, remedy=Remedy.COUPLER_OR_IQ())
        elif terminal and window.verdict == "pass":
            why = WindowReason.SWEEP_MISSES_TERMINAL(remedy=Remedy.RECORD_IQ_FOR_PASS())
        elif terminal and relative and not steady:
            why = WindowReason.SWEEP_BLOCK_NOT_STEADY()
        if why and window.verdict != "inconclusive":
            window = replace(window, verdict="inconclusive", reason=why.despite(window.reason))
        return replace(window, duty=duty)

    def _lawful_user(self, window: WindowReading) -> Message | None:
        """Who else may be on air in a window outside the block."""
        if self._judge.converter.conducted or (
            self._block.low_hz <= window.low_hz and window.high_hz <= self._block.high_hz
        ):
            return None
        for low_hz, high_hz, use, holder in licensed_ranges():
            if low_hz < window.high_hz and window.low_hz < high_hz:
                return WindowClause.LICENSED_USER(use=use, holder=holder)
        return None


def block_of(transmitter: Transmitter) -> Range:
    mask = transmitter.load_mask()
    return mask.block_low_hz, mask.block_high_hz


def _television(features: SweepFeatures, hz: Floats) -> NDArray[np.bool_]:
    found = np.zeros(hz.size, bool)
    for channel in (*channels(), *features.old_television):
        if features.on_air(channel):
            low_hz, high_hz = channel_edges(channel)
            found |= (hz > low_hz) & (hz < high_hz)
    return found


def _busy_blocks(features: SweepFeatures, hz: Floats) -> NDArray[np.bool_]:
    found = np.zeros(hz.size, bool)
    for block in filter(features.busy, blocks()):
        found |= (hz > block.low_hz) & (hz < block.high_hz)
    return found


def _nearby(cells: Floats, reach_hz: float) -> Floats:
    """[cell, neighbour]"""
    reach = min(int(np.ceil(reach_hz / GRID_HZ)), cells.size)
    return sliding_window_view(np.pad(cells, reach, "edge"), 2 * reach + 1)


def _bridged(cells: Floats, doubted: NDArray[np.bool_]) -> Floats:
    """A doubted stretch keeps no more than the lower of the sound cells at its two ends."""
    index = np.arange(cells.size)
    before = np.maximum.accumulate(np.where(doubted, 0, index))
    after = np.minimum.accumulate(np.where(doubted, index[-1], index)[::-1])[::-1]
    return np.minimum(cells, np.minimum(cells[before], cells[after]))
