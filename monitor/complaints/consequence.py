"""What follows from a finding under the IBPT decision of 28 May 2018, and what would settle an open one.

The decision keeps one remedy for a terminal inside its mask: a filter at the television. It rejects lower terminal
power, narrower terminal bandwidth and any restriction on broadcasting, so there is no code for those.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from masks.bandplan import channel_edges
from monitor.complaints.outcome import Breach, ComplaintOutcome
from monitor.records.readings import MaskReading

_SETTLED_BY = {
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
    steps: tuple[str, ...]
    """Codes, which are keys of the `step` table in the language files. The first says who must act."""
    measurement: str | None
    """The code of the measurement that would settle what is still open."""
    breaches: tuple[Breach, ...]
    filter_db: float | None


def breaches_of(masks: Iterable[tuple[MaskReading, datetime | None]]) -> tuple[Breach, ...]:
    """The worst first."""
    failed = [Breach(mask, window, at) for mask, at in masks for window in mask.windows if window.verdict == "fail"]
    return tuple(sorted(failed, key=lambda breach: breach.window.cited_margin_db or 0))


def consequence_of(finding: ComplaintOutcome) -> Consequence:
    conclusion = finding.conclusion
    found = breaches_of((timed.mask, timed.start) for timed in finding.masks)
    causing = tuple(breach for breach in found if _explains(breach, finding))
    filter_db = finding.seen.filter_db if conclusion in ("overload", "out_of_block") else None
    filter_db = filter_db if filter_db and filter_db > 0 else None
    terminals = [
        timed.mask for timed in finding.masks if timed.mask.kind == "terminal" and _may_be(timed.mask, finding)
    ]
    compliant = bool(terminals) and all(_kept(mask, finding.complaint.channel) for mask in terminals)
    if causing:
        steps = ["end_breach", "fit_filter"] if filter_db else ["end_breach"]
    elif conclusion == "overload":
        steps = ["fit_filter", "compliant" if compliant else "may_be_compliant", "case_by_case"]
    elif conclusion == "out_of_block":
        steps = ["compliant_leak" if compliant else "trace_leak"]
        steps += ["fit_filter", "case_by_case", "filter_no_cure"] if filter_db else ["filter_no_cure"]
    else:
        steps = [conclusion]
    if conclusion in ("out_of_block", "overload", "other_interference"):
        steps.append("bears_cost")
    if found:
        steps += ["arrangement"] if causing else ["separate_breach", "arrangement"]
    measurement = "measure_at_home" if conclusion == "out_of_block" and compliant else None
    measurement = None if causing else measurement or _SETTLED_BY[finding.doubt or conclusion]
    others = (breach for breach in found if breach not in causing)
    return Consequence(tuple(steps), measurement, (*causing, *others), filter_db)


def _kept(mask: MaskReading, channel: int) -> bool:
    """No recording holds a whole mask, so this asks for a pass in the channel and no fail anywhere."""
    passed = (window for window in mask.windows if window.verdict == "pass")
    return mask.verdict != "fail" and any((it.low_hz, it.high_hz) == channel_edges(channel) for it in passed)


def _may_be(mask: MaskReading, finding: ComplaintOutcome) -> bool:
    """Whether a transmitter can be the source, given the suspect."""
    suspect = finding.suspect
    return not suspect or (mask.block_low_hz < suspect.high_hz and suspect.low_hz < mask.block_high_hz)


def _explains(breach: Breach, finding: ComplaintOutcome) -> bool:
    """Leakage is explained by a breach in the channel itself, and overload by one in the block."""
    ranges = {
        "out_of_block": channel_edges(finding.complaint.channel),
        "overload": (breach.mask.block_low_hz, breach.mask.block_high_hz),
    }
    low_hz, high_hz = ranges.get(finding.conclusion, (0, 0))
    return breach.window.low_hz < high_hz and low_hz < breach.window.high_hz and _may_be(breach.mask, finding)
