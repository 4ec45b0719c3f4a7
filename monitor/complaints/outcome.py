"""These records hold the answer to a complaint as figures and codes. `monitor.reports` puts it into words."""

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
    """A window that a transmitter failed, with the time of the reading where that is known."""

    mask: MaskReading
    window: WindowReading
    at: datetime | None


@dataclass(frozen=True, slots=True)
class OtherStation:
    """Another station that was consulted."""

    station: str
    distance_m: float | None
    conclusion: Conclusion


@dataclass(frozen=True, slots=True)
class ComplaintOutcome:
    """The conclusion on one complaint, and what it rests on. In JSON it is a `finding`."""

    complaint: Complaint
    conclusion: Conclusion
    doubt: Doubt | None = None
    station: str | None = None
    distance_m: float | None = None
    observed: ObservationSummary = field(default_factory=ObservationSummary)
    suspect: Suspect | None = None
    chance: ShiftTest | None = None
    worst: TimedReading | None = None
    """The second that shows the conclusion best, as the station judged it."""
    extra_cn_db: float = 0.0
    """The C/N that the viewer's kind of reception needs beyond the kind that the station judged for."""
    unadjusted: bool = False
    """Some or all verdicts are for another kind of reception than the viewer's, and could not be adjusted to it."""
    at_risk_margin_db: float = 0.0
    """The station's setting at the time: a smaller margin is `at_risk`."""
    masks: tuple[TimedMask, ...] = ()
    """Each known transmitter's worst reading."""
    other_stations: tuple[OtherStation, ...] = ()

    @property
    def duration_s(self) -> float:
        return (self.complaint.end - self.complaint.start).total_seconds()

    @property
    def watched(self) -> float:
        """The share of the period with a radio on the channel."""
        return min(1.0, self.observed.watched_s / self.duration_s)

    @property
    def covered(self) -> float:
        """The share of the period's seconds in which the channel was observed at all."""
        return min(1.0, self.observed.covered_s / self.duration_s)

    @property
    def reception(self) -> str | None:
        """The viewer's kind of reception, or else the kind that the station judged for."""
        return self.complaint.reception or (self.worst.reading.reception if self.worst else None)


@dataclass(frozen=True, slots=True)
class JointChanceTest:
    """The chance test on all of a channel's complaints that one station watched."""

    station: str
    channel: int
    complaint_count: int
    chance: ShiftTest


@dataclass(frozen=True, slots=True)
class Inquiry:
    """The outcomes of complaints that were assessed together."""

    outcomes: tuple[ComplaintOutcome, ...]
    joint_tests: tuple[JointChanceTest, ...]
    within_m: float
    """How near a station had to be to settle a complaint."""
