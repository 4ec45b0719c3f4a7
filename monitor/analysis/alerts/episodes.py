"""One alert's findings so far, and what they add up to."""

from abc import ABC, abstractmethod
from typing import Any

from masks import LicensedBlock
from masks.bandplan import channel_edges, television_edge_hz
from monitor.analysis.dtt.accumulator import ChannelAccumulator
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.records.readings import ChannelReading, MaskReading, Spectrum, WindowReading
from monitor.records.samples import Fault
from monitor.units import format_mhz, format_range

_BURSTS_KEPT = 300
_CAUSES = {
    "out_of_block": f"emission from above {format_mhz(television_edge_hz())}",
    "overload": "a strong terminal nearby",
    "other_interference": "a signal that is not mobile leakage",
}


class Episode(ABC):
    def __init__(self, start_s: float, hold_s: float) -> None:
        self.start_s = self.end_s = self.calm_s = start_s
        """Of the first finding, of the last, and the latest time at which all was seen to be well."""
        self.hold_s = hold_s
        self.spectrum: Spectrum | None = None

    @abstractmethod
    def details(self, ongoing: bool) -> dict[str, Any]:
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

    def details(self, ongoing: bool) -> dict[str, Any]:
        reading = self.accumulator.reading(max(self.end_s - self.start_s, 1e-3), over_visits=self.over_visits)
        low_hz, high_hz = channel_edges(reading.channel)
        return {
            "kind": "dtt_threat",
            "message": _threat_sentence(reading, ongoing),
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


def _threat_sentence(reading: ChannelReading, ongoing: bool) -> str:
    be, holds = ("is", "holds") if ongoing else ("was", "held")
    what = _CAUSES.get(reading.cause or "", "interference of undetermined origin")
    if reading.suspect:
        block = format_range(reading.suspect.low_hz, reading.suspect.high_hz)
        what += f" (suspect: the {block} uplink, {reading.suspect.holder})"
    margin_db = reading.margin_db or 0.0
    if reading.cause == "overload":
        cure = f"a filter of {reading.filter_db:g} dB at the television would cure it"
        return f"Channel {reading.channel} {be} threatened by {what}; {cure}."
    duty = reading.duty or 0.0
    when = "all the time" if duty > 0.99 else f"{duty * 100:.2g} % of the time"
    if not reading.on_air:
        level = f"up to {max(0, -margin_db):.0f} dB over the threshold"
        return f"Vacant channel {reading.channel} {holds} {what}, {level}, {when}."
    verb = "harmed" if reading.state == "harmed" else "put at risk"
    return (
        f"Television on channel {reading.channel} {be} {verb} by {what}, {when}: "
        f"C/(N+I) {be} down to {reading.worst_cnir_db:.0f} dB, where {reading.required_cn_db:.0f} dB is needed."
    )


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

    def details(self, ongoing: bool) -> dict[str, Any]:
        window, name = self.window, self._mask.name
        margin_db = window.cited_margin_db or 0.0
        return {
            "kind": "mask_breach",
            "message": (
                f"Emission from {name} {'is' if ongoing else 'was'} {-margin_db:.0f} dB over its limit of "
                f"{window.limit_dbm:g} dBm in {format_range(window.low_hz, window.high_hz)} (table {window.table})."
            ),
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

    def details(self, ongoing: bool) -> dict[str, Any]:
        return {"kind": "station_fault", "message": self._fault.message, "fault": self._fault.kind}
