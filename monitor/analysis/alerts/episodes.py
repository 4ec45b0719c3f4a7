"""An episode is all that has been found under one open alert. Each kind says what its alert holds, and when it ends."""

from abc import ABC, abstractmethod
from dataclasses import replace
from enum import Enum, auto

from masks import LicensedBlock
from masks.bandplan import channel_edges
from monitor.analysis.alerts.summary import breach_summary, threat_summary
from monitor.analysis.dtt.accumulator import ChannelAccumulator
from monitor.analysis.dtt.attribution.cause import closest
from monitor.analysis.dtt.attribution.features import CauseFeatures
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.records.readings import ChannelReading, MaskReading, Spectrum, WindowReading
from monitor.records.results import Alert
from monitor.records.samples import Fault
from monitor.units import overlaps

_BURSTS_KEPT = 300
"""This many are enough to draw an alert's pattern, and keep its record to a few kilobytes."""
_ADJOINING_S = 1e-4
"""Bursts that end and begin within a tenth of a step are one burst that two frames share."""
_SHORTEST_S = 1e-3
"""An episode lasts one step at least."""
_UNWATCHED_S = 60.0
"""An alert whose subject goes unseen for this long is closed. A scheduler revisits every channel far sooner."""
_SEEN_CALM_S = 1.0
"""Such an alert has truly ended, and is not `interrupted`, if one result's time of calm was seen after it."""


class Ending(Enum):
    """Why an alert closes."""

    RECOVERED = auto()
    INTERRUPTED = auto()


class Episode(ABC):
    def __init__(self, start_s: float, hold_s: float) -> None:
        self.start_s = start_s
        self.end_s = start_s
        """When the last finding ended."""
        self.calm_s = start_s
        """The latest time at which all was seen to be well."""
        self.hold_s = hold_s
        self.spectrum: Spectrum | None = None
        """The spectrum at its worst."""

    @abstractmethod
    def describe(self, alert: Alert) -> Alert:
        """Fill in the fields of the alert that depend on its kind. The alert's `state` sets the message's tense."""

    def ending(self, now_s: float) -> Ending | None:
        """Tell whether the alert is over: all has been well for the hold time, or nothing has been seen for long."""
        if self.calm_s - self.end_s >= self.hold_s:
            return Ending.RECOVERED
        if now_s - max(self.end_s, self.calm_s) > max(_UNWATCHED_S, self.hold_s):
            return Ending.RECOVERED if self.calm_s > self.end_s + _SEEN_CALM_S else Ending.INTERRUPTED
        return None

    def closing_s(self, now_s: float) -> float:
        """Return the time that the closed alert gives as its end."""
        return self.end_s


def _as_threat(alert: Alert, reading: ChannelReading) -> Alert:
    low_hz, high_hz = channel_edges(reading.channel)
    return replace(
        alert,
        kind="dtt_threat",
        message=threat_summary(reading, alert.state),
        channel=reading.channel,
        low_hz=low_hz,
        high_hz=high_hz,
        severity="harmed" if reading.state == "harmed" else "at_risk",
        cause=reading.cause,
        evidence=reading.evidence,
        suspect=reading.suspect,
        worst_db=reading.interference_db,
        margin_db=reading.margin_db,
        duty=reading.duty,
        filter_db=reading.filter_db if reading.cause == "overload" else None,
    )


class ThreatEpisode(Episode):
    """One disturbance of one channel, seen in IQ."""

    def __init__(self, channel: int, start_s: float, hold_s: float) -> None:
        super().__init__(start_s, hold_s)
        self.features = CauseFeatures()
        self.accumulator = ChannelAccumulator(channel, self.features)
        self.coinciding_block: LicensedBlock | None = None
        """The uplink whose use has gone with the channel's disturbances over many dwells, if one has."""
        self._bursts: list[tuple[float, float]] = []
        self._calm: list[ChannelObservation] = []
        self._doubted: list[ChannelObservation] = []
        """What has come since the named source was missed. It is not counted against that until it is seen again."""
        self._counted_to_s = start_s

    def add_absence(self, observation: ChannelObservation) -> None:
        """Take in an observation that does not show this disturbance, though it may show another."""
        worst = self.accumulator.worst
        if worst and observation.reading.state != "unknown" and overlaps(observation.part, worst.part):
            self.calm_s = max(self.calm_s, observation.end_s)
        if not observation.threat:
            # A calm observation counts towards the duty only if the disturbance comes back.
            self._calm = [*self._calm[-_BURSTS_KEPT:], observation]

    def add(self, observation: ChannelObservation) -> bool:
        """Take in an observation of this disturbance, and tell whether it is the worst yet."""
        if self.features.source and self.calm_s - self.end_s > _SEEN_CALM_S:
            # What comes after a pause may be another's, until the named carrier is seen with it.
            self.features.contradicted += 1
        self.features.add(observation.features or CauseFeatures())
        self.end_s = max(self.end_s, observation.bursts[-1][1])
        self._doubted.append(observation)
        if not self.features.contradicted or len(self._doubted) > _BURSTS_KEPT:
            self._count_doubted()
        return self.accumulator.worst is observation

    def hand_over(self, threat: ChannelObservation) -> list[ChannelObservation]:
        """Give up what has come since the named source stopped, if this threat goes on with that."""
        latest = self._doubted[-1].features if self._doubted and self.features.superseded else None
        if not (latest and threat.features and closest(self.accumulator.channel, [latest], threat.features)):
            return []
        doubted, self._doubted, self.end_s = self._doubted, [], self._counted_to_s
        return doubted

    def _count_doubted(self) -> None:
        if not self._doubted:
            return
        for each in sorted((*self._calm, *self._doubted), key=lambda each: each.start_s):
            self.accumulator.add(each)
        for start_s, end_s in (burst for each in self._doubted for burst in each.bursts):
            if self._bursts and abs(start_s - self._bursts[-1][1]) < _ADJOINING_S:
                self._bursts[-1] = self._bursts[-1][0], end_s
            elif len(self._bursts) < _BURSTS_KEPT:
                self._bursts.append((start_s, end_s))
        self._calm, self._doubted, self._counted_to_s = [], [], self.end_s

    def describe(self, alert: Alert) -> Alert:
        if alert.state == "closed":
            self._count_doubted()
        duration_s = max(self._counted_to_s - self.start_s, _SHORTEST_S)
        reading = self.accumulator.reading(duration_s, (), self.coinciding_block)
        bursts = tuple((start_s - self.start_s, end_s - start_s) for start_s, end_s in self._bursts)
        return replace(_as_threat(alert, reading), bursts=bursts)


class SweptThreatEpisode(Episode):
    """A threat to one channel, seen in a log of sweeps."""

    def __init__(self, reading: ChannelReading, start_s: float, hold_s: float) -> None:
        super().__init__(start_s, hold_s)
        self._worst = reading

    def add(self, reading: ChannelReading, end_s: float) -> bool:
        """Take in a reading that shows the threat, and tell whether it is the worst yet."""
        self.end_s = max(self.end_s, end_s)
        if (reading.margin_db or 0) < (self._worst.margin_db or 0):
            self._worst = reading
        return self._worst is reading

    def ending(self, now_s: float) -> Ending | None:
        """End the alert once the log is a hold time away, either way, since a sweep never shows that all is well."""
        return Ending.RECOVERED if abs(now_s - self.end_s) > self.hold_s else None

    def describe(self, alert: Alert) -> Alert:
        return _as_threat(alert, self._worst)


class BreachEpisode(Episode):
    """A breach of one transmitter's mask, which is cited by its worst window."""

    def __init__(self, mask: MaskReading, window: WindowReading, start_s: float, hold_s: float) -> None:
        super().__init__(start_s, hold_s)
        self._mask, self.window = mask, window

    def add(self, window: WindowReading, end_s: float) -> bool:
        """Take in a failed window, and tell whether it is the worst yet."""
        self.end_s = max(self.end_s, end_s)
        if (window.cited_margin_db or 0) <= (self.window.cited_margin_db or 0):
            self.window = window
        return self.window is window

    def describe(self, alert: Alert) -> Alert:
        window = self.window
        return replace(
            alert,
            kind="mask_breach",
            message=breach_summary(self._mask, window, alert.state),
            transmitter=self._mask.name,
            evidence=(window.reason,),
            low_hz=window.low_hz,
            high_hz=window.high_hz,
            table=window.table,
            limit_dbm=window.limit_dbm,
            eirp_dbm=window.own_eirp_dbm,
            worst_db=window.level_db,
            margin_db=window.cited_margin_db or 0.0,
            duty=window.duty,
        )


class FaultEpisode(Episode):
    """A fault of the station, which lasts until whoever reported it reports its end."""

    def __init__(self, fault: Fault, start_s: float) -> None:
        super().__init__(start_s, hold_s=0.0)
        self._fault = fault

    def ending(self, now_s: float) -> Ending | None:
        return None

    def closing_s(self, now_s: float) -> float:
        return max(self.start_s, now_s)

    def describe(self, alert: Alert) -> Alert:
        return replace(
            alert, kind="station_fault", message=self._fault.message or alert.message, fault=self._fault.kind
        )
