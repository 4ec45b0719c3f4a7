"""A live finding stands only once a second tuning has seen it at the same frequency and level."""

import dataclasses
from collections import deque
from dataclasses import dataclass

import numpy as np

from dsp.bands import integrate
from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum, decided
from monitor.analysis.dtt.shape import is_narrow
from monitor.text.codes.dtt import ChannelReason

_SAME_LEVEL = 2.5
_TRUSTED_S = 20.0
_PENDING_S = 30.0
_OBSERVATIONS_KEPT = 24
_TIMES_REFUTED = 3
_APART = 0.05
"""Of the rate: closer tunings have their ghosts in the same place."""


@dataclass(frozen=True, slots=True)
class ConfirmationOutcome:
    observation: ChannelObservation
    """As it may be reported: unknown, if it is a finding still in doubt."""
    confirmed: tuple[ChannelObservation, ...] = ()
    """The findings that now stand, oldest first."""
    refuted: ChannelObservation | None = None
    """A steady finding that another tuning has failed to see, several times."""


class Confirmation:
    """For one channel."""

    def __init__(self) -> None:
        self._pending: deque[ChannelObservation] = deque(maxlen=_OBSERVATIONS_KEPT)
        self._sightings: deque[ChannelObservation] = deque(maxlen=_OBSERVATIONS_KEPT)
        self._trusted: ChannelObservation | None = None
        self._trusted_s = -np.inf
        self._refutations = 0

    def in_doubt(self, now_s: float) -> bool:
        return bool(self._pending) and now_s - self._pending[-1].end_s < _PENDING_S

    def stands(self, now_s: float) -> bool:
        return now_s - self._trusted_s < _TRUSTED_S

    def review(self, observation: ChannelObservation) -> ConfirmationOutcome:
        if observation.threat and (observation.reading.cause == "overload" or self._is_more_of_the_same(observation)):
            self._trusted_s = observation.end_s
            return ConfirmationOutcome(observation, (observation,))
        while self._pending and observation.start_s - self._pending[0].end_s > _PENDING_S:
            self._pending.popleft()
        if observation.threat:
            self._pending.append(observation)
        if observation.profile and self._pending:
            self._sightings.append(observation)
            pairs = [(observation, other) for other in self._sightings] if observation.threat else []
            matched = [
                found
                for found, other in (*pairs, *((found, observation) for found in self._pending))
                if _match(found, other)
            ]
            if matched:
                confirmed = tuple(found for found in self._pending if _overlap(found, matched[0]))
                self._trusted, self._trusted_s, self._refutations = matched[0], observation.end_s, 0
                self._pending.clear()
                self._sightings.clear()
                return ConfirmationOutcome(observation, confirmed)
        if not observation.threat:
            return ConfirmationOutcome(observation, refuted=self._refuted_by(observation))
        reading = dataclasses.replace(observation.reading, margin_db=None, duty=None)
        doubted = dataclasses.replace(observation, reading=reading, threat=False, bursts=(), features=None)
        return ConfirmationOutcome(decided(doubted, "unknown", ChannelReason.THREAT_UNCONFIRMED()))

    def _is_more_of_the_same(self, observation: ChannelObservation) -> bool:
        known = self._trusted
        if not known or not self.stands(observation.start_s) or not observation.profile or not known.profile:
            return False
        wide = not any(is_narrow(profile.edges_hz, profile.power) for profile in (observation.profile, known.profile))
        return wide or abs(center_of(observation.profile) - center_of(known.profile)) < 0.5e6

    def _refuted_by(self, observation: ChannelObservation) -> ChannelObservation | None:
        found = self._pending[-1] if self._pending else None
        if not found or not found.profile or not _apart(found, observation) or observation.reading.state != "clear":
            return None
        if not found.profile.steady or not observation.part[0] < center_of(found.profile) < observation.part[1]:
            return None
        self._refutations += 1
        if self._refutations < _TIMES_REFUTED or found.end_s < observation.start_s - 3:
            return None
        self._refutations = 0
        self._pending.clear()
        return found


def center_of(profile: InterferenceSpectrum) -> float:
    """Where most of its power lies."""
    running = np.cumsum(profile.power)
    at = min(int(np.searchsorted(running, running[-1] / 2)), profile.power.size - 1)
    return float(profile.edges_hz[at : at + 2].mean())


def _apart(first: ChannelObservation, second: ChannelObservation) -> bool:
    other_radio = first.tuning.radio != second.tuning.radio
    return other_radio or abs(first.tuning.center_hz - second.tuning.center_hz) > _APART * first.tuning.rate_hz


def _overlap(first: ChannelObservation, second: ChannelObservation) -> bool:
    return first.part[0] < second.part[1] and second.part[0] < first.part[1]


def _match(found: ChannelObservation, other: ChannelObservation) -> bool:
    """Where both looked, the other holds about the same power, in the same places."""
    if not found.profile or not other.profile or not _apart(found, other) or not _overlap(found, other):
        return False
    low_hz, high_hz = max(found.part[0], other.part[0]), min(found.part[1], other.part[1])
    edges_hz = np.linspace(low_hz, high_hz, max(2, round((high_hz - low_hz) / 400e3)) + 1)
    first, second = (integrate(each.power, each.edges_hz, edges_hz) for each in (found.profile, other.profile))
    if first.sum() < found.profile.power.sum() / 5:
        return False
    strong = first >= first.max() / 4
    ratio = second[strong].sum() / first[strong].sum()
    return bool(
        1 / _SAME_LEVEL < ratio < _SAME_LEVEL and np.minimum(first, second * _SAME_LEVEL).sum() > 0.6 * first.sum()
    )
