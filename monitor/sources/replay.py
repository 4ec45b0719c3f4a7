"""A recording or a scene, played in real time and stamped with the present."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace

from monitor.errors import GuardbandError
from monitor.records.samples import Notice, Origin, SampleBuffer, Source

_BUFFER_S = 0.05
"""A replay comes in buffers about as short as a live radio's, so that it is paced as smoothly."""
_LONGEST_PAUSE_S = 1.0
"""A longer gap between captures is cut to this, so that a replay of a sparse recording does not seem stuck."""


class Replay:
    """Hands on each buffer when its last sample is due, until the source ends or `stop` is set."""

    def __init__(self, source: Source, stop: threading.Event, loop: bool = False) -> None:
        if loop and not source.info.rereadable:
            raise GuardbandError(f"{source.info.name} can be read only once, so it cannot --loop; save it to a file")
        self._source, self._stop, self._loop = source, stop, loop
        origin: Origin = "simulated" if source.info.origin == "simulated" else "replay"
        self.info = replace(source.info, origin=origin, samples=None if loop else source.info.samples)

    def __iter__(self) -> Iterator[SampleBuffer | Notice]:
        zero: tuple[float, float] | None = None
        for item in self._retimed():
            if isinstance(item, SampleBuffer):
                zero = zero or (time.monotonic(), time.time())
                if self._stop.wait(max(0.0, zero[0] + item.start_s + item.duration_s - time.monotonic())):
                    return
                item = replace(item, utc_s=zero[1] + item.start_s)
            yield item

    def _retimed(self) -> Iterator[SampleBuffer | Notice]:
        """Yield the source in short buffers, each lap following the last, with long gaps between captures cut short."""
        now_s = 0.0
        while True:
            lap_s, end_s = now_s, None
            for item in self._source:
                if not isinstance(item, SampleBuffer):
                    yield item
                    continue
                if end_s is not None and item.gap:
                    now_s += min(_LONGEST_PAUSE_S, max(0.0, item.start_s - end_s))
                gap, end_s = item.gap or end_s is None, item.start_s + item.duration_s
                size = 2 * max(1, round(_BUFFER_S * item.tuning.rate_hz))
                for at in range(0, item.samples.size, size):
                    last = item.last and at + size >= item.samples.size
                    piece = replace(
                        item, samples=item.samples[at : at + size], start_s=now_s, gap=gap and not at, last=last
                    )
                    now_s += piece.duration_s
                    yield piece
            if not self._loop or now_s == lap_s:
                return
