"""This is the decision rule that gives a mask window its verdict, from bounds on its EIRP."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

Verdict = Literal["pass", "fail", "inconclusive", "not_measured"]


class Basis(Enum):
    """Which test decided a window's verdict."""

    OWN_EMISSION_OVER = auto()
    UNDER = auto()
    UNDER_BUT_PARTLY_SEEN = auto()
    UNDER_BUT_CANNOT_PASS = auto()
    WITHIN_UNCERTAINTY = auto()
    OVER_BUT_CANNOT_FAIL = auto()
    OVER_BUT_UNATTRIBUTED = auto()


@dataclass(frozen=True, slots=True)
class Bounds:
    """What a measurement shows of one window, as EIRP."""

    total_dbm: float
    """The upper bound: all the power measured, noise and neighbours included."""
    own_dbm: float | None
    """The lower bound: the part that is attributed to the transmitter, if any."""
    uncertainty_db: float
    covered: float = 1.0
    """The share of the window's width that was measured."""
    can_pass: bool = True
    can_fail: bool = True
    """Either is false where the measurement cannot prove that verdict, whatever it reads."""


def judge_window(limit_dbm: float, bounds: Bounds) -> tuple[Verdict, Basis]:
    """Compare a window's EIRP with its limit. The uncertainty always counts against reaching a verdict.

    With U the uncertainty, a window fails if own - U > limit, and passes if total + U < limit.
    """
    uncertainty_db = bounds.uncertainty_db
    over = bounds.own_dbm is not None and bounds.own_dbm - uncertainty_db > limit_dbm
    if over and bounds.can_fail:
        return "fail", Basis.OWN_EMISSION_OVER
    if bounds.total_dbm + uncertainty_db < limit_dbm:
        if bounds.covered < 1:
            return "not_measured", Basis.UNDER_BUT_PARTLY_SEEN
        return ("pass", Basis.UNDER) if bounds.can_pass else ("inconclusive", Basis.UNDER_BUT_CANNOT_PASS)
    if bounds.total_dbm - uncertainty_db <= limit_dbm:
        return "inconclusive", Basis.WITHIN_UNCERTAINTY
    return "inconclusive", Basis.OVER_BUT_CANNOT_FAIL if over else Basis.OVER_BUT_UNATTRIBUTED


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Combine verdicts into one. A pass needs them all to pass, since a window that was not measured could fail."""
    distinct = set(verdicts)
    if "fail" in distinct:
        return "fail"
    return distinct.pop() if len(distinct) == 1 else "inconclusive"
