"""The samples before and after the start of an alert are chosen here, as by the trigger of an oscilloscope."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import replace

from monitor.records.samples import SampleBuffer

_PRE_TRIGGER_S = 1.0
"""It is chosen as one result, so that `check` sees the channel before the disturbance."""
_POST_TRIGGER_S = 1.5
"""It is chosen so that `check` has more than one result of the disturbance."""
_PRE_TRIGGER_SHARE = 0.3
"""Where bytes run short, the time before the trigger gets at most this share. It is a chosen balance."""
_PAST_OPENING_S = 0.3
"""An alert may open well after its trigger, so the recording also runs this long past the opening. It is chosen."""

Ranges = Sequence[tuple[int, int]]
"""Ranges of frequency, each as (low, high) in Hz."""


class SampleRing:
    """The latest buffers of samples, held by reference up to a total size."""

    def __init__(self, max_bytes: int) -> None:
        self.buffers: deque[SampleBuffer] = deque()
        self._spare_bytes = max_bytes

    def add(self, buffer: SampleBuffer) -> None:
        self.buffers.append(buffer)
        self._spare_bytes -= buffer.samples.nbytes
        while self._spare_bytes < 0 and len(self.buffers) > 1:
            self._spare_bytes += self.buffers.popleft().samples.nbytes


class TriggerBuffer:
    """The buffers around `trigger_s` whose tuning overlaps any of `ranges`, or all of them where there is no range.

    A recording has one sample rate and one type, so they come from the radio that saw most of the first range.
    """

    def __init__(self, recent: Sequence[SampleBuffer], trigger_s: float | None, ranges: Ranges, max_bytes: int) -> None:
        now_s = max((_end_s(buffer) for buffer in recent), default=trigger_s or 0.0)
        self.trigger_s = now_s if trigger_s is None else trigger_s
        self.buffers: deque[SampleBuffer] = deque()
        self.size_bytes = 0
        self.complete = False
        self._ranges = ranges
        self._max_bytes = max_bytes
        self._until_s = max(self.trigger_s + _POST_TRIGGER_S, now_s + _PAST_OPENING_S)
        coverage: defaultdict[Hashable, float] = defaultdict(float)
        for buffer in recent:
            coverage[_format(buffer)] += buffer.duration_s * _overlap_hz(buffer, ranges[:1])
        self._format = max(filter(coverage.get, coverage), key=coverage.__getitem__, default=None)
        self._take_recent([buffer for buffer in recent if self._wants(buffer)])

    def offer(self, buffer: SampleBuffer) -> None:
        """Keep as much of a later buffer as fits, if it is wanted, and set `complete` once time or room has run out."""
        if self._format is None and _overlap_hz(buffer, self._ranges[:1]):
            self._format = _format(buffer)
        if self.complete or not self._wants(buffer):
            return
        room = (self._max_bytes - self.size_bytes) // (2 * buffer.samples.itemsize)
        if room > 0:
            self._keep(buffer if room >= buffer.count else replace(buffer, samples=buffer.samples[: 2 * room]))
        self.complete = room <= buffer.count or _end_s(buffer) >= self._until_s

    def _take_recent(self, recent: Sequence[SampleBuffer]) -> None:
        """Keep the buffers just before the trigger, and then offer those that have come since."""
        early = [buffer for buffer in recent if _end_s(buffer) <= self.trigger_s]
        for buffer in reversed(early):
            too_much = self.size_bytes + buffer.samples.nbytes > _PRE_TRIGGER_SHARE * self._max_bytes
            if too_much or (self.buffers and buffer.start_s < self.trigger_s - _PRE_TRIGGER_S):
                break
            self._keep(buffer)
        self.buffers.reverse()
        for buffer in recent:
            if _end_s(buffer) > self.trigger_s:
                self.offer(buffer)

    def _wants(self, buffer: SampleBuffer) -> bool:
        return _format(buffer) == self._format and _overlap_hz(buffer, self._ranges) > 0

    def _keep(self, buffer: SampleBuffer) -> None:
        self.buffers.append(buffer)
        self.size_bytes += buffer.samples.nbytes


def _end_s(buffer: SampleBuffer) -> float:
    return buffer.start_s + buffer.duration_s


def _format(buffer: SampleBuffer) -> Hashable:
    """Return what all the buffers of one recording must share."""
    return buffer.tuning.radio, buffer.tuning.rate_hz, buffer.samples.dtype


def _overlap_hz(buffer: SampleBuffer, ranges: Ranges) -> float:
    """Return how much of the ranges lies in a buffer's usable bandwidth, or all that bandwidth if there are none."""
    tuning = buffer.tuning
    half_hz = tuning.rate_hz * tuning.usable / 2
    if not ranges:
        return 2 * half_hz
    low_hz, high_hz = tuning.center_hz - half_hz, tuning.center_hz + half_hz
    return sum(max(0, min(high_hz, high) - max(low_hz, low)) for low, high in ranges)
