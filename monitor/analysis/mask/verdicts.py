"""The verdict on one window of a mask, and the reason for it, follow here from a transmitter's attributed levels."""

import math
from dataclasses import dataclass, replace

from masks import Window
from masks.compliance import Basis, Bounds, Verdict, judge_window
from monitor.analysis.mask.attribution import AttributedLevels
from monitor.analysis.mask.eirp import EirpConverter
from monitor.analysis.mask.frame_stats import MOSTLY_CLIPPED, MaskRow
from monitor.analysis.mask.subbands import MaskSubbands
from monitor.records.readings import WindowReading
from monitor.text.codes.mask import WindowClause, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import to_db

_SLIGHTLY_CLIPPED = 0.01
"""The steps that clipped are left out, and are the strongest. With over 1 % of the on-time gone, nothing passes."""
_STEADY_DUTY = 0.9
"""A block that is on for this share of its time is taken to have been on while another tuning was measured."""
_TOTAL_OVER_OWN = 1.4
"""A failing window's total that is 1.5 dB above the transmitter's part is not given as its EIRP. This was chosen."""
_CLIPPED = WindowReason.WINDOW_CLIPPED(remedy=Remedy.LOWER_GAIN_OR_ATTENUATE())


@dataclass(frozen=True, slots=True)
class _Objections:
    """What stands in the way of each verdict on one window."""

    to_attribution: Message
    """Why the rest of the reading cannot be attributed to the transmitter."""
    to_pass: Message | None
    to_fail: Message | None


def reading_without_level(window: Window, converter: EirpConverter, verdict: Verdict, reason: Message) -> WindowReading:
    """Return a reading that holds only the window, its limit, and this verdict."""
    limit_dbm = round(converter.limit_dbm(window), 2)
    return WindowReading(window.low_hz, window.high_hz, limit_dbm, window.table, window.per, verdict, reason)


def evaluate_window(
    window: Window, attributed: AttributedLevels, subbands: MaskSubbands, converter: EirpConverter
) -> WindowReading:
    """Return the level, EIRP and verdict of a window that was measured in whole or in part.

    A pass rests on the total power in the window, and a fail only on the part that is attributed to the transmitter.
    """
    levels, inside = attributed.levels, subbands.of_window[window]
    measured = attributed.measured_hz[inside] > 0
    total, floor, spurious = levels.rows[MaskRow.TOTAL : MaskRow.SPURIOUS + 1, inside].sum(axis=1).tolist()
    clipped = float(levels.rows[MaskRow.CLIPPED, inside].max())
    level_db = to_db(total)
    duty_known = levels.on[inside].any() or levels.with_block[inside].any()
    reading = replace(
        reading_without_level(window, converter, "inconclusive", _CLIPPED),
        level_db=level_db,
        duty=float(levels.duty[inside][measured].mean()) if duty_known else None,
        age_s=float(levels.age_s[inside][measured].max()) or None,
    )
    conversion = converter.conversion(window, attributed.block)
    if level_db is None:
        return replace(reading, reason=WindowReason.WINDOW_SILENT())
    if clipped > MOSTLY_CLIPPED:
        return reading
    if isinstance(conversion, Message):
        return replace(reading, reason=conversion)
    assumed = converter.eirp_method == "assumed_at_limit"
    if assumed and subbands.mask.in_block(window):
        return replace(reading, reason=WindowReason.BLOCK_IS_ASSUMED_REFERENCE())

    own = float(attributed.own[inside].sum())
    own_db = to_db(own)
    mostly_unconfirmed = float(attributed.own[inside] @ levels.confirmed[inside]) < own / 2
    shared = bool(attributed.foreign[inside].any())
    objections = _Objections(
        to_attribution=conversion.no_fail or _why_unattributed(total - own, floor, spurious, shared, converter),
        to_pass=_CLIPPED if clipped > _SLIGHTLY_CLIPPED else _doubt_of_on_time(attributed, inside, subbands.of_block),
        to_fail=conversion.no_fail or (WindowReason.EXCESS_UNCONFIRMED() if mostly_unconfirmed else None),
    )
    bounds = Bounds(
        total_dbm=level_db + conversion.offset_db,
        own_dbm=None if own_db is None else own_db + conversion.offset_db - conversion.slack_db,
        uncertainty_db=converter.uncertainty_db(window),
        covered=round(float(attributed.measured_hz[inside].sum()) / (window.high_hz - window.low_hz), 6),
        can_pass=objections.to_pass is None,
        can_fail=objections.to_fail is None,
    )
    limit_dbm = reading.limit_dbm + window.tolerance_db
    verdict, basis = judge_window(limit_dbm, bounds)
    reason = _reason(basis, limit_dbm, bounds, objections)
    if window.tolerance_db:
        reason = reason.plus(WindowClause.LIMIT_HAS_TOLERANCE(tolerance_db=window.tolerance_db))
    if assumed and verdict == "pass":
        reason = reason.plus(WindowClause.PASS_ASSUMES_BLOCK_LIMIT())
    eirp_dbm = bounds.total_dbm
    if verdict == "fail" and own + spurious < total / _TOTAL_OVER_OWN:
        eirp_dbm = 10 * math.log10(own + spurious) + conversion.offset_db
    return replace(
        reading,
        verdict=verdict,
        reason=reason,
        eirp_dbm=None if assumed else eirp_dbm,
        margin_db=None if assumed and eirp_dbm > reading.limit_dbm else reading.limit_dbm - eirp_dbm,
        own_eirp_dbm=bounds.own_dbm if verdict == "fail" else None,
        uncertainty_db=bounds.uncertainty_db,
        limit_level_db=reading.limit_dbm - conversion.offset_db,
    )


def _doubt_of_on_time(attributed: AttributedLevels, window: slice, block: slice) -> Message | None:
    """Object to a pass if the transmitter may have been off while these sub-bands were measured.

    If its block was never in view there is no objection, and the mask's assumptions say that it is taken to be on.
    """
    levels = attributed.levels
    if levels.on[window].any():
        return None
    seen_off = levels.with_block[window].any()
    intermittent = attributed.block_measured and not levels.duty[block].max() > _STEADY_DUTY
    return WindowReason.TRANSMITTER_NOT_ON() if seen_off or intermittent else None


def _why_unattributed(rest: float, floor: float, spurious: float, shared: bool, converter: EirpConverter) -> Message:
    """Name the likeliest source of `rest`, the power in a window that is not attributed to the transmitter.

    Spurious responses are named from half of it, and the noise floor from a third, since up to as much again above
    the floor is not counted as excess. These shares choose the reason, and never the verdict.
    """
    if spurious > floor and spurious > rest / 2:
        return WindowReason.EXCESS_MAY_BE_SPURIOUS(remedy=Remedy.RETUNE())
    if floor > rest / 3:
        return WindowReason.EXCESS_IN_NOISE_FLOOR(remedy=Remedy.NOTCH_BLOCK())
    if converter.conducted:
        return WindowReason.EXCESS_BESIDE_STRONG_SIGNAL(remedy=Remedy.GIVE_PPM())
    if shared:
        return WindowReason.WINDOW_SHARED(remedy=Remedy.COUPLER_OR_SIGNAL_OFF())
    return WindowReason.EXCESS_UNATTRIBUTED()


def _reason(basis: Basis, limit_dbm: float, bounds: Bounds, objections: _Objections) -> Message:
    """Say why `judge_window` gave its verdict on these bounds."""
    excess_db, uncertainty_db = bounds.total_dbm - limit_dbm, bounds.uncertainty_db
    if basis is Basis.OWN_EMISSION_OVER and bounds.own_dbm is not None:
        reason = WindowReason.EMISSION_OVER_LIMIT(excess_db=bounds.own_dbm - limit_dbm, uncertainty_db=uncertainty_db)
        return reason.plus(WindowClause.IN_PART_SEEN(covered=bounds.covered)) if bounds.covered < 1 else reason
    if basis is Basis.UNDER:
        return WindowReason.UNDER_LIMIT(margin_db=-excess_db, uncertainty_db=uncertainty_db)
    if basis is Basis.UNDER_BUT_PARTLY_SEEN:
        # A window that was all but wholly seen must not be said to be seen for 100 %.
        return WindowReason.WINDOW_PARTLY_SEEN(covered=min(bounds.covered, 0.99))
    if basis is Basis.UNDER_BUT_CANNOT_PASS and objections.to_pass:
        return objections.to_pass
    if basis is Basis.WITHIN_UNCERTAINTY:
        return WindowReason.WITHIN_UNCERTAINTY(distance_db=abs(excess_db), uncertainty_db=uncertainty_db)
    objection = objections.to_fail if basis is Basis.OVER_BUT_CANNOT_FAIL else None
    return (objection or objections.to_attribution).despite(WindowClause.READING_OVER_LIMIT(excess_db=excess_db))
