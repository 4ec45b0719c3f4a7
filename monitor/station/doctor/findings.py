"""What the doctor reports."""

from dataclasses import dataclass
from typing import Literal, Self

from monitor.errors import GuardbandError

State = Literal["ok", "warning", "problem", "skipped"]


@dataclass(frozen=True, slots=True)
class DoctorCheck:
    name: str
    state: State
    detail: str
    remedy: str | None = None
    radio: str | None = None

    @classmethod
    def failed(cls, name: str, error: GuardbandError, radio: str | None = None) -> Self:
        """An error's first line gives the cause, and any other the remedy."""
        detail, _, remedy = str(error).partition("\n")
        return cls(name, "problem", detail, remedy or None, radio)


@dataclass(frozen=True, slots=True)
class WindowFeasibility:
    low_hz: int
    high_hz: int
    limit_dbm: float
    table: str
    can_pass: bool
    can_fail: bool
    reason: str
    headroom_db: float | None = None
    """How far the radio's floor lies under the limit, after the uncertainty. A pass needs it to be positive."""


@dataclass(frozen=True, slots=True)
class MaskFeasibility:
    name: str
    way: str
    notes: tuple[str, ...]
    windows: tuple[WindowFeasibility, ...]


@dataclass(frozen=True, slots=True)
class Diagnosis:
    checks: tuple[DoctorCheck, ...]
    masks: tuple[MaskFeasibility, ...] = ()

    @property
    def ok(self) -> bool:
        return all(check.state != "problem" for check in self.checks)
