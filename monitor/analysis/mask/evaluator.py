"""From a transmitter's levels to the verdict on each window of its mask."""

import dataclasses
import math

import numpy as np

from masks import Mask, Window
from masks.bandplan import holder_of
from masks.compliance import Bounds, Verdict, judge_window, overall
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.mask.accumulator import MaskLevels
from monitor.analysis.mask.eirp import BlockLevel, EirpConverter
from monitor.analysis.mask.frame_stats import MaskFrameStats, MaskRow, attribute, subband_edges_hz
from monitor.analysis.mask.reasons import Objections, window_reason
from monitor.analysis.mask.skirt import skirt
from monitor.analysis.measure.targets import MaskTarget
from monitor.analysis.noise_floor import FloorEstimate
from monitor.calibration.chain import ReceiveChain
from monitor.config.transmitter import Transmitter
from monitor.records.arrays import Floats
from monitor.records.readings import MaskReading, WindowReading, default_transmitter_name
from monitor.text.codes.mask import MaskAssumption, WindowClause, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import from_db, to_db

_CLIPPED = WindowReason.WINDOW_CLIPPED(remedy=Remedy.LOWER_GAIN_OR_ATTENUATE())


class MaskEvaluator:
    def __init__(
        self, transmitter: Transmitter, mask: Mask, chain: ReceiveChain, calibrated: bool | None = None
    ) -> None:
        """`calibrated` says whether the levels are in dBm, where they did not come through the chain."""
        self.mask = mask
        self.edges_hz = subband_edges_hz(mask)
        self.converter = EirpConverter(transmitter, mask, chain, calibrated)
        self.holder = holder_of(mask.block_low_hz, mask.block_high_hz)
        self.unnamed = not transmitter.name
        self.name = transmitter.name or str(default_transmitter_name(mask.kind, mask.block_low_hz, mask.block_high_hz))
        windows = (*mask.windows, *mask.slid)
        bounds = np.searchsorted(self.edges_hz, [(window.low_hz, window.high_hz) for window in windows]).tolist()
        self.subbands = {window: slice(*pair) for window, pair in zip(windows, bounds, strict=True)}
        self.block = slice(*np.searchsorted(self.edges_hz, (mask.block_low_hz, mask.block_high_hz)).tolist())
        self._window_subbands = np.array(bounds[: len(mask.windows)], np.int64)
        self._slid_subbands = np.array(bounds[len(mask.windows) :], np.int64).reshape(-1, 2)
        self._unseen = [
            self.blank(window, "not_measured", WindowReason.WINDOW_NOT_CAPTURED()) for window in mask.windows
        ]

    def frame_stats(
        self, excess: FloorEstimate, target: MaskTarget, others: list[BlockActivity]
    ) -> MaskFrameStats | None:
        return attribute(excess, target, self.mask, self.edges_hz, others, self.converter.conducted)

    def blank(self, window: Window, verdict: Verdict, reason: Message) -> WindowReading:
        limit_dbm = round(self.converter.limit_dbm(window), 2)
        return WindowReading(window.low_hz, window.high_hz, limit_dbm, window.table, window.per, verdict, reason)

    def reading(self, levels: MaskLevels) -> MaskReading:
        case = _AttributedLevels(self, levels)
        seen = np.concatenate([[0], np.cumsum(levels.rows[MaskRow.TIME] > 0)])
        windows = [
            case.window(window) if any_seen else unseen
            for window, unseen, any_seen in zip(
                self.mask.windows, self._unseen, np.diff(seen[self._window_subbands]), strict=True
            )
        ]
        # Only a slid window that comes near a passed window's limit is worth judging.
        lowest_db = min((window.limit_level_db or 0 for window in windows if window.verdict == "pass"), default=None)
        if lowest_db is not None:
            first, stop = self._slid_subbands.T
            running = np.concatenate([[0], np.cumsum(levels.rows[MaskRow.TOTAL])])
            near = (seen[stop] - seen[first] == stop - first) & (
                running[stop] - running[first] > from_db(lowest_db - 1)
            )
            for at in np.flatnonzero(near).tolist():
                _apply_slid(windows, self.mask.slid[at], case)
        assumptions = self.converter.assumptions
        if not self.converter.needs_block and not case.block_seen:
            assumptions += (MaskAssumption.TRANSMITTER_TAKEN_AS_ON(),)
        return MaskReading(
            overall(window.verdict for window in windows),
            tuple(windows),
            self.name,
            self.mask.kind,
            self.mask.block_low_hz,
            self.mask.block_high_hz,
            self.holder,
            self.converter.way,
            self.converter.budget,
            assumptions,
            self.unnamed,
        )


def _apply_slid(windows: list[WindowReading], slid: Window, case: "_AttributedLevels") -> None:
    """Two neighbours can each pass while a window that straddles them does not. The decision is silent on that."""
    touched = [at for at, window in enumerate(windows) if window.low_hz < slid.high_hz and slid.low_hz < window.high_hz]
    passed = [at for at in touched if windows[at].verdict == "pass"]
    # What lies in a neighbour that does not pass is that neighbour's matter.
    if len(passed) < len(touched) and not all((windows[at].margin_db or -1) > 0 for at in touched):
        return
    reading = case.window(slid) if passed else None
    if reading and reading.margin_db is not None and reading.margin_db + slid.tolerance_db < 0:
        reason = WindowReason.SLID_WINDOW_OVER_LIMIT(
            window_hz=(slid.low_hz, slid.high_hz), excess_db=-reading.margin_db
        )
        for at in passed:
            windows[at] = dataclasses.replace(windows[at], verdict="inconclusive", reason=reason)


class _AttributedLevels:
    """The levels of one span of time, with what each atom can be shown to be."""

    def __init__(self, judge: MaskEvaluator, levels: MaskLevels) -> None:
        self._judge, self._levels = judge, levels
        rows = levels.rows
        self._seen_hz: Floats = np.diff(judge.edges_hz) * (rows[MaskRow.TIME] > 0)
        self.block_seen = bool(self._seen_hz[judge.block].any())
        self._foreign = rows[MaskRow.SHARED] > 0
        if judge.converter.conducted:
            self._own = rows[MaskRow.EXCESS]
        else:
            # What could be a ghost is not counted, but nor does it break the skirt.
            steady, foreign = skirt(
                rows[MaskRow.EXCESS] + rows[MaskRow.SPURIOUS], rows[MaskRow.FLOOR], judge.edges_hz, judge.mask
            )
            steady = np.maximum(steady - rows[MaskRow.SPURIOUS], 0) * levels.on[judge.block].any()
            self._foreign |= foreign
            # Where the block comes and goes, so does its skirt: what stays is someone else's.
            steady[self._foreign | (levels.with_block & (levels.duty < 0.5))] = 0
            steady[judge.block] = rows[MaskRow.EXCESS, judge.block]
            self._own = np.maximum(steady, rows[MaskRow.CORRELATED])
        self._block = self._block_level()

    def _block_level(self) -> BlockLevel | None:
        judge, rows = self._judge, self._levels.rows
        power = np.maximum(rows[MaskRow.TOTAL] - rows[MaskRow.FLOOR] - rows[MaskRow.SPURIOUS], 0) * self._levels.on
        whole_db = to_db(float(power[judge.block].sum()))
        if (
            whole_db is None
            or not rows[MaskRow.EXCESS, judge.block].any()
            or rows[MaskRow.CLIPPED, judge.block].max() > 0.5
        ):
            return None
        inside = [power[judge.subbands[window]].sum() for window in judge.mask.windows if judge.mask.in_block(window)]
        width_hz, seen_hz = judge.mask.block_high_hz - judge.mask.block_low_hz, self._seen_hz[judge.block]
        # A carrier is flat, so what is out of view is taken to be at most twice as dense as the densest part seen.
        unseen = 2 * (power[judge.block] / np.maximum(seen_hz, 1)).max() * (width_hz - seen_hz.sum())
        strongest_db = to_db(float(max(inside))) or whole_db
        return BlockLevel(
            whole_db, strongest_db, float(seen_hz.sum() / width_hz), float(unseen / power[judge.block].sum())
        )

    def window(self, window: Window) -> WindowReading:
        judge, levels, subbands = self._judge, self._levels, self._judge.subbands[window]
        seen = self._seen_hz[subbands] > 0
        covered = round(float(self._seen_hz[subbands].sum()) / (window.high_hz - window.low_hz), 6)
        whole, floor, spurious = levels.rows[MaskRow.TOTAL : MaskRow.SPURIOUS + 1, subbands].sum(axis=1).tolist()
        clipped = float(levels.rows[MaskRow.CLIPPED, subbands].max())
        level_db, on = to_db(whole), bool(levels.on[subbands].any())
        timed = on or bool(levels.with_block[subbands].any())
        reading = dataclasses.replace(
            judge.blank(window, "inconclusive", _CLIPPED),
            level_db=level_db,
            duty=float(levels.duty[subbands][seen].mean()) if timed else None,
            age_s=float(levels.age_s[subbands][seen].max()) or None,
        )
        conversion = judge.converter.conversion(window, self._block)
        if level_db is None:
            return dataclasses.replace(reading, reason=WindowReason.WINDOW_SILENT())
        if clipped > 0.5:
            return reading
        if isinstance(conversion, Message):
            return dataclasses.replace(reading, reason=conversion)
        assumed = judge.converter.way == "assumed_at_limit"
        if assumed and judge.mask.in_block(window):
            return dataclasses.replace(reading, reason=WindowReason.BLOCK_IS_ASSUMED_REFERENCE())

        own = float(self._own[subbands].sum())
        sure = float(self._own[subbands] @ levels.confirmed[subbands])
        own_db = to_db(own)
        objections = Objections(
            to_attribution=conversion.no_fail or self._doubt(subbands, whole - own, floor, spurious),
            to_pass=_CLIPPED if clipped > 0.01 else self._not_on(subbands, on),
            to_fail=conversion.no_fail or (WindowReason.EXCESS_UNCONFIRMED() if sure < own / 2 else None),
        )
        bounds = Bounds(
            total_dbm=level_db + conversion.offset_db,
            own_dbm=None if own_db is None else own_db + conversion.offset_db - conversion.slack_db,
            uncertainty_db=judge.converter.uncertainty_db(window),
            covered=covered,
            can_pass=objections.to_pass is None,
            can_fail=objections.to_fail is None,
        )
        limit_dbm = reading.limit_dbm + window.tolerance_db
        verdict, basis = judge_window(limit_dbm, bounds)
        reason = window_reason(basis, limit_dbm, bounds, objections)
        eirp_dbm = bounds.total_dbm
        if verdict == "fail" and own + spurious < whole / 1.4:  # the rest is someone else's
            eirp_dbm = 10 * math.log10(own + spurious) + conversion.offset_db
        if window.tolerance_db:
            reason = reason.plus(WindowClause.LIMIT_HAS_TOLERANCE(tolerance_db=window.tolerance_db))
        if assumed and verdict == "pass":
            reason = reason.plus(WindowClause.PASS_ASSUMES_BLOCK_LIMIT())
        return dataclasses.replace(
            reading,
            verdict=verdict,
            reason=reason,
            eirp_dbm=None if assumed else eirp_dbm,
            margin_db=None if assumed and eirp_dbm > reading.limit_dbm else reading.limit_dbm - eirp_dbm,
            own_eirp_dbm=bounds.own_dbm if verdict == "fail" else None,
            uncertainty_db=bounds.uncertainty_db,
            limit_level_db=reading.limit_dbm - conversion.offset_db,
        )

    def _not_on(self, subbands: slice, on: bool) -> Message | None:
        if on:
            return None
        levels, block = self._levels, self._judge.block
        steady = levels.duty[block].max() > 0.9
        in_doubt = levels.with_block[subbands].any() or (self.block_seen and not steady)
        return WindowReason.TRANSMITTER_NOT_ON() if in_doubt else None

    def _doubt(self, subbands: slice, rest: float, floor: float, spurious: float) -> Message:
        if spurious > floor and spurious > rest / 2:
            return WindowReason.EXCESS_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE())
        if floor > rest / 3:
            return WindowReason.EXCESS_IN_NOISE_FLOOR(remedy=Remedy.NOTCH_BLOCK())
        if self._judge.converter.conducted:
            return WindowReason.EXCESS_BESIDE_STRONG_SIGNAL(remedy=Remedy.GIVE_PPM())
        if self._foreign[subbands].any():
            return WindowReason.WINDOW_SHARED(remedy=Remedy.COUPLER_OR_SIGNAL_OFF())
        return WindowReason.EXCESS_UNATTRIBUTED()
