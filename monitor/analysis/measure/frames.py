"""Cutting runs of blocks into frames. The cuts are counted from a run's start, so block sizes change nothing."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from dsp.rebuffer import SampleFifo
from dsp.spectrogram import WelchLayout
from monitor.records.samples import Notice, SampleBuffer, Tuning

FRAME_S = 0.5
"""Each frame has a fixed cost in Python, which this makes small beside its FFTs."""
LIVE_FRAME_S = 0.25
"""For a live radio, whose gain must follow what it sees."""
_SHORTEST_TAIL_S = 0.06


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    samples: NDArray[Any]
    """Unless the run ends here, the last half segment is also the first of the next frame."""
    count: int
    """The samples that belong to this frame alone."""
    tuning: Tuning
    start_s: float
    utc_s: float | None
    rail: float | None

    @property
    def duration_s(self) -> float:
        return self.count / self.tuning.rate_hz

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


class _ContiguousRun:
    """Unbroken samples of one tuning."""

    def __init__(self, first: SampleBuffer, frame_s: float) -> None:
        layout = WelchLayout.for_rate(first.tuning.rate_hz)
        self._tuning, self._rail, self._type = first.tuning, first.rail, first.samples.dtype
        self._advance, self._overlap = layout.step * round(frame_s / layout.step_s), layout.hop
        self._tail = round(min(_SHORTEST_TAIL_S, frame_s / 4) * layout.rate_hz) + layout.hop
        self._backlog = SampleFifo()
        self._used = 0
        self._anchors: deque[tuple[int, float, float | None]] = deque()

    def continues_with(self, block: SampleBuffer) -> bool:
        return not block.gap and block.tuning == self._tuning and block.samples.dtype == self._type

    def add(self, block: SampleBuffer) -> Iterator[Frame]:
        self._anchors.append((self._used + self._backlog.size // 2, block.start_s, block.utc_s))
        self._backlog.add(block.samples)
        # A little is held back, so that a run never ends in a frame too short to judge.
        while self._backlog.size // 2 >= self._advance + self._tail:
            yield self._take(self._advance, self._overlap)

    def finish(self) -> Iterator[Frame]:
        if self._backlog.size:
            yield self._take(self._backlog.size // 2, 0)

    def _take(self, count: int, overlap: int) -> Frame:
        while len(self._anchors) > 1 and self._anchors[1][0] <= self._used:
            self._anchors.popleft()
        at, start_s, utc_s = self._anchors[0]
        late_s = (self._used - at) / self._tuning.rate_hz
        samples = self._backlog.peek(2 * (count + overlap))
        self._backlog.drop(2 * count)
        self._used += count
        utc_s = None if utc_s is None else utc_s + late_s
        return Frame(samples, count, self._tuning, round(start_s + late_s, 9), utc_s, self._rail)


def frames(items: Iterable[SampleBuffer | Notice], frame_s: float) -> Iterator[Frame | Notice]:
    """Notices pass straight through. Each radio has its own run."""
    runs: dict[str, _ContiguousRun] = {}
    for item in items:
        if not isinstance(item, SampleBuffer):
            yield item
            continue
        radio = item.tuning.radio
        if radio in runs and not runs[radio].continues_with(item):
            yield from runs.pop(radio).finish()
        if radio not in runs:
            runs[radio] = _ContiguousRun(item, frame_s)
        yield from runs[radio].add(item)
        if item.last:
            yield from runs.pop(radio).finish()
    for run in runs.values():
        yield from run.finish()
