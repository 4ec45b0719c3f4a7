"""The measuring stage: frames in, measurements out, in order, on one thread or several."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from masks import Mask
from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.grid import FrequencyGrid, TuningOptions
from monitor.analysis.measure.measurement import Measurement, measure
from monitor.analysis.measure.multiplex import MultiplexFinder
from monitor.analysis.measure.targets import Targets, targets_of
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Antenna
from monitor.records.samples import Notice, Tuning
from monitor.units import Range

_BINS_KEPT = 400_000
"""Room for all of a narrow radio's hundreds of tunings, or a wide one's dozens."""


class Measurer:
    def __init__(
        self,
        bands: Sequence[Range],
        masks: Sequence[Mask],
        chain: ReceiveChain,
        tuning_options: Callable[[Tuning], TuningOptions],
    ) -> None:
        self._finder = MultiplexFinder()
        self._role_at = tuning_options
        self._bands, self._masks, self._chain = bands, masks, chain
        self._targets: dict[tuple[Tuning, TuningOptions], Targets] = {}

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
        found = self._targets.pop(key, None) or targets_of(
            FrequencyGrid(key[0], self._chain, key[1]), self._bands, self._masks
        )
        self._targets[key] = found
        if len(self._targets) > max(8, _BINS_KEPT // found.grid.layout.length):
            del self._targets[next(iter(self._targets))]
        return found


def _outcome(item: "Future[Measurement] | Notice") -> Measurement | Notice:
    return item.result() if isinstance(item, Future) else item


def warm_up() -> None:
    """Measure a few symbols that have a prefix, in 8 bits as both radios give them."""
    tuning, useful, guard = Tuning(690e6, 16e6 / 7), 2048, 512
    symbols = np.random.default_rng(0).normal(0, 20, (40, 2 * useful))
    samples = np.hstack([symbols[:, -2 * guard :], symbols]).clip(-100, 100).astype(np.int8).ravel()
    grid = FrequencyGrid(tuning, ReceiveChain(Antenna(), ()), TuningOptions((48,)))
    measure(Frame(samples, samples.size // 2, tuning, 0.0, None, None), targets_of(grid, (), ()), MultiplexFinder())
