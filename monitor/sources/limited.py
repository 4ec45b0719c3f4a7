"""A source that ends after a set time, for `watch --duration`."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

from monitor.records.samples import Loss, Notice, SampleBuffer, Source, Tick


class Limited:
    """Hands on a source's items for `duration_s`, and shows each buffer to `tap` on its way."""

    def __init__(
        self, source: Source, duration_s: float, stop: Callable[[], None], tap: Callable[[SampleBuffer], None]
    ) -> None:
        """`stop` makes the source end by itself, so that it can still tell of its last losses."""
        self._source, self._duration_s, self._stop, self._tap = source, duration_s, stop, tap
        self.info = source.info

    def __iter__(self) -> Iterator[SampleBuffer | Notice]:
        items, over = iter(self._source), False
        try:
            for item in items:
                if over:
                    yield from [item] if isinstance(item, Loss) else []
                    continue
                if isinstance(item, SampleBuffer):
                    left_s = self._duration_s - item.start_s
                    if over := left_s < item.duration_s + 1 / item.tuning.rate_hz:
                        item = replace(item, samples=item.samples[: 2 * max(1, round(left_s * item.tuning.rate_hz))])
                    self._tap(item)
                over = over or (isinstance(item, Tick) and item.now_s >= self._duration_s)
                if over:
                    self._stop()
                yield item
        finally:
            if isinstance(items, Generator):
                items.close()
