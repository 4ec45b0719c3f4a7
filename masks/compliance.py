"""The verdict on a mask window, from bounds on its EIRP."""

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
    """All that was read there, noise and neighbours included."""
    own_dbm: float | None
    """The part that is shown to belong to the transmitter, if any."""
    uncertainty_db: float
    covered: float = 1.0
    """The share of the window's width that was seen."""
    can_pass: bool = True
    can_fail: bool = True
    """Either is false where the measurement cannot prove that verdict, whatever it reads."""


def judge_window(limit_dbm: float, bounds: Bounds) -> tuple[Verdict, Basis]:
    """Compare a window's EIRP with its limit. The uncertainty always counts against reaching a verdict."""
    spread_db = bounds.uncertainty_db
    over = bounds.own_dbm is not None and bounds.own_dbm - spread_db > limit_dbm
    if over and bounds.can_fail:
        return "fail", Basis.OWN_EMISSION_OVER
    if bounds.total_dbm + spread_db < limit_dbm:
        if bounds.covered < 1:
            return "not_measured", Basis.UNDER_BUT_PARTLY_SEEN
        return ("pass", Basis.UNDER) if bounds.can_pass else ("inconclusive", Basis.UNDER_BUT_CANNOT_PASS)
    if bounds.total_dbm - spread_db <= limit_dbm:
        return "inconclusive", Basis.WITHIN_UNCERTAINTY
    return "inconclusive", Basis.OVER_BUT_CANNOT_FAIL if over else Basis.OVER_BUT_UNATTRIBUTED


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """One verdict for a mask. It passes only as a whole: a window that was not measured could still fail."""
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    return found.pop() if len(found) == 1 else "inconclusive"
