"""Choosing the samples that show an alert."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import replace

from monitor.records.samples import SampleBuffer

_BEFORE_S = 1.0
_AFTER_S = 1.5
_BEFORE_SHARE = 0.3
_PAST_OPENING_S = 0.3

Ranges = Sequence[tuple[int, int]]


class SampleRing:
    """The latest blocks, by reference."""

    def __init__(self, max_bytes: int) -> None:
        self.blocks: deque[SampleBuffer] = deque()
        self._spare_bytes = max_bytes

    def add(self, block: SampleBuffer) -> None:
        self.blocks.append(block)
        self._spare_bytes -= block.samples.nbytes
        while self._spare_bytes < 0 and len(self.blocks) > 1:
            self._spare_bytes += self.blocks.popleft().samples.nbytes


class TriggerBuffer:
    """The blocks around `trigger_s` that see any of `ranges`, or all of them where there is no range.

    A recording has one rate and one type, so they come from the radio that saw most of the first range.
    """

    def __init__(self, recent: Sequence[SampleBuffer], trigger_s: float | None, ranges: Ranges, max_bytes: int) -> None:
        now_s = max((_end_s(block) for block in recent), default=trigger_s or 0.0)
        self.trigger_s = now_s if trigger_s is None else trigger_s
        self.blocks: deque[SampleBuffer] = deque()
        self.size_bytes = 0
        self.complete = False
        self._ranges = ranges
        self._max_bytes = max_bytes
        self._until_s = max(self.trigger_s + _AFTER_S, now_s + _PAST_OPENING_S)
        shares: defaultdict[Hashable, float] = defaultdict(float)
        for block in recent:
            shares[_layout(block)] += block.duration_s * _seen_hz(block, ranges[:1])
        self._layout = max(filter(shares.get, shares), key=shares.__getitem__, default=None)
        self._lead_in([block for block in recent if self._wants(block)])

    def offer(self, block: SampleBuffer) -> None:
        if self._layout is None and _seen_hz(block, self._ranges[:1]):
            self._layout = _layout(block)
        if self.complete or not self._wants(block):
            return
        room = (self._max_bytes - self.size_bytes) // (2 * block.samples.itemsize)
        if room > 0:
            self._keep(block if room >= block.count else replace(block, samples=block.samples[: 2 * room]))
        self.complete = room <= block.count or _end_s(block) >= self._until_s

    def _lead_in(self, recent: Sequence[SampleBuffer]) -> None:
        early = [block for block in recent if _end_s(block) <= self.trigger_s]
        for block in reversed(early):
            too_much = self.size_bytes + block.samples.nbytes > _BEFORE_SHARE * self._max_bytes
            if too_much or (self.blocks and block.start_s < self.trigger_s - _BEFORE_S):
                break
            self._keep(block)
        self.blocks.reverse()
        for block in recent:
            if _end_s(block) > self.trigger_s:
                self.offer(block)

    def _wants(self, block: SampleBuffer) -> bool:
        return _layout(block) == self._layout and _seen_hz(block, self._ranges) > 0

    def _keep(self, block: SampleBuffer) -> None:
        self.blocks.append(block)
        self.size_bytes += block.samples.nbytes


def _end_s(block: SampleBuffer) -> float:
    return block.start_s + block.duration_s


def _layout(block: SampleBuffer) -> Hashable:
    return block.tuning.radio, block.tuning.rate_hz, block.samples.dtype


def _seen_hz(block: SampleBuffer, ranges: Ranges) -> float:
    tuning = block.tuning
    half_hz = tuning.rate_hz * tuning.usable / 2
    if not ranges:
        return 2 * half_hz
    low_hz, high_hz = tuning.center_hz - half_hz, tuning.center_hz + half_hz
    return sum(max(0, min(high_hz, high) - max(low_hz, low)) for low, high in ranges)
