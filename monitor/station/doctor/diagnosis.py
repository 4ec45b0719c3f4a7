"""These records are what `doctor` reports. Field names are those of the JSON."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from masks.link import EirpMethod
from monitor.errors import GuardbandError
from monitor.text.message import Message

CheckState = Literal["ok", "warning", "problem", "skipped"]


@dataclass(frozen=True, slots=True)
class DoctorCheck:
    """The outcome of one check on the set-up. Like an error, it is worded in English only."""

    name: str
    state: CheckState
    detail: str
    remedy: str | None = None
    radio: str | None = None

    @classmethod
    def failed(cls, name: str, error: GuardbandError, radio: str | None = None) -> Self:
        """Make a problem of an error."""
        return cls(name, "problem", error.problem, error.advice, radio)


@dataclass(frozen=True, slots=True)
class WindowFeasibility:
    """Whether the set-up could prove a pass or a fail in one window."""

    low_hz: int
    high_hz: int
    limit_dbm: float
    table: str
    can_pass: bool
    can_fail: bool
    reason: Message
    headroom_db: float | None = None
    """How far the noise floor lies under the limit, after the uncertainty. A pass needs it to be positive."""

    DERIVED_FIELDS: ClassVar = ("reason_code",)

    @property
    def reason_code(self) -> str | None:
        return self.reason.public_code


@dataclass(frozen=True, slots=True)
class MaskFeasibility:
    """What the set-up could decide of one transmitter's mask."""

    name: str
    way: EirpMethod
    notes: tuple[Message, ...]
    windows: tuple[WindowFeasibility, ...]


@dataclass(frozen=True, slots=True)
class Diagnosis:
    checks: tuple[DoctorCheck, ...]
    masks: tuple[MaskFeasibility, ...] = ()

    @property
    def ok(self) -> bool:
        """No check found a problem. Warnings do not count."""
        return all(check.state != "problem" for check in self.checks)
