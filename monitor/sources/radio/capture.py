"""So many seconds from one radio, at one centre and gain."""

import bisect
import dataclasses
import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.records.samples import Fault, Loss, SampleBuffer, SourceWarning
from monitor.records.steering import Dwell, RadioInfo
from monitor.sources.radio.live import LiveSource

_CLIPPED_S = 1e-6
"""A thousandth of the samples of one millisecond, which is enough to spoil a verdict."""
_DWELL_S = 0.04
_LOOK_S = 0.06
_RARE = 1e-5


def clips(block: SampleBuffer) -> bool:
    return _share_beyond(block, 1.0) * block.duration_s > _CLIPPED_S


def _share_beyond(block: SampleBuffer, part_of_rail: float) -> float:
    """The share of the samples in which I or Q reaches this part of the way to clipping."""
    if block.rail:
        low, high = -block.rail * part_of_rail, block.rail * part_of_rail
    else:
        rails = np.iinfo(block.samples.dtype)
        low, high = int(rails.min * part_of_rail), int(rails.max * part_of_rail)
    if low < block.samples.min() and block.samples.max() < high:
        return 0.0
    beyond = (block.samples <= low) | (block.samples >= high)
    return int(np.count_nonzero(beyond.view(np.uint16))) / block.count


class OpenRadio:
    """One radio, held open in a `with` block. Raises GuardbandError, with the remedy, where it cannot be had."""

    def __init__(self, radio: Radio) -> None:
        self._source = LiveSource([radio], self, wait=False)
        self._items = iter(self._source)
        self.info = self._source.radios[0]
        self._visit = Dwell(self.info.low_hz, self.info.gains_db[0], _DWELL_S, self.info.usable)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._items.close()
        self._source.close()

    def next_dwell(self, radio: RadioInfo) -> Dwell:
        return self._visit

    def stop(self) -> None:
        """End the capture early, and any later one. Safe from a signal handler."""
        self._source.stop()

    def stream(self, center_hz: float, gain_db: float, seconds: float) -> Iterator[SampleBuffer | Loss | SourceWarning]:
        """`seconds` of samples, all taken after this call, at the nearest gain in `info.gains_db`."""
        gain_db = min(self.info.gains_db, key=lambda rung_db: abs(rung_db - gain_db))
        self._visit = Dwell(center_hz, gain_db, _DWELL_S, self.info.usable)
        asked_s, begun = self._source.now_s(), False
        left = max(1, round(seconds * self.info.rate_hz)) if math.isfinite(seconds) else math.inf
        for item in self._items:
            if isinstance(item, Fault) and item.active:
                raise GuardbandError(
                    str(item.message).partition(". ")[0] + "\nCheck its cable and power, and try again."
                )
            if isinstance(item, SourceWarning) or (isinstance(item, Loss) and begun):
                yield item
            if not isinstance(item, SampleBuffer) or item.start_s < asked_s:
                continue
            if (item.tuning.center_hz, item.tuning.gain_db) == (center_hz, gain_db):
                samples = item.samples[: 2 * int(min(left, item.count))]
                left -= item.count
                yield dataclasses.replace(item, samples=samples, gap=item.gap or not begun, last=left <= 0)
                begun = True
                if left <= 0:
                    return

    def highest_gain_db(self, center_hz: float) -> float:
        """The highest gain at which a short look stays under half of full scale, or else the lowest."""
        gains_db = self.info.gains_db

        def too_high(gain_db: float) -> bool:
            blocks = self.capture(center_hz, gain_db, _LOOK_S)
            return any(_share_beyond(block, 0.5) > _RARE for block in blocks)

        return gains_db[bisect.bisect_left(gains_db, True, lo=1, key=too_high) - 1]

    def capture(self, center_hz: float, gain_db: float, seconds: float) -> list[SampleBuffer]:
        """The blocks of `stream`. The first has `gap` set, as has any that follows a loss."""
        return [item for item in self.stream(center_hz, gain_db, seconds) if isinstance(item, SampleBuffer)]
