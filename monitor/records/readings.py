"""A result is made of these readings, each on one interval of time. Field names are those of the JSON.

A level (`*_db`, unless it is a ratio) is in the result's `level_unit`. `None` means not known.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal

from masks.compliance import Verdict as Verdict
from masks.link import EirpMethod as EirpMethod
from masks.television import Mode
from monitor.text.codes.mask import TransmitterName
from monitor.text.message import Message, verbatim

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

LevelUnit = Literal["dBFS", "dBm", "dB"]
State = Literal["clear", "at_risk", "harmed", "unknown"]
ModeSource = Literal["signalled", "given", "assumed"]
Cause = Literal["out_of_block", "overload", "other_interference", "weak_signal", "undetermined"]

STATES_WORST_FIRST: tuple[State, ...] = ("harmed", "at_risk", "unknown", "clear")
VERDICTS_WORST_FIRST: tuple[Verdict, ...] = ("fail", "inconclusive", "pass", "not_measured")

DETAIL = {"detail": True}
"""This marks a field that plots and the store use, and that the JSON lines leave out."""


@dataclass(frozen=True, slots=True, eq=False)
class Spectrum:
    """Power in equal bins: bin `i` starts at `low_hz + i * step_hz`. NaN where nothing was seen."""

    low_hz: float
    step_hz: float
    mean_db: NDArray[np.float32]
    max_db: NDArray[np.float32]


@dataclass(frozen=True, slots=True, eq=False)
class Trace:
    """The worst value in each of equal spans of time, the first at `start_s`. NaN where nothing was seen."""

    start_s: float
    step_s: float
    values_db: NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class BandReading:
    """The power in one of the user's bands."""

    low_hz: int
    high_hz: int
    mean_db: float | None = None
    peak_db: float | None = None
    watched: float = 0.0
    """The share of this result's time and of the band's width that was seen."""
    revisit_s: float | None = None
    """The longest recent wait between two dwells on a part of the band."""
    age_s: float | None = None
    """How old the oldest part of these levels is, where they are held from an earlier result."""


@dataclass(frozen=True, slots=True)
class Coverage:
    """How well a live station has lately watched one of the ranges in its plan."""

    name: str
    low_hz: int
    high_hz: int
    watched: float
    revisit_s: float | None


@dataclass(frozen=True, slots=True)
class Occupancy:
    """Whether an operator's block, or a television channel, was in use. Only what was seen is listed."""

    kind: Literal["television", "uplink", "downlink"]
    name: str
    """The operator, or `channel 46`."""
    low_hz: int
    high_hz: int
    occupied: bool
    mean_db: float | None = None
    peak_db: float | None = None
    duty: float | None = None


@dataclass(frozen=True, slots=True)
class WindowReading:
    """The verdict on one measurement window of a mask."""

    low_hz: int
    high_hz: int
    limit_dbm: float
    table: str
    per: str
    verdict: Verdict
    reason: Message
    level_db: float | None = None
    duty: float | None = None
    eirp_dbm: float | None = None
    margin_db: float | None = None
    """The limit less the EIRP: negative is over the limit."""
    own_eirp_dbm: float | None = None
    """On a `fail`: the least that is shown to be the transmitter's own. This is the figure to cite."""
    uncertainty_db: float | None = None
    limit_level_db: float | None = None
    """The level in this window that would be right at the limit, for drawing the mask over a spectrum."""
    age_s: float | None = None
    """How old the oldest part of this reading is, where a sweeping radio holds it from an earlier result."""

    DERIVED_FIELDS: ClassVar = ("reason_code", "remedy_code")

    @property
    def reason_code(self) -> str | None:
        return self.reason.public_code

    @property
    def remedy_code(self) -> str | None:
        return self.reason.remedy_code

    @property
    def cited_eirp_dbm(self) -> float | None:
        """Only the part of a reading that is shown to be the transmitter's own is held against it."""
        return self.eirp_dbm if self.own_eirp_dbm is None else self.own_eirp_dbm

    @property
    def cited_margin_db(self) -> float | None:
        return None if self.cited_eirp_dbm is None else self.limit_dbm - self.cited_eirp_dbm


@dataclass(frozen=True, slots=True)
class BudgetPart:
    """One part of the uncertainty, at about 95 % coverage. Parts add as a root sum of squares."""

    name: str
    uncertainty_db: float


@dataclass(frozen=True, slots=True)
class MaskReading:
    """The verdicts on one transmitter's mask."""

    verdict: Verdict
    windows: tuple[WindowReading, ...]
    name: str
    """The transmitter, as the user named it, or else `default_transmitter_name` in English."""
    kind: Literal["base-station", "terminal"]
    block_low_hz: int
    block_high_hz: int
    holder: str | None = None
    way: EirpMethod = "none"
    """The method by which a received level became an EIRP."""
    budget: tuple[BudgetPart, ...] = ()
    assumptions: tuple[Message, ...] = ()
    unnamed: bool = field(default=False, metadata=DETAIL)
    """The user gave the transmitter no name."""

    @property
    def label(self) -> Message:
        """What to call the transmitter, in any language."""
        if self.unnamed:
            return default_transmitter_name(self.kind, self.block_low_hz, self.block_high_hz)
        return verbatim(self.name)


def default_transmitter_name(kind: str, block_low_hz: int, block_high_hz: int) -> Message:
    """Name a transmitter by its kind and its block, as `the terminal in 703-708 MHz`."""
    return TransmitterName.UNNAMED_TRANSMITTER(kind=kind, block_hz=(block_low_hz, block_high_hz))


@dataclass(frozen=True, slots=True)
class Suspect:
    """An uplink block whose activity goes with a disturbance. It names no terminal, and proves no breach."""

    holder: str
    low_hz: int
    high_hz: int
    basis: Literal["same_capture", "over_visits"]
    """The two were seen together in the same milliseconds, or were only coinciding over many dwells."""


@dataclass(frozen=True, slots=True)
class Echo:
    """One more path of a multiplex, relative to the strongest. A path that comes early has a negative delay."""

    delay_us: float
    level_db: float


@dataclass(frozen=True, slots=True, eq=False)
class DelayProfile:
    """The power of a channel's impulse response, relative to its strongest path, in equal spans of delay."""

    start_us: float
    step_us: float
    levels_db: NDArray[np.float32]
    """The highest level in each span. NaN where nothing was measured."""
    guard_start_us: float
    guard_us: float
    """The paths from `guard_start_us` to this much later lie inside the guard interval, and do no harm."""


@dataclass(frozen=True, slots=True)
class Plp:
    """One physical layer pipe of a DVB-T2 multiplex."""

    id: int
    mode: Mode
    interleaving_s: float
    """The time over which its time interleaver spreads a burst."""


@dataclass(frozen=True, slots=True)
class Signalling:
    """What a multiplex says of itself: in TPS for DVB-T, and in L1-pre and L1-post for DVB-T2."""

    mode: Mode
    """That of the most fragile stream or PLP."""
    cell_id: int | None = None
    network_id: int | None = None
    t2_system_id: int | None = None
    hierarchy: int | None = None
    """DVB-T's alpha (1, 2 or 4), where the modulation is hierarchical."""
    pilot_pattern: str | None = None
    """`PP1` to `PP8`, for DVB-T2."""
    extended_carriers: bool | None = None
    interleaving_s: float | None = None
    """That of the most fragile PLP."""
    plps: tuple[Plp, ...] = ()


@dataclass(frozen=True, slots=True)
class ChannelReading:
    """The verdict on one protected television channel, at the station's antenna."""

    channel: int
    state: State
    reason: Message
    on_air: bool | None = None
    standard: Literal["dvb-t", "dvb-t2"] | None = None
    cnir_db: float | None = None
    worst_cnir_db: float | None = None
    margin_db: float | None = None
    """On air: the worst C/(N+I) less the required C/N. Vacant: the threshold less the worst interference."""
    cause: Cause | None = None
    evidence: tuple[Message, ...] = ()
    """The facts that support the cause."""
    suspect: Suspect | None = None
    watched: float = 0.0
    """The share of this result's time in which any part of the channel was seen."""
    slice: bool = False
    """Only a part of the channel's width was seen."""
    level_db: float | None = None
    """The mean power in the part that was seen."""
    interference_db: float | None = None
    """The interference in the worst millisecond, where there was any."""
    disturbed_s: float = 0.0
    """The time that was watched in which the channel was disturbed, a second counting whole."""
    duty: float | None = None
    """The share of the milliseconds seen that were disturbed."""
    signal: Message | None = None
    """FFT size and guard interval, such as `32k, guard 1/16`."""
    mode: Mode | None = None
    required_cn_db: float | None = None
    reception: str | None = None
    prefix_share: float | None = None
    """The share of the time that the measurement under the multiplex samples, by either method."""
    ppm: float | None = None
    """The radio's clock error as the multiplex shows it: the value to give to `--ppm`."""
    filter_db: float | None = None
    """The attenuation of the uplink, by a filter at the television, that would cure `overload`."""
    field_strength_dbuv_m: float | None = None
    planning_margin_db: float | None = None
    """Vacant and calibrated: the margin that a multiplex at the planning level would have here."""
    assumptions: tuple[Message, ...] = ()
    method: Literal["pilots", "prefix"] | None = None
    """How C/(N+I) was measured: from the scattered pilots or, where those do not lock, from the cyclic prefix."""
    mode_source: ModeSource | None = None
    signalling: Signalling | None = None
    echoes: tuple[Echo, ...] = ()
    """Strongest first. Only the pilots show them."""
    impulse_response: DelayProfile | None = field(default=None, metadata=DETAIL)
    cnir_trace: Trace | None = field(default=None, metadata=DETAIL)
    under: Spectrum | None = field(default=None, metadata=DETAIL)
    """The spectrum of the noise and interference under the multiplex."""

    DERIVED_FIELDS: ClassVar = ("reason_code", "remedy_code", "evidence_codes")

    @property
    def reason_code(self) -> str | None:
        return self.reason.public_code

    @property
    def remedy_code(self) -> str | None:
        return self.reason.remedy_code

    @property
    def evidence_codes(self) -> tuple[str | None, ...]:
        return tuple(fact.public_code for fact in self.evidence)


@dataclass(frozen=True, slots=True)
class RadioHealth:
    name: str
    ok: bool
    gain_db: float | None = None
    clipped: float = 0.0
    """The share of its steps that clipped."""
