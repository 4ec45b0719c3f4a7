"""The right answers to a random scene, which follow from its true powers."""

from dataclasses import dataclass

import numpy as np

from tests.support.world.answers import CLEAR, NO_ALERT, WEAK, RightAnswer
from tests.support.world.arithmetic import decibels, power

REQUIRED_DB, SAFE_DB, VACANT_DB = 20, 23, 0
"""Both modes fail under the first C/(N+I) and are at risk under the second. A vacant channel is at risk at this I/N."""
TOLERANCE_DB = 2
"""A scene this near to a threshold may be read on either side of it."""
_WINDOWS_MS = {"t": (1, 1), "t2": (3.584, 76)}
"""A symbol's useful part, and the time interleaving. DVB-T has none, and DVB-T2 has a third of its frame of 229 ms."""
_NEGLIGIBLE_DB, _PLAIN_DB = 0.5, 6
"""What lifts N+I by less than the first explains nothing. What lifts it by the second is three times all the rest."""
_UNKNOWN = RightAnswer(("unknown",), alert=False, causes=(None, "undetermined"))


@dataclass(frozen=True)
class Truth:
    """The true powers of a scene. The bands are the whole channel and its part in view."""

    standard: str | None
    carrier: np.ndarray
    """[band, millisecond]: C."""
    unwanted: np.ndarray
    """[band, millisecond]: N+I, as a television meets it."""
    floor: np.ndarray
    """[band, 1]: the thermal noise."""
    own: float
    """The power that the radio adds to the part in view."""

    def margins_db(self, unwanted):
        """Return each band's distance from being at risk, with this N+I. It is negative where the band is at risk."""
        unwanted = np.broadcast_to(unwanted, self.carrier.shape)
        if not self.standard:
            return [VACANT_DB - decibels(ratio) for ratio in (unwanted / self.floor - 1).max(axis=1)]
        symbol_ms, interleaving_ms = _WINDOWS_MS[self.standard]
        return [
            min(_worst_db(ratios, symbol_ms) - REQUIRED_DB, _worst_db(ratios, interleaving_ms) - SAFE_DB)
            for ratios in unwanted / self.carrier
        ]


def right_answers(truth, culprit=None, provable=True):
    """Return every acceptable answer to a scene.

    `culprit` is the answer where the scene's interferer does harm. `provable` is False where one recording may be
    unable to tell the radio's own doing from a threat. Either the channel or its part in view may decide.
    """
    margins_db = truth.margins_db(truth.unwanted)
    lift_db = decibels((truth.unwanted / truth.floor).max())
    answers = []
    if min(margins_db) < TOLERANCE_DB:
        weak = min(truth.margins_db(truth.floor)) < TOLERANCE_DB
        if culprit and lift_db > _NEGLIGIBLE_DB:
            answers.append(culprit)
        if truth.standard and (not answers or (weak and lift_db < _PLAIN_DB)):
            answers.append(WEAK)
    if max(margins_db) > -TOLERANCE_DB or not answers:
        answers.append(CLEAR if provable else NO_ALERT)
    if _radio_hides_it(truth) or margins_db[0] < -TOLERANCE_DB < margins_db[1]:
        answers.append(_UNKNOWN)
    return tuple(answers)


def _radio_hides_it(truth):
    """Return whether the radio's own power outweighs a real threat in view, or tips a channel without one into risk."""
    if truth.margins_db(truth.unwanted)[1] < -TOLERANCE_DB:
        return truth.own > truth.unwanted[1].max()
    matters = truth.own > truth.floor[1, 0] * (power(_NEGLIGIBLE_DB) - 1)
    return matters and truth.margins_db(truth.unwanted + truth.own)[1] < 0


def _worst_db(ratios, window_ms):
    """Return the lowest C/(N+I) over any window of this length, from each millisecond's (N+I)/C."""
    weights = np.minimum(window_ms - np.arange(np.ceil(window_ms)), 1) / window_ms
    return -decibels(np.convolve(ratios, weights, "valid").max())
