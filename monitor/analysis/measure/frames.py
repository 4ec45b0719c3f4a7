"""Cutting a stream of samples into frames. Cuts are counted from the last gap, so buffer sizes change nothing."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from dsp.rebuffer import SampleFifo
from dsp.spectrogram import WelchLayout
from monitor.records.samples import Notice, SampleBuffer, Tuning

FRAME_S = 0.5
"""The length of a frame of a recording: long enough that its fixed cost in Python is small beside its FFTs."""
LIVE_FRAME_S = 0.25
"""The length of a frame where a radio is steered: shorter, since its gain and tuning follow what each frame shows."""
_SHORTEST_TAIL_S = 0.06
"""A shorter remainder joins the frame before it. This holds 14 of the longest OFDM symbols (4.1 ms)."""
_MARGIN_S = 0.012
"""What a frame is shown of its neighbours: the longest symbol that its end can cut, and two more beside it."""


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """Contiguous samples of one tuning, which are measured and judged as one."""

    samples: NDArray[Any]
    """I and Q in turn. Unless the run ends here, the last half segment is also the first of the next frame."""
    count: int
    """The number of complex samples that belong to this frame alone."""
    tuning: Tuning
    start_s: float
    """The time of the first sample, counted from the source's first. `utc_s` is the same moment as POSIX time."""
    utc_s: float | None
    rail: float | None
    """The magnitude that means ADC full scale, as in `SampleBuffer.rail`."""
    surroundings: NDArray[Any] | None = None
    """`samples` with `lead` complex samples before them and some after, so that no OFDM symbol is lost at a cut."""
    lead: int = 0

    @property
    def duration_s(self) -> float:
        return self.count / self.tuning.rate_hz

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


class _ContiguousRun:
    """The samples of one radio since its last gap, retune or change of format."""

    def __init__(self, first: SampleBuffer, frame_s: float) -> None:
        layout = WelchLayout.for_rate(first.tuning.rate_hz)
        self._tuning, self._rail, self._dtype = first.tuning, first.rail, first.samples.dtype
        self._advance, self._overlap = layout.step * round(frame_s / layout.step_s), layout.hop
        self._held_back = round(min(_SHORTEST_TAIL_S, frame_s / 4) * layout.rate_hz) + layout.hop
        self._margin = min(max(round(_MARGIN_S * layout.rate_hz), layout.hop), self._held_back)
        self._fifo = SampleFifo()
        self._used = self._lead = 0
        # For each buffer: the index of its first sample in the run, its `start_s` and its `utc_s`.
        self._timestamps: deque[tuple[int, float, float | None]] = deque()

    def continues_with(self, buffer: SampleBuffer) -> bool:
        return not buffer.gap and buffer.tuning == self._tuning and buffer.samples.dtype == self._dtype

    def add(self, buffer: SampleBuffer) -> Iterator[Frame]:
        """Take in a buffer, and yield the frames that it completes."""
        self._timestamps.append((self._used + self._waiting, buffer.start_s, buffer.utc_s))
        self._fifo.add(buffer.samples)
        # A little is held back, so that a run never ends in a frame too short to judge.
        while self._waiting >= self._advance + self._held_back:
            yield self._take(self._advance, self._overlap)

    def finish(self) -> Iterator[Frame]:
        """Yield all that is left as one last frame."""
        if self._waiting:
            yield self._take(self._waiting, 0)

    @property
    def _waiting(self) -> int:
        """Return the number of samples that no frame has taken yet."""
        return self._fifo.size // 2 - self._lead

    def _take(self, count: int, overlap: int) -> Frame:
        """Cut a frame of `count` samples and `overlap` more, timed from the buffer that holds its first."""
        while len(self._timestamps) > 1 and self._timestamps[1][0] <= self._used:
            self._timestamps.popleft()
        index, start_s, utc_s = self._timestamps[0]
        elapsed_s = (self._used - index) / self._tuning.rate_hz
        lead, wide = self._lead, self._fifo.peek(2 * (self._lead + min(count + self._margin, self._waiting)))
        samples = wide[2 * lead : 2 * (lead + count + overlap)]
        self._lead = min(self._margin, lead + count)
        self._fifo.drop(2 * (lead + count - self._lead))
        self._used += count
        utc_s = None if utc_s is None else utc_s + elapsed_s
        return Frame(samples, count, self._tuning, round(start_s + elapsed_s, 9), utc_s, self._rail, wide, lead)


def frames(items: Iterable[SampleBuffer | Notice], frame_s: float) -> Iterator[Frame | Notice]:
    """Yield frames of about `frame_s`, in whole steps, and pass notices straight through.

    Each radio is cut apart from the others. No frame reaches across a gap or a retune.
    """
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
