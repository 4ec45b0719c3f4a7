"""A live threat is confirmed only once a second tuning has seen it at the same frequency and level.

A signal on the air stays where it is. The radio's IQ images, aliases and spurs move with the tuning, and its
distortion changes with the gain.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from dsp.bands import integrate
from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum, decided
from monitor.analysis.dtt.shape import NARROW_HZ, is_narrow
from monitor.text.codes.dtt import ChannelReason
from monitor.units import overlaps

_SAME_LEVEL = 2.5
"""Two levels within 4 dB agree. That allows for a gain step's error and for a burst that only partly fills a step."""
_COMPARED_HZ = 400e3
_LEAST_IN_COMMON, _STRONG, _LEAST_MATCHED = 1 / 5, 1 / 4, 0.6
"""Two spectra are compared in sub-bands of that width, where both saw a fifth of the threat's power at least. The
sub-bands within 6 dB of its strongest must agree, and 60 % of its power be matched. All are chosen, not fitted."""
_TRUSTED_S, _PENDING_S = 20.0, 30.0
"""A confirmed threat vouches for others like it for the first time, and an unconfirmed one waits for the second. Both
are chosen to span several rounds of a narrow radio's slices."""
_OBSERVATIONS_KEPT = 24
"""These are six seconds of long dwells."""
_TIMES_REFUTED, _RECENT_S = 3, 3.0
"""A steady threat that was there this recently, and that another tuning has missed three times, is the radio's own."""
_APART = 0.05
"""Tunings that are closer than this share of the rate have their spurious responses in about the same place."""


@dataclass(frozen=True, slots=True)
class ConfirmationOutcome:
    observation: ChannelObservation
    """The observation as it may be reported: `unknown`, if it is a threat that is still unconfirmed."""
    confirmed: tuple[ChannelObservation, ...] = ()
    """The threats that it confirms, oldest first."""
    refuted: ChannelObservation | None = None
    """A steady threat that another tuning has failed to see, several times."""


class Confirmation:
    """The pending and the confirmed threats of one channel."""

    def __init__(self) -> None:
        self._pending: deque[ChannelObservation] = deque(maxlen=_OBSERVATIONS_KEPT)
        self._with_signal: deque[ChannelObservation] = deque(maxlen=_OBSERVATIONS_KEPT)
        """The observations that showed any signal, threat or not, while a threat was pending."""
        self._trusted: dict[ChannelObservation, float] = {}
        """The confirmed threats, each with the time at which the last like it ended."""
        self._refutations = 0

    def is_pending(self, now_s: float) -> bool:
        """Tell whether a threat still waits to be confirmed."""
        return bool(self._pending) and now_s - self._pending[-1].end_s < _PENDING_S

    def vouches_for(self, threat: ChannelObservation) -> bool:
        """Tell whether a threat is more of one that was confirmed lately."""
        return any(
            threat.start_s - last_s < _TRUSTED_S and _alike(known, threat) for known, last_s in self._trusted.items()
        )

    def review(self, latest: ChannelObservation) -> ConfirmationOutcome:
        """Compare an observation with those of other tunings. An overload is modelled, and needs no confirming."""
        if latest.threat and (latest.reading.cause == "overload" or self.vouches_for(latest)):
            self._trust(latest)
            return ConfirmationOutcome(latest, (latest,))
        while self._pending and latest.start_s - self._pending[0].end_s > _PENDING_S:
            self._pending.popleft()
        if latest.threat:
            self._pending.append(latest)
        if latest.interference and self._pending and (confirmed := self._confirm(latest)):
            return ConfirmationOutcome(latest, confirmed)
        if not latest.threat:
            return ConfirmationOutcome(latest, refuted=self._refuted_by(latest))
        reading = replace(latest.reading, margin_db=None, duty=None)
        held_back = replace(latest, reading=reading, threat=False, bursts=(), features=None, disturbances=())
        return ConfirmationOutcome(decided(held_back, "unknown", ChannelReason.THREAT_UNCONFIRMED()))

    def _confirm(self, latest: ChannelObservation) -> tuple[ChannelObservation, ...]:
        """Return the pending threats that are confirmed by this observation, or with it by an earlier one."""
        self._with_signal.append(latest)
        pairs = [(latest, earlier) for earlier in self._with_signal] if latest.threat else []
        pairs += [(threat, latest) for threat in self._pending]
        matched = next((threat for threat, other in pairs if _agree(threat, other)), None)
        if matched is None:
            return ()
        confirmed = tuple(each for each in self._pending if overlaps(each.part, matched.part) and _alike(each, matched))
        self._trust(matched, latest.end_s)
        self._pending = deque((each for each in self._pending if not _alike(each, matched)), _OBSERVATIONS_KEPT)
        self._refutations = 0
        if not self._pending:
            self._with_signal.clear()
        return confirmed

    def _trust(self, threat: ChannelObservation, now_s: float | None = None) -> None:
        """Let a threat vouch for those like it, in place of any earlier one that did."""
        now_s = now_s or threat.end_s
        others = {known: last_s for known, last_s in self._trusted.items() if not _alike(known, threat)}
        self._trusted = {known: last_s for known, last_s in others.items() if now_s - last_s < _TRUSTED_S}
        if threat.interference:
            self._trusted[threat] = now_s

    def _refuted_by(self, calm: ChannelObservation) -> ChannelObservation | None:
        """Count a clear view of where the latest steady threat lies, and return that threat once it is refuted."""
        threat = self._pending[-1] if self._pending else None
        if not threat or not threat.interference or not _apart(threat, calm) or calm.reading.state != "clear":
            return None
        if not threat.interference.steady or not calm.part[0] < median_hz(threat.interference) < calm.part[1]:
            return None
        self._refutations += 1
        if self._refutations < _TIMES_REFUTED or threat.end_s < calm.start_s - _RECENT_S:
            return None
        self._refutations = 0
        self._pending.clear()
        return threat


def median_hz(spectrum: InterferenceSpectrum) -> float:
    """Return the frequency that has half of the power on each side of it."""
    running = np.cumsum(spectrum.power)
    index = min(int(np.searchsorted(running, running[-1] / 2)), spectrum.power.size - 1)
    return float(spectrum.edges_hz[index : index + 2].mean())


def _alike(first: ChannelObservation, second: ChannelObservation) -> bool:
    """Tell whether two threats are both wide, or both narrow and at about the same frequency."""
    if not first.interference or not second.interference:
        return False
    narrow = [is_narrow(each.edges_hz, each.power) for each in (first.interference, second.interference)]
    apart_hz = abs(median_hz(first.interference) - median_hz(second.interference))
    return not any(narrow) or (all(narrow) and apart_hz < NARROW_HZ)


def _apart(first: ChannelObservation, second: ChannelObservation) -> bool:
    """Tell whether two observations have their spurious responses in different places."""
    other_radio = first.tuning.radio != second.tuning.radio
    return other_radio or abs(first.tuning.center_hz - second.tuning.center_hz) > _APART * first.tuning.rate_hz


def _agree(threat: ChannelObservation, other: ChannelObservation) -> bool:
    """Tell whether another tuning holds about the threat's power, in the same places, where both could see it."""
    if (
        not threat.interference
        or not other.interference
        or not _apart(threat, other)
        or not overlaps(threat.part, other.part)
    ):
        return False
    low_hz, high_hz = max(threat.part[0], other.part[0]), min(threat.part[1], other.part[1])
    edges_hz = np.linspace(low_hz, high_hz, max(2, round((high_hz - low_hz) / _COMPARED_HZ)) + 1)
    first, second = (
        integrate(each.power, each.edges_hz, edges_hz) for each in (threat.interference, other.interference)
    )
    if first.sum() < threat.interference.power.sum() * _LEAST_IN_COMMON:
        return False
    strong = first >= first.max() * _STRONG
    ratio = second[strong].sum() / first[strong].sum()
    matched = np.minimum(first, second * _SAME_LEVEL).sum()
    return bool(1 / _SAME_LEVEL < ratio < _SAME_LEVEL and matched > _LEAST_MATCHED * first.sum())
