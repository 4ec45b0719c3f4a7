"""The builder turns each interval's accumulated analyses into its Result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from monitor.analysis.aggregate.capture_health import CaptureHealth
from monitor.analysis.aggregate.interval import IntervalAccumulator
from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.analysis.band_power import BandAccumulator
from monitor.analysis.dtt.attribution.coincidence import Coincidence
from monitor.analysis.dtt.attribution.features import CauseFeatures
from monitor.analysis.frame import FrameAnalysis
from monitor.analysis.mask.accumulator import StitchedMaskLevels
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.mask.frame_stats import MaskRow
from monitor.config.station import Station
from monitor.records.readings import MaskReading
from monitor.records.results import Result
from monitor.text.codes.mask import WindowReason


class ResultBuilder:
    """It accumulates one interval after another, and keeps what must outlast an interval."""

    def __init__(
        self,
        template: Result,
        station: Station,
        masks: Sequence[MaskEvaluator],
        time: StreamTime,
        health: CaptureHealth,
        hops: bool,
    ) -> None:
        """`template` holds what all the results share. With `hops`, the radios see a part of the spectrum at a time."""
        self._template, self._masks, self._time, self._health = template, masks, time, health
        self._channels = [channel.number for channel in station.television.channels]
        self._bands = [BandAccumulator(band) for band in station.bands]
        self._stitched = [StitchedMaskLevels(evaluator.edges_hz.size - 1) for evaluator in masks] if hops else []
        self.coincidences = {number: Coincidence() for number in self._channels}
        self.unconfirmed_hz: list[float] = []
        """Where the last result has an excess over a mask that a second tuning has yet to confirm."""
        self.interval = IntervalAccumulator(0.0, self._channels, masks, self._bands)

    def add(self, analysis: FrameAnalysis) -> None:
        self.interval.add(analysis)
        if self._stitched:
            for index, stats in analysis.masks.items():
                self._stitched[index].add(stats)

    def start(self, start_s: float) -> None:
        """Begin the next interval."""
        self.interval = IntervalAccumulator(start_s, self._channels, self._masks, self._bands)

    def result(self, duration_s: float, alert_features: Callable[[int], Sequence[CauseFeatures]]) -> Result:
        """Judge the interval. `alert_features` gives all the evidence that a channel's open alerts have gathered."""
        interval, health = self.interval, self._health
        for number, channel in interval.channels.items():
            if channel.worst and channel.worst.reading.state != "unknown":
                self.coincidences[number].add(channel.worst.threat, interval.block_densities)
        self.unconfirmed_hz = []
        masks = [self._mask(index) for index in range(len(self._masks))]
        return replace(
            self._template.with_masks(masks),
            samples=interval.samples,
            duration_s=duration_s,
            start_s=interval.start_s,
            start=self._time.at(interval.start_s),
            bands=tuple(band.reading(duration_s, self._time.now_s) for band in self._bands),
            dtt=tuple(
                channel.reading(duration_s, alert_features(number), self.coincidences[number].suspect())
                for number, channel in interval.channels.items()
            ),
            warnings=health.warnings(interval),
            occupancy=interval.occupancy(),
            radios=health.radios(interval),
            dropped_samples=health.dropped_samples,
            overflows=health.overflows,
            spectrum=interval.spectrum.spectrum(),
        )

    def _mask(self, index: int) -> MaskReading:
        """Judge one transmitter, and note the strongest sub-band of each window that awaits confirmation."""
        evaluator, levels = self._masks[index], self.interval.masks[index].levels()
        if not self._stitched:
            return evaluator.reading(levels)
        levels = self._stitched[index].update(levels, self._time.now_s, self.interval.samples > 0)
        reading = evaluator.reading(levels)
        for window, judged in zip(evaluator.mask.windows, reading.windows, strict=True):
            if judged.reason.code == WindowReason.EXCESS_UNCONFIRMED:
                subbands = evaluator.subbands[window]
                unconfirmed = levels.rows[MaskRow.EXCESS, subbands] * (1 - levels.confirmed[subbands])
                self.unconfirmed_hz.append(float(evaluator.edges_hz[subbands][unconfirmed.argmax()]))
        return reading
