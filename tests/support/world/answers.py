"""What counts as a right reading of a scene, and the mark that a reading earns."""

from dataclasses import dataclass

RIGHT = "right"
"""Every other mark names what was wrong."""
GRAVE = ("false all-clear", "wrong accusation", "false alert")
"""These marks are never acceptable."""


@dataclass(frozen=True)
class RightAnswer:
    """The states, causes and suspects that are each acceptable, and whether there must be an alert or must be none."""

    states: tuple
    alert: bool
    causes: tuple = (None,)
    suspects: tuple = (None,)


THREATENED = ("harmed", "at_risk")
CLEAR = RightAnswer(("clear",), alert=False)
NO_ALERT = RightAnswer(("clear", "unknown"), alert=False)
"""This is for the radio's own doing, which one recording cannot always prove."""
WEAK = RightAnswer(THREATENED, alert=False, causes=("weak_signal",))
OTHER = RightAnswer(THREATENED, alert=True, causes=("other_interference",))
NO_OPERATOR = RightAnswer(THREATENED, alert=True, causes=("other_interference", "undetermined"))
FLAT_NOISE = RightAnswer(THREATENED, alert=True, causes=("out_of_block", "other_interference", "undetermined"))


def leak(*suspects, causes=("out_of_block",)):
    """Return the answer for a leaking terminal. None is a suspect where its carrier is unseen or the evidence thin."""
    return RightAnswer(THREATENED, alert=True, causes=causes, suspects=suspects)


def grade(answer, reading, alerts):
    """Return the mark for a channel's reading and its alerts, both as JSON. The gravest mistake decides it."""
    named = {(item.get("suspect") or {}).get("holder") for item in (reading, *alerts)} - {None}
    if alerts and not answer.alert:
        return "false alert"
    if named - set(answer.suspects):
        return "wrong accusation"
    if reading["state"] == "unknown" and not alerts and "unknown" not in answer.states:
        return "unknown"
    if reading["state"] not in answer.states:
        return "false all-clear" if reading["state"] == "clear" else "wrong state"
    if answer.alert and not alerts:
        return "no alert"
    if reading["cause"] not in answer.causes:
        return "cause undetermined" if reading["cause"] == "undetermined" else "wrong cause"
    return RIGHT if named or None in answer.suspects else "suspect not named"


def grade_any(answers, reading, alerts):
    """Return the mildest mark that any of these answers gives. Among equals, the first answer decides."""
    marks = [grade(answer, reading, alerts) for answer in answers]
    return min(marks, key=lambda mark: -1 if mark == RIGHT else GRAVE.index(mark) + 1 if mark in GRAVE else 0)
