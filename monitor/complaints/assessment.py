"""From what a station saw to one conclusion. Each rule errs towards "cannot tell"."""

from typing import Literal

from monitor.complaints.observation_summary import ObservationSummary
from monitor.complaints.permutation_test import ShiftTest
from monitor.records.readings import Cause, Suspect

Conclusion = Literal[Cause, "no_disturbance", "no_data"]
Doubt = Literal["sliver", "unjudged", "coarse", "cause_unknown", "mixed", "background", "too_far", "stations_differ"]
"""Why a complaint is `undetermined`."""

LEAST_JUDGED = 0.25
LEAST_WATCHED = 0.02
"""Shares of the span that an all-clear needs: with a verdict, and with a radio really on the channel."""
_MOST_UNKNOWN = 0.05
_SETTLING_S = 2.0
"""A station may need this long to lock on to a multiplex."""
_RARE = 0.01


def conclude(seen: ObservationSummary, span_s: float, chance: ShiftTest | None) -> tuple[Conclusion, Doubt | None]:
    if not seen.covered_s:
        return "no_data", None
    if not seen.disturbed_s:
        doubt = against_all_clear(seen, span_s)
        return "undetermined" if doubt else "no_disturbance", doubt
    if not seen.placed_s:
        return "undetermined", "coarse"
    if _background(seen, chance):
        return "undetermined", "background"
    # What broke the picture outweighs what only wore down its margin.
    ranked = seen.harmed_by if seen.harmed_s >= _RARE * seen.disturbed_s else seen.disturbed_by
    named = [(cause, seconds) for cause, seconds in ranked if cause != "undetermined"]
    if len(named) > 1 and named[0][1] < 2 * named[1][1]:
        return "undetermined", "mixed"
    if not named or named[0][1] < sum(seconds for _, seconds in ranked) / 2:
        return "undetermined", "cause_unknown"
    return named[0][0], None


def against_all_clear(seen: ObservationSummary, span_s: float) -> Doubt | None:
    # A burst that clips the radio, or that could not be confirmed, is stored as unknown.
    unknown_s = seen.covered_s - seen.judged_s
    if unknown_s > max(_MOST_UNKNOWN * seen.covered_s, min(_SETTLING_S, seen.judged_s / 2)):
        return "unjudged"
    return "sliver" if seen.judged_s < LEAST_JUDGED * span_s or seen.watched_s < LEAST_WATCHED * span_s else None


def _background(seen: ObservationSummary, chance: ShiftTest | None) -> bool:
    """A few stray seconds, such as the station sees at any hour, explain no complaint."""
    if not chance or chance.outcome != "not_more_than_chance":
        return False
    return seen.disturbed_s < _RARE * seen.judged_s and chance.share_reported <= 2 * (chance.share_other or 0)


def suspect_of(seen: ObservationSummary, conclusion: Conclusion) -> Suspect | None:
    """The one block that goes with the disturbance: twice as often as all others, and for a fifth of its time."""
    if conclusion not in ("out_of_block", "overload") or not seen.suspects:
        return None
    by_block: dict[int, float] = {}
    for suspect, seconds in seen.suspects:
        by_block[suspect.low_hz] = by_block.get(suspect.low_hz, 0.0) + seconds
    suspect = seen.suspects[0][0]
    its_s = by_block.pop(suspect.low_hz)
    return suspect if its_s >= max(2 * sum(by_block.values()), dict(seen.disturbed_by)[conclusion] / 5) else None
