"""The reason for a window's verdict follows here from the test that decided it."""

from dataclasses import dataclass

from masks.compliance import Basis, Bounds
from monitor.text.codes.mask import WindowClause, WindowReason
from monitor.text.message import Message


@dataclass(frozen=True, slots=True)
class Objections:
    """What stands in the way of each verdict on one window."""

    to_attribution: Message
    """Why the rest of the reading cannot be attributed to the transmitter."""
    to_pass: Message | None = None
    to_fail: Message | None = None


def window_reason(basis: Basis, limit_dbm: float, bounds: Bounds, objections: Objections) -> Message:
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
