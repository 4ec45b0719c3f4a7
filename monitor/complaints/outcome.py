"""The answer to a complaint, as figures and codes. `monitor.reports` puts it into words."""

from dataclasses import dataclass, field
from datetime import datetime

from monitor.complaints.assessment import Conclusion, Doubt
from monitor.complaints.complaint import Complaint
from monitor.complaints.observation_summary import ObservationSummary
from monitor.complaints.permutation_test import ShiftTest
from monitor.records.readings import MaskReading, Suspect, WindowReading
from monitor.store.topics.channels import TimedReading
from monitor.store.topics.masks import TimedMask


@dataclass(frozen=True, slots=True)
class Breach:
    mask: MaskReading
    window: WindowReading
    at: datetime | None


@dataclass(frozen=True, slots=True)
class Neighbour:
    """Another station that was consulted."""

    station: str
    distance_m: float | None
    conclusion: Conclusion


@dataclass(frozen=True, slots=True)
class ComplaintOutcome:
    complaint: Complaint
    conclusion: Conclusion
    doubt: Doubt | None = None
    station: str | None = None
    distance_m: float | None = None
    seen: ObservationSummary = field(default_factory=ObservationSummary)
    suspect: Suspect | None = None
    chance: ShiftTest | None = None
    worst: TimedReading | None = None
    """The second that shows the conclusion best, as the station judged it."""
    extra_need_db: float = 0.0
    """What the complaint's kind of reception needs beyond the kind that the station judged for."""
    at_risk_margin_db: float = 0.0
    masks: tuple[TimedMask, ...] = ()
    """Each known transmitter's worst reading."""
    neighbours: tuple[Neighbour, ...] = ()

    @property
    def span_s(self) -> float:
        return (self.complaint.end - self.complaint.start).total_seconds()

    @property
    def watched(self) -> float:
        """The share of the span with a radio on the channel."""
        return min(1.0, self.seen.watched_s / self.span_s)

    @property
    def covered(self) -> float:
        """The share of the span's seconds in which the channel was looked at."""
        return min(1.0, self.seen.covered_s / self.span_s)

    @property
    def reception(self) -> str | None:
        return self.complaint.reception or (self.worst.reading.reception if self.worst else None)


@dataclass(frozen=True, slots=True)
class Pattern:
    """The chance test on all of a channel's complaints that one station watched."""

    station: str
    channel: int
    complaints: int
    chance: ShiftTest


@dataclass(frozen=True, slots=True)
class Inquiry:
    findings: tuple[ComplaintOutcome, ...]
    patterns: tuple[Pattern, ...]
    within_m: float
