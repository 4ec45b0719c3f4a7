"""What a source hands to the pipeline: buffers of samples, and notices between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

from monitor.text.codes.sources import RadioWarning
from monitor.text.message import Message

if TYPE_CHECKING:
    from numpy.typing import NDArray

Origin = Literal["live", "replay", "recording", "simulated"]
FaultKind = Literal[
    "radio_lost", "clipping", "antenna_lost", "disk_full", "store_failed", "clock_stepped", "station_silent"
]
DEFAULT_USABLE = 0.9
"""The share of the rate that is judged where the radio is not known. It is chosen to leave out a usual roll-off."""


@dataclass(frozen=True, slots=True)
class Tuning:
    """How a radio was set. Frequencies are nominal: the pipeline applies the clock's ppm error."""

    center_hz: float
    rate_hz: float
    gain_db: float | None = None
    """The sum of the gain stages as the hardware applied them, where that is known."""
    radio: str = ""
    """`driver:serial`, or empty where the radio is not known."""
    usable: float = DEFAULT_USABLE
    """The share of the rate, around the centre, that may be judged."""


@dataclass(frozen=True, slots=True, eq=False)
class SampleBuffer:
    """Consecutive samples of one tuning. No one writes to `samples` once the buffer is handed on."""

    samples: NDArray[Any]
    """I and Q in turn: one contiguous axis of uint8, int8, int16 or float32, in this machine's byte order."""
    tuning: Tuning
    start_s: float
    """When the first sample was taken, counted from the source's first sample."""
    utc_s: float | None = None
    """The same moment as POSIX time, where it is known."""
    gap: bool = False
    """These samples do not follow on from the radio's previous buffer."""
    last: bool = False
    """Nothing will follow on from this buffer, so there is no need to wait for more."""
    rail: float | None = None
    """ADC full scale in the units of `samples`, where that is not their type's own limit. A value this large clipped.
    """

    @property
    def count(self) -> int:
        """The number of complex samples."""
        return self.samples.size // 2

    @property
    def duration_s(self) -> float:
        return self.count / self.tuning.rate_hz


@dataclass(frozen=True, slots=True)
class SourceWarning:
    """Something that the user should know of a recording or a radio, and that does not stop the work."""

    message: Message
    radio: str = ""
    """The name of the radio that it is about, if it is about one."""

    @property
    def named_message(self) -> Message:
        """The message with the radio's name in front, for a list that may hold the warnings of several radios."""
        return RadioWarning.ABOUT_RADIO(radio=self.radio, warning=self.message) if self.radio else self.message


@dataclass(frozen=True, slots=True)
class Loss:
    """Samples that were lost, not counting those discarded on purpose after a retune."""

    dropped_samples: int = 0
    overflows: int = 0


@dataclass(frozen=True, slots=True)
class Fault:
    """The start or the end of a `station_fault`. `kind` and `subject` (a radio, say) identify it."""

    kind: FaultKind
    active: bool
    message: Message | None = None
    """What is wrong, with its remedy. The end of a fault needs none."""
    subject: str = ""


@dataclass(frozen=True, slots=True)
class Tick:
    """Time passing on a live source that has no samples to give."""

    now_s: float
    """The present, on the scale of `SampleBuffer.start_s`."""
    utc_s: float


Notice = SourceWarning | Loss | Fault | Tick


@dataclass(frozen=True, slots=True)
class SourceInfo:
    """What a source says of itself before it is read."""

    name: str
    origin: Origin
    path: Path | None = None
    samples: int | None = None
    """How many samples there are in all, where that is known beforehand."""
    rereadable: bool = False
    """Iterating again gives the same buffers again."""
    settings: Mapping[str, Any] | None = None
    """The station's settings that an evidence file carries (`Station.for_the_record`)."""


class Source(Protocol):
    """A radio, a recording or a simulated scene. Closing the iterator releases whatever it holds."""

    @property
    def info(self) -> SourceInfo: ...

    def __iter__(self) -> Iterator[SampleBuffer | Notice]: ...
