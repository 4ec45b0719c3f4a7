"""What a station observed is reduced to one conclusion here.

Each rule errs towards "cannot tell". The thresholds are chosen, and were not fitted on real complaints.
"""

from typing import Literal

from monitor.complaints.observation_summary import ObservationSummary
from monitor.complaints.permutation_test import ShiftTest
from monitor.records.readings import Cause, Suspect

Conclusion = Literal[Cause, "no_disturbance", "no_data"]
Doubt = Literal["sliver", "unjudged", "coarse", "cause_unknown", "mixed", "background", "too_far", "stations_differ"]
"""Why a complaint is `undetermined`."""

LEAST_JUDGED = 0.25
"""The share of the period that must have a verdict for an all-clear. More would leave more complaints open."""
_LEAST_WATCHED = 0.02
"""The share of the period that a radio must dwell on the channel for an all-clear. It is low for a scanning radio."""
_MOST_UNKNOWN = 0.05
"""The share of the observed time that may be `unknown` in an all-clear, since a disturbance can hide in it."""
_LOCK_TIME_S = 2.0
"""The `unknown` time that is allowed in any case, for the station to lock on to a multiplex."""
_NEGLIGIBLE = 0.01
"""A smaller share of the time counts as stray seconds."""
_DOMINANCE = 2
"""A cause or a suspect is named only if it has this many times the seconds of its rival."""
_LEAST_CAUSE_SHARE = 0.5
"""A cause is named only if it explains this share of the disturbed time."""
_SUSPECT_ONE_IN = 5
"""A block is named only if it was the suspect in one of this many seconds of the cause, or more."""
_USUAL_RATIO = 2
"""Stray seconds are background if the period has at most this many times the share that other hours have."""


def conclude(
    observed: ObservationSummary, duration_s: float, chance: ShiftTest | None
) -> tuple[Conclusion, Doubt | None]:
    """Return the conclusion on a period of `duration_s`, with the doubt that leaves it `undetermined`, if any."""
    if not observed.covered_s:
        return "no_data", None
    if not observed.disturbed_s:
        doubt = doubt_about_all_clear(observed, duration_s)
        return "undetermined" if doubt else "no_disturbance", doubt
    if not observed.placed_s:
        return "undetermined", "coarse"
    if _is_background(observed, chance):
        return "undetermined", "background"
    # What broke the picture outweighs what only wore down its margin.
    ranked = observed.harmed_by if observed.harmed_s >= _NEGLIGIBLE * observed.disturbed_s else observed.disturbed_by
    named = [(cause, seconds) for cause, seconds in ranked if cause != "undetermined"]
    if len(named) > 1 and named[0][1] < _DOMINANCE * named[1][1]:
        return "undetermined", "mixed"
    if not named or named[0][1] < _LEAST_CAUSE_SHARE * sum(seconds for _, seconds in ranked):
        return "undetermined", "cause_unknown"
    return named[0][0], None


def doubt_about_all_clear(observed: ObservationSummary, duration_s: float) -> Doubt | None:
    """Return why an undisturbed record is too thin for an all-clear, or None if it is enough."""
    # A burst that clips the radio, or that could not be confirmed, is stored as unknown.
    unknown_s = observed.covered_s - observed.judged_s
    if unknown_s > max(_MOST_UNKNOWN * observed.covered_s, min(_LOCK_TIME_S, observed.judged_s / 2)):
        return "unjudged"
    return (
        "sliver"
        if observed.judged_s < LEAST_JUDGED * duration_s or observed.watched_s < _LEAST_WATCHED * duration_s
        else None
    )


def _is_background(observed: ObservationSummary, chance: ShiftTest | None) -> bool:
    """Tell whether the disturbance is a few stray seconds, such as the station sees at any hour."""
    if not chance or chance.outcome != "not_more_than_chance":
        return False
    return observed.disturbed_s < _NEGLIGIBLE * observed.judged_s and chance.share_reported <= _USUAL_RATIO * (
        chance.share_other or 0
    )


def suspect_of(observed: ObservationSummary, conclusion: Conclusion) -> Suspect | None:
    """Return the one uplink block that coincides with the disturbance, or None if none stands out from all others."""
    if conclusion not in ("out_of_block", "overload") or not observed.suspects:
        return None
    by_block: dict[int, float] = {}
    for suspect, seconds in observed.suspects:
        by_block[suspect.low_hz] = by_block.get(suspect.low_hz, 0.0) + seconds
    suspect = observed.suspects[0][0]
    suspect_s = by_block.pop(suspect.low_hz)
    needed_s = max(_DOMINANCE * sum(by_block.values()), dict(observed.disturbed_by)[conclusion] / _SUSPECT_ONE_IN)
    return suspect if suspect_s >= needed_s else None
