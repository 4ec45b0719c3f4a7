"""The verdict on a mask window, from bounds on its EIRP."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "fail", "inconclusive", "not_measured"]


@dataclass(frozen=True, slots=True)
class Bounds:
    """What a measurement shows of one window, as EIRP."""

    whole_dbm: float
    """All that was read there, noise and neighbours included."""
    own_dbm: float | None
    """The part that is shown to belong to the transmitter, if any."""
    uncertainty_db: float
    doubt: str
    """Why the rest of the reading cannot be laid on the transmitter."""
    covered: float = 1.0
    """The share of the window's width that was seen."""
    no_pass: str | None = None
    """Why this measurement cannot prove a pass, whatever it reads."""
    no_fail: str | None = None


def judge_window(limit_dbm: float, bounds: Bounds) -> tuple[Verdict, str]:
    """The verdict and its reason. The uncertainty always counts against reaching one."""
    spread_db = bounds.uncertainty_db
    uncertainty = f"the uncertainty of {spread_db:.1f} dB"
    over = bounds.own_dbm is not None and bounds.own_dbm - spread_db > limit_dbm
    if over and bounds.own_dbm is not None and not bounds.no_fail:
        part = f", in the {bounds.covered:.0%} of the window that was seen" if bounds.covered < 1 else ""
        return (
            "fail",
            f"its own emission is {bounds.own_dbm - limit_dbm:.1f} dB over the limit{part}, beyond {uncertainty}",
        )
    if bounds.whole_dbm + spread_db < limit_dbm:
        if bounds.covered < 1:
            return (
                "not_measured",
                f"only {min(bounds.covered, 0.99):.0%} of the window was seen, which cannot prove a pass",
            )
        if bounds.no_pass:
            return "inconclusive", bounds.no_pass
        return (
            "pass",
            f"the whole reading is {limit_dbm - bounds.whole_dbm:.1f} dB under the limit, beyond {uncertainty}",
        )
    if bounds.whole_dbm - spread_db <= limit_dbm:
        return (
            "inconclusive",
            f"the reading is {abs(limit_dbm - bounds.whole_dbm):.1f} dB from the limit, within {uncertainty}",
        )
    why = bounds.no_fail if over else bounds.doubt
    return "inconclusive", f"the reading is {bounds.whole_dbm - limit_dbm:.1f} dB over the limit, but {why}"


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """One verdict for a mask. It passes only as a whole: a window that was not measured could still fail."""
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    return found.pop() if len(found) == 1 else "inconclusive"
