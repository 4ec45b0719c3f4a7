"""One alert's findings so far, and what they add up to."""

from abc import ABC, abstractmethod
from typing import Any

from masks import LicensedBlock
from masks.bandplan import channel_edges
from monitor.analysis.alerts.summary import AlertState, breach_summary, threat_summary
from monitor.analysis.dtt.accumulator import ChannelAccumulator
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.records.readings import MaskReading, Spectrum, WindowReading
from monitor.records.samples import Fault
from monitor.text.message import verbatim

_BURSTS_KEPT = 300


class Episode(ABC):
    def __init__(self, start_s: float, hold_s: float) -> None:
        self.start_s = self.end_s = self.calm_s = start_s
        """Of the first finding, of the last, and the latest time at which all was seen to be well."""
        self.hold_s = hold_s
        self.spectrum: Spectrum | None = None

    @abstractmethod
    def details(self, state: AlertState) -> dict[str, Any]:
        """The fields of its `Alert` that depend on its kind."""


class ThreatEpisode(Episode):
    def __init__(self, channel: int, start_s: float, hold_s: float) -> None:
        super().__init__(start_s, hold_s)
        self.accumulator = ChannelAccumulator(channel)
        self.over_visits: LicensedBlock | None = None
        self._bursts: list[tuple[float, float]] = []
        self._calm: list[ChannelObservation] = []

    def add(self, observation: ChannelObservation) -> bool:
        """Whether it is the worst yet."""
        if not observation.threat:
            worst = self.accumulator.worst
            if (
                worst
                and observation.reading.state != "unknown"
                and observation.part[0] < worst.part[1]
                and worst.part[0] < observation.part[1]
            ):
                self.calm_s = max(self.calm_s, observation.end_s)
            # A calm look counts towards the duty only if the disturbance comes back.
            self._calm = [*self._calm[-_BURSTS_KEPT:], observation]
            return False
        for earlier in self._calm:
            self.accumulator.add(earlier)
        self._calm = []
        self.accumulator.add(observation)
        self.end_s = max(self.end_s, observation.bursts[-1][1])
        for start_s, end_s in observation.bursts:
            if self._bursts and abs(start_s - self._bursts[-1][1]) < 1e-4:
                self._bursts[-1] = self._bursts[-1][0], end_s
            elif len(self._bursts) < _BURSTS_KEPT:
                self._bursts.append((start_s, end_s))
        return self.accumulator.worst is observation

    def details(self, state: AlertState) -> dict[str, Any]:
        reading = self.accumulator.reading(max(self.end_s - self.start_s, 1e-3), over_visits=self.over_visits)
        low_hz, high_hz = channel_edges(reading.channel)
        return {
            "kind": "dtt_threat",
            "message": threat_summary(reading, state),
            "channel": reading.channel,
            "low_hz": low_hz,
            "high_hz": high_hz,
            "severity": "harmed" if reading.state == "harmed" else "at_risk",
            "cause": reading.cause,
            "evidence": reading.evidence,
            "suspect": reading.suspect,
            "worst_db": reading.interference_db,
            "margin_db": reading.margin_db,
            "duty": reading.duty,
            "filter_db": reading.filter_db if reading.cause == "overload" else None,
            "bursts": tuple((start_s - self.start_s, end_s - start_s) for start_s, end_s in self._bursts),
        }


class BreachEpisode(Episode):
    def __init__(self, mask: MaskReading, window: WindowReading, start_s: float, hold_s: float) -> None:
        super().__init__(start_s, hold_s)
        self._mask, self.window = mask, window

    def add(self, window: WindowReading, end_s: float) -> bool:
        """Whether it is the worst yet."""
        self.end_s = max(self.end_s, end_s)
        if (window.cited_margin_db or 0) <= (self.window.cited_margin_db or 0):
            self.window = window
        return self.window is window

    def details(self, state: AlertState) -> dict[str, Any]:
        window, name = self.window, self._mask.name
        margin_db = window.cited_margin_db or 0.0
        return {
            "kind": "mask_breach",
            "message": breach_summary(self._mask, window, state),
            "transmitter": name,
            "evidence": (window.reason,),
            "worst_db": window.level_db,
            "margin_db": margin_db,
            "eirp_dbm": window.own_eirp_dbm,
            **{key: getattr(window, key) for key in ("low_hz", "high_hz", "duty", "table", "limit_dbm")},
        }


class FaultEpisode(Episode):
    def __init__(self, fault: Fault, start_s: float) -> None:
        super().__init__(start_s, hold_s=0.0)
        self._fault = fault

    def details(self, state: AlertState) -> dict[str, Any]:
        return {"kind": "station_fault", "message": self._fault.message or verbatim(""), "fault": self._fault.kind}
