"""The measuring stage: frames in, measurements out, in order, on one thread or several."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from masks import Mask
from monitor.calibration.chain import Chain
from monitor.measure.frames import Frame
from monitor.measure.measurement import Measurement, measure
from monitor.measure.multiplex import MultiplexFinder
from monitor.measure.targets import Targets, targets_of
from monitor.measure.view import Range, Role, View
from monitor.records.samples import Notice, Tuning

_BINS_KEPT = 400_000
"""Room for all of a narrow radio's hundreds of tunings, or a wide one's dozens."""


class Measurer:
    def __init__(
        self, bands: Sequence[Range], masks: Sequence[Mask], chain: Chain, role_at: Callable[[Tuning], Role]
    ) -> None:
        self._finder = MultiplexFinder()
        self._role_at = role_at
        self._bands, self._masks, self._chain = bands, masks, chain
        self._targets: dict[tuple[Tuning, Role], Targets] = {}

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
        key = frame.tuning, self._role_at(frame.tuning)
        found = self._targets.pop(key, None) or targets_of(View(key[0], self._chain, key[1]), self._bands, self._masks)
        self._targets[key] = found
        if len(self._targets) > max(8, _BINS_KEPT // found.view.layout.length):
            del self._targets[next(iter(self._targets))]
        return found


def _outcome(item: "Future[Measurement] | Notice") -> Measurement | Notice:
    return item.result() if isinstance(item, Future) else item
