"""The scheduler and the live radios exchange these records."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True, slots=True)
class RadioInfo:
    """An open radio, as the scheduler needs to know it."""

    name: str
    """`driver:serial`, unique within the station; the same as its buffers' `Tuning.radio`."""
    index: int
    """Its index among the station's radios."""
    driver: str
    rate_hz: float
    flat: float
    """The share of the rate that is flat enough to stitch."""
    usable: float
    """The share of the rate that may be judged when the radio stays on one tuning."""
    low_hz: float
    high_hz: float
    gains_db: tuple[float, ...]
    """The gains that the hardware really gives, ascending. Just one where the user fixed the gain."""


@dataclass(frozen=True, slots=True)
class Dwell:
    """The time spent on one tuning. One that repeats the last centre and gain follows on from it without a gap."""

    center_hz: float
    gain_db: float
    dwell_s: float
    usable: float


class Steering(Protocol):
    def next_dwell(self, radio: RadioInfo) -> Dwell:
        """Choose where the radio goes next. It is called from the radio's own thread, and returns at once."""
