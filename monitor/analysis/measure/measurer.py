"""Measuring a stream of frames in order, on one thread or several."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from fractions import Fraction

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

_FEWEST_CACHED = 8
"""The tunings that are cached however wide they are. It matters only above 200 MS/s."""
_CACHED_BINS = 400_000
"""The bins of all cached tunings together: room for 781 tunings at 2.4 MS/s, or 97 at 20 MS/s."""


class Measurer:
    """The measuring stage of one station, which caches what it works out for each tuning."""

    def __init__(
        self,
        bands: Sequence[Range],
        masks: Sequence[Mask],
        chain: ReceiveChain,
        tuning_options: Callable[[Tuning], TuningOptions],
    ) -> None:
        self._finder = MultiplexFinder()
        self._tuning_options = tuning_options
        self._bands, self._masks, self._chain = bands, masks, chain
        self._targets: dict[tuple[Tuning, TuningOptions], Targets] = {}

    def __call__(self, items: Iterable[Frame | Notice], threads: int = 1) -> Iterator[Measurement | Notice]:
        """Yield each frame's measurement, and each notice, in the order in which they came.

        With several threads, at most `threads + 2` items are read ahead.
        """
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
                    yield _result_of(pending.popleft())
            yield from map(_result_of, pending)

    def _targets_of(self, frame: Frame) -> Targets:
        """Return the targets of a frame's tuning, from a cache that drops the least recently used."""
        options = self._tuning_options(frame.tuning)
        key = frame.tuning, options
        targets = self._targets.pop(key, None) or targets_of(
            FrequencyGrid(frame.tuning, self._chain, options), self._bands, self._masks
        )
        self._targets[key] = targets
        if len(self._targets) > max(_FEWEST_CACHED, _CACHED_BINS // targets.grid.layout.length):
            del self._targets[next(iter(self._targets))]
        return targets


def _result_of(item: "Future[Measurement] | Notice") -> Measurement | Notice:
    return item.result() if isinstance(item, Future) else item


def warm_up() -> None:
    """Compile the kernels before a live run, in which there is no time for it.

    This measures a few OFDM symbols (2k, guard interval 1/4) in 8 bits, as the radios give them.
    """
    from dsp.ofdm import OfdmMode
    from dsp.ofdm.signalling import read_l1

    tuning, useful, guard = Tuning(690e6, 16e6 / 7), 2048, 512
    symbols = np.random.default_rng(0).normal(0, 20, (40, 2 * useful))
    samples = np.hstack([symbols[:, -2 * guard :], symbols]).clip(-100, 100).astype(np.int8).ravel()
    grid = FrequencyGrid(tuning, ReceiveChain(Antenna(), ()), TuningOptions((48,)))
    measure(Frame(samples, samples.size // 2, tuning, 0.0, None, None), targets_of(grid, (), ()), MultiplexFinder())
    # No L1 is in those symbols, so its decoder is given noise.
    cells = symbols[:8, : 2 * 1705].astype(np.float32).view(np.complex64)
    read_l1([cells], OfdmMode(2048, Fraction(1, 4)))
