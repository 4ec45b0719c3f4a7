"""A station's verdicts are adjusted here to another kind of reception, by the difference in required C/N."""

from dataclasses import replace
from typing import cast, get_args

from masks.television import Reception, required_cn
from monitor.records.readings import ChannelReading, State
from monitor.store.topics.channels import ChannelPoint


def extra_required_cn_db(reading: ChannelReading, reception: Reception | None) -> float | None:
    """Return how much more C/N this reception needs than the kind that the reading was judged for.

    It is 0 dB on a vacant channel, which has no C/N. It is None where the difference is not known: the reading has no
    mode, or a later release stored a mode or a kind of reception that the tables lack.
    """
    judged_for = reading.reception or "rooftop"
    if not (reception and reading.on_air) or reception == judged_for:
        return 0.0
    if not reading.mode or judged_for not in get_args(Reception):
        return None
    try:
        wanted, judged = (required_cn(reading.mode, kind) for kind in (reception, cast(Reception, judged_for)))
    except ValueError:
        return None
    return round(wanted.cn_db - judged.cn_db, 3)


def adjust_for_reception(point: ChannelPoint, extra_db: float, at_risk_margin_db: float) -> ChannelPoint:
    """Lower a point's margins by `extra_db`, and share its time among the states again.

    This is exact for a single result. Of several rolled into one, only the mean and the worst margin are known: all
    the time is under a threshold if the mean is, and at least one second if the worst is.
    """
    if not extra_db or not point.on_air or point.margin_db is None or point.worst_margin_db is None:
        return point
    mean_db, worst_db = point.margin_db - extra_db, point.worst_margin_db - extra_db
    unknown_s = point.state_s.get("unknown", 0.0)
    judged_s = point.covered_s - unknown_s
    was_harmed_s = point.state_s.get("harmed", 0.0)
    was_disturbed_s = was_harmed_s + point.state_s.get("at_risk", 0.0)

    def under_s(limit_db: float, before_s: float) -> float:
        # A verdict may rest on more than the margin, so a harder case never clears it.
        if worst_db >= limit_db:
            return before_s if extra_db > 0 or worst_db + extra_db >= limit_db else 0.0
        return judged_s if mean_db < limit_db else max(before_s, min(1.0, judged_s))

    harmed_s = under_s(0.0, was_harmed_s)
    disturbed_s = max(harmed_s, under_s(at_risk_margin_db, was_disturbed_s))
    state_s: dict[State, float] = {
        "harmed": harmed_s,
        "at_risk": disturbed_s - harmed_s,
        "unknown": unknown_s,
        "clear": judged_s - disturbed_s,
    }
    return replace(
        point,
        state=next((state for state, seconds in state_s.items() if seconds > 0), point.state),
        state_s=state_s,
        margin_db=mean_db,
        worst_margin_db=worst_db,
        filter_db=None if point.filter_db is None else point.filter_db + max(extra_db, 0),
    )
