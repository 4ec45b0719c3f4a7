"""The measuring stage: frames in, measurements out, in order, on one thread or several."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache

from masks import Mask
from monitor.calibration.chain import Chain
from monitor.measure.frames import Frame
from monitor.measure.measurement import Measurement, measure
from monitor.measure.multiplex import MultiplexFinder
from monitor.measure.targets import Targets, targets_of
from monitor.measure.view import View
from monitor.records.samples import Notice, Tuning
from monitor.settings.station import Station

_TUNINGS_KEPT = 256


class Measurer:
    def __init__(
        self,
        station: Station,
        chain: Chain,
        masks: Sequence[Mask],
        *,
        live: bool,
        reference_gain_db: float | None,
        channels_at: Callable[[Tuning], Sequence[int]],
        ppm_at: Callable[[Tuning], float | None],
    ) -> None:
        self._finder = MultiplexFinder()

        @lru_cache(_TUNINGS_KEPT)
        def targets(tuning: Tuning, channels: Sequence[int], reference_gain_db: float | None) -> Targets:
            view = View(tuning, chain, reference_gain_db, ppm_at(tuning), live)
            return targets_of(view, station.bands, masks, channels)

        self._targets = targets
        self._channels_at = channels_at
        self._live = live
        self.reference_gain_db = reference_gain_db

    def __call__(self, items: Iterable[Frame | Notice], threads: int = 1) -> Iterator[Measurement | Notice]:
        if threads == 1:
            for item in items:
                yield measure(item, self._targets_of(item), self._finder) if isinstance(item, Frame) else item
            return
        with ThreadPoolExecutor(threads, "measure") as pool:
            pending: deque[Future[Measurement] | Notice] = deque()
            for item in items:
                if isinstance(item, Frame):
                    pending.append(pool.submit(measure, item, self._targets_of(item), self._finder))
                else:
                    pending.append(item)
                while pending and (len(pending) > threads + 1 or not isinstance(pending[0], Future)):
                    yield _outcome(pending.popleft())
            yield from map(_outcome, pending)

    def _targets_of(self, frame: Frame) -> Targets:
        if self.reference_gain_db is None and not self._live:
            # A recording whose gain changes is referred to the gain that it starts with.
            self.reference_gain_db = frame.tuning.gain_db
        return self._targets(frame.tuning, tuple(self._channels_at(frame.tuning)), self.reference_gain_db)


def _outcome(item: "Future[Measurement] | Notice") -> Measurement | Notice:
    return item.result() if isinstance(item, Future) else item
