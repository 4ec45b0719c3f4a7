"""This module says who must act under the IBPT decision of 28 May 2018, and what would settle an open complaint.

The decision keeps one remedy for a terminal inside its mask: a filter at the television. It rejects lower terminal
power, narrower terminal bandwidth and any restriction on broadcasting, so there is no code for those.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from masks.bandplan import channel_edges
from monitor.complaints.assessment import Conclusion, Doubt
from monitor.complaints.outcome import Breach, ComplaintOutcome
from monitor.records.readings import MaskReading

Action = Literal[
    "end_breach",
    "fit_filter",
    "compliant",
    "may_be_compliant",
    "case_by_case",
    "compliant_leak",
    "trace_leak",
    "filter_no_cure",
    "other_interference",
    "weak_signal",
    "no_disturbance",
    "undetermined",
    "no_data",
    "bears_cost",
    "separate_breach",
    "arrangement",
]
"""What someone must do, or why no one need. Each is a key of the catalogue's `action` table."""
NextMeasurement = Literal[
    "measure_eirp",
    "try_filter",
    "find_source",
    "measure_field",
    "measure_at_home",
    "watch",
    "mend_station",
    "wide_capture",
    "give_position",
]
"""What would settle a complaint. Each is a key of the catalogue's `measurement` table."""

_SETTLED_BY: dict[Conclusion | Doubt, NextMeasurement] = {
    "out_of_block": "measure_eirp",
    "overload": "try_filter",
    "other_interference": "find_source",
    "weak_signal": "measure_field",
    "no_disturbance": "measure_at_home",
    "no_data": "watch",
    "sliver": "watch",
    "unjudged": "mend_station",
    "coarse": "watch",
    "cause_unknown": "wide_capture",
    "mixed": "measure_at_home",
    "background": "measure_at_home",
    "too_far": "measure_at_home",
    "stations_differ": "give_position",
}


@dataclass(frozen=True, slots=True)
class Consequence:
    """What follows from one complaint's outcome."""

    actions: tuple[Action, ...]
    """The first says who must act."""
    measurement: NextMeasurement | None
    """It is None where a measured breach explains the disturbance, which leaves nothing open."""
    breaches: tuple[Breach, ...]
    """Those that explain the disturbance come first."""
    filter_db: float | None
    """The attenuation of the uplink that a filter at the television needs."""


def breaches_of(masks: Iterable[tuple[MaskReading, datetime | None]]) -> tuple[Breach, ...]:
    """Return the failed windows of mask readings, each given with its time, the lowest margin first."""
    failed = [Breach(mask, window, at) for mask, at in masks for window in mask.windows if window.verdict == "fail"]
    return tuple(sorted(failed, key=lambda breach: breach.window.cited_margin_db or 0))


def consequence_of(outcome: ComplaintOutcome) -> Consequence:
    """Return the actions, the breaches and the next measurement that an outcome calls for."""
    conclusion = outcome.conclusion
    breaches = breaches_of((timed.mask, timed.start) for timed in outcome.masks)
    causing = tuple(breach for breach in breaches if _explains(breach, outcome))
    filter_db = outcome.observed.filter_db if conclusion in ("overload", "out_of_block") else None
    filter_db = filter_db if filter_db and filter_db > 0 else None
    terminals = [
        timed.mask for timed in outcome.masks if timed.mask.kind == "terminal" and _may_be_source(timed.mask, outcome)
    ]
    compliant = bool(terminals) and all(_is_compliant(mask, outcome.complaint.channel) for mask in terminals)
    actions: list[Action]
    if causing:
        actions = ["end_breach", "fit_filter"] if filter_db else ["end_breach"]
    elif conclusion == "overload":
        actions = ["fit_filter", "compliant" if compliant else "may_be_compliant", "case_by_case"]
    elif conclusion == "out_of_block":
        actions = ["compliant_leak" if compliant else "trace_leak"]
        actions += ["fit_filter", "case_by_case", "filter_no_cure"] if filter_db else ["filter_no_cure"]
    else:
        actions = [conclusion]
    if conclusion in ("out_of_block", "overload", "other_interference"):
        actions.append("bears_cost")
    if breaches:
        actions += ["arrangement"] if causing else ["separate_breach", "arrangement"]
    compliant_leak = conclusion == "out_of_block" and compliant
    measurement: NextMeasurement = "measure_at_home" if compliant_leak else _SETTLED_BY[outcome.doubt or conclusion]
    others = (breach for breach in breaches if breach not in causing)
    return Consequence(tuple(actions), None if causing else measurement, (*causing, *others), filter_db)


def _is_compliant(mask: MaskReading, channel: int) -> bool:
    """Tell whether a transmitter passes in the channel and fails nowhere. No recording holds a whole mask."""
    passed = (window for window in mask.windows if window.verdict == "pass")
    return mask.verdict != "fail" and any((it.low_hz, it.high_hz) == channel_edges(channel) for it in passed)


def _may_be_source(mask: MaskReading, outcome: ComplaintOutcome) -> bool:
    """Tell whether a transmitter's block overlaps the suspect's. Without a suspect, any may be the source."""
    suspect = outcome.suspect
    return not suspect or (mask.block_low_hz < suspect.high_hz and suspect.low_hz < mask.block_high_hz)


def _explains(breach: Breach, outcome: ComplaintOutcome) -> bool:
    """Tell whether a breach explains the conclusion: leakage by one in the channel, overload by one in the block."""
    ranges = {
        "out_of_block": channel_edges(outcome.complaint.channel),
        "overload": (breach.mask.block_low_hz, breach.mask.block_high_hz),
    }
    low_hz, high_hz = ranges.get(outcome.conclusion, (0, 0))
    return breach.window.low_hz < high_hz and low_hz < breach.window.high_hz and _may_be_source(breach.mask, outcome)
