"""A capture of a set length from one radio, at one centre and gain, for `record`, `calibrate` and `doctor`."""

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
"""A buffer clips once this much of it is at ADC full scale: a thousandth of a 1 ms step, enough to spoil a verdict."""
_DWELL_S = 0.04
"""The length of one of the worker's buffers, so that a new tuning takes effect within about one."""
_GAIN_TRIAL_S = 0.06
"""How long each gain is tried. It is a choice between catching bursts and starting the recording soon."""
_HEADROOM_AMPLITUDE = 0.5
"""Half of ADC full scale, which leaves 6 dB for what the trial did not see."""
_TOLERATED_PEAK_SHARE = 1e-5
"""The share of samples that may pass that amplitude. It is chosen so that a stray peak does not cost gain."""


def clips(buffer: SampleBuffer) -> bool:
    """Tell whether enough of the buffer's samples are at ADC full scale to spoil a measurement."""
    return _share_beyond(buffer, 1.0) * buffer.duration_s > _CLIPPED_S


def _share_beyond(buffer: SampleBuffer, share_of_full_scale: float) -> float:
    """Return the share of the samples in which I or Q reaches this share of ADC full scale."""
    if buffer.rail:
        low, high = -buffer.rail * share_of_full_scale, buffer.rail * share_of_full_scale
    else:
        limits = np.iinfo(buffer.samples.dtype)
        low, high = int(limits.min * share_of_full_scale), int(limits.max * share_of_full_scale)
    if low < buffer.samples.min() and buffer.samples.max() < high:
        return 0.0
    beyond = (buffer.samples <= low) | (buffer.samples >= high)
    return int(np.count_nonzero(beyond.view(np.uint16))) / buffer.count


class OpenRadio:
    """One radio, held open in a `with` block. Raises GuardbandError, with the remedy, where it cannot be had."""

    def __init__(self, radio: Radio) -> None:
        self._source = LiveSource([radio], self, wait=False)
        self._items = iter(self._source)
        self.info = self._source.radios[0]
        self._dwell = Dwell(self.info.low_hz, self.info.gains_db[0], _DWELL_S, self.info.usable)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._items.close()
        self._source.close()

    def next_dwell(self, radio: RadioInfo) -> Dwell:
        """Keep the radio on the tuning that was last asked for. This makes the object its own `Steering`."""
        return self._dwell

    def stop(self) -> None:
        """End the capture early, and any later one. It is safe to call from a signal handler."""
        self._source.stop()

    def stream(self, center_hz: float, gain_db: float, seconds: float) -> Iterator[SampleBuffer | Loss | SourceWarning]:
        """Yield `seconds` of samples, all taken after this call, at the nearest gain in `info.gains_db`."""
        gain_db = min(self.info.gains_db, key=lambda step_db: abs(step_db - gain_db))
        self._dwell = Dwell(center_hz, gain_db, _DWELL_S, self.info.usable)
        asked_s, begun = self._source.now_s(), False
        samples_left = max(1, round(seconds * self.info.rate_hz)) if math.isfinite(seconds) else math.inf
        for item in self._items:
            if isinstance(item, Fault) and item.active:
                assert item.message
                # The fault's own remedy is for a station, which waits for the radio.
                raise GuardbandError(
                    f"{item.message.with_remedy(None)}", advice="Check its cable and power, and try again."
                )
            if isinstance(item, SourceWarning) or (isinstance(item, Loss) and begun):
                yield item
            if not isinstance(item, SampleBuffer) or item.start_s < asked_s:
                continue
            if (item.tuning.center_hz, item.tuning.gain_db) == (center_hz, gain_db):
                samples = item.samples[: 2 * int(min(samples_left, item.count))]
                samples_left -= item.count
                yield dataclasses.replace(item, samples=samples, gap=item.gap or not begun, last=samples_left <= 0)
                begun = True
                if samples_left <= 0:
                    return

    def highest_gain_db(self, center_hz: float) -> float:
        """Return the highest gain at which a short capture stays under half of ADC full scale, or else the lowest."""
        gains_db = self.info.gains_db

        def too_high(gain_db: float) -> bool:
            buffers = self.capture(center_hz, gain_db, _GAIN_TRIAL_S)
            return any(_share_beyond(buffer, _HEADROOM_AMPLITUDE) > _TOLERATED_PEAK_SHARE for buffer in buffers)

        return gains_db[bisect.bisect_left(gains_db, True, lo=1, key=too_high) - 1]

    def capture(self, center_hz: float, gain_db: float, seconds: float) -> list[SampleBuffer]:
        """Return the buffers of `stream`. The first has `gap` set, as has any that follows a loss."""
        return [item for item in self.stream(center_hz, gain_db, seconds) if isinstance(item, SampleBuffer)]
