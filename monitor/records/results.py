"""Three kinds of record reach the outputs: results, alerts, and the summary of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import ClassVar, Literal, Protocol

from monitor.records.readings import (
    DETAIL,
    BandReading,
    Cause,
    ChannelReading,
    Coverage,
    LevelUnit,
    MaskReading,
    Occupancy,
    RadioHealth,
    Spectrum,
    Suspect,
)
from monitor.records.samples import FaultKind, Origin
from monitor.text.message import Message

AlertKind = Literal["dtt_threat", "mask_breach", "station_fault"]
AlertState = Literal["open", "closed"]


@dataclass(frozen=True, slots=True)
class Alert:
    """An alert as it stands. It is announced twice under one `id`: when it opens and when it closes."""

    id: str
    station: str
    kind: AlertKind
    state: AlertState
    message: Message
    """One plain sentence that says what is wrong."""
    origin: Origin
    channel: int | None = None
    start: datetime | None = None
    """In UTC. Unknown only for a recording that has no time."""
    end: datetime | None = None
    start_s: float | None = None
    end_s: float | None = None
    severity: Literal["at_risk", "harmed"] | None = None
    cause: Cause | None = None
    evidence: tuple[Message, ...] = ()
    suspect: Suspect | None = None
    fault: FaultKind | None = None
    low_hz: int | None = None
    high_hz: int | None = None
    """The channel, or the worst window."""
    worst_db: float | None = None
    level_unit: LevelUnit = "dBFS"
    margin_db: float | None = None
    duty: float | None = None
    filter_db: float | None = None
    transmitter: str | None = None
    table: str | None = None
    limit_dbm: float | None = None
    eirp_dbm: float | None = None
    calibration: Message | None = None
    interrupted: bool = False
    """The monitor stopped while it was open, so the true end is not known."""
    bursts: tuple[tuple[float, float], ...] = field(default=(), metadata=DETAIL)
    """The first few hundred bursts: (seconds after the start, duration in seconds)."""
    spectrum: Spectrum | None = field(default=None, metadata=DETAIL)
    """The spectrum at its worst."""

    DERIVED_FIELDS: ClassVar = ("evidence_codes",)

    @property
    def evidence_codes(self) -> tuple[str | None, ...]:
        return tuple(fact.public_code for fact in self.evidence)


@dataclass(frozen=True, slots=True)
class Result:
    """The verdicts on about a second of monitoring, or on a whole file."""

    station: str
    origin: Origin
    source: str
    level_unit: LevelUnit
    samples: int
    duration_s: float
    start_s: float = 0.0
    start: datetime | None = None
    bands: tuple[BandReading, ...] = ()
    mask: MaskReading | None = None
    """The first transmitter's verdicts."""
    more_masks: tuple[MaskReading, ...] = ()
    dtt: tuple[ChannelReading, ...] = ()
    alerts: tuple[Alert, ...] = ()
    """For a file, all its alerts. Otherwise those that are open, as they now stand."""
    warnings: tuple[Message, ...] = ()
    occupancy: tuple[Occupancy, ...] = ()
    coverage: tuple[Coverage, ...] = ()
    radios: tuple[RadioHealth, ...] = ()
    calibration: Message | None = None
    reference_gain_db: float | None = None
    """The gain that dBFS levels are referred to, when the monitor chooses the gain."""
    dropped_samples: int = 0
    overflows: int = 0
    """Both since the start of the run."""
    spectrum: Spectrum | None = field(default=None, metadata=DETAIL)
    """What was seen in this result's time. Bins of 100 kHz, or 10 kHz for a narrow recording."""

    @property
    def masks(self) -> tuple[MaskReading, ...]:
        return (self.mask, *self.more_masks) if self.mask else ()

    def with_masks(self, masks: Sequence[MaskReading]) -> "Result":
        """Return this result with these transmitters' verdicts, the first as `mask` and the rest as `more_masks`."""
        return replace(self, mask=masks[0] if masks else None, more_masks=tuple(masks[1:]))


@dataclass(frozen=True, slots=True)
class Summary:
    """The last record of a run."""

    samples: int
    dropped_samples: int
    overflows: int
    sweeps: int
    duration_s: float = 0.0
    alerts: int = 0
    dropped_records: int = 0
    """Results that the store or the JSON lines were too slow to take. Other outputs count their own."""


Record = Result | Alert | Summary


class Output(Protocol):
    """Somewhere that records go. `handle` returns at once: it is called on the thread that measures."""

    def handle(self, record: Record) -> None: ...

    def close(self) -> None: ...
