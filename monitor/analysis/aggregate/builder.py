"""From the findings of a span of time to its Result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from monitor.analysis.aggregate.capture_health import CaptureHealth
from monitor.analysis.aggregate.interval import IntervalAccumulator
from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.analysis.band_power import BandAccumulator
from monitor.analysis.dtt.cause_features import CauseFeatures
from monitor.analysis.dtt.coincidence import Coincidence
from monitor.analysis.frame import FrameAnalysis
from monitor.analysis.mask.accumulator import StitchedMaskLevels
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.mask.frame_stats import MaskRow
from monitor.config.station import Station
from monitor.records.readings import MaskReading
from monitor.records.results import Result
from monitor.text.codes.mask import WindowReason


class ResultBuilder:
    """One span after another. `hops` is for radios that see a part of the spectrum at a time."""

    def __init__(
        self,
        template: Result,
        station: Station,
        masks: Sequence[MaskEvaluator],
        clock: StreamTime,
        health: CaptureHealth,
        hops: bool,
    ) -> None:
        self._template, self._masks, self._clock, self._health = template, masks, clock, health
        self._numbers = [channel.number for channel in station.television.channels]
        self._bands = [BandAccumulator(band) for band in station.bands]
        self._swept = [StitchedMaskLevels(judge.edges_hz.size - 1) for judge in masks] if hops else []
        self.coincidences = {number: Coincidence() for number in self._numbers}
        self.doubts_hz: list[float] = []
        """Where the last result has a breach that a second tuning should look at."""
        self.span = IntervalAccumulator(0.0, self._numbers, masks, self._bands)

    def add(self, found: FrameAnalysis) -> None:
        self.span.add(found)
        for at, part in found.masks.items() if self._swept else ():
            self._swept[at].add(part)

    def start(self, start_s: float) -> None:
        self.span = IntervalAccumulator(start_s, self._numbers, self._masks, self._bands)

    def result(self, duration_s: float, earlier_features: Callable[[int], CauseFeatures | None]) -> Result:
        span, health = self.span, self._health
        for number, accumulator in span.channels.items():
            if accumulator.worst and accumulator.worst.reading.state != "unknown":
                self.coincidences[number].add(accumulator.worst.threat, span.occupancy.active())
        self.doubts_hz = []
        masks = [self._mask(at) for at in range(len(self._masks))]
        return replace(
            self._template,
            samples=span.samples,
            duration_s=duration_s,
            start_s=span.start_s,
            start=self._clock.at(span.start_s),
            bands=tuple(band.reading(duration_s, self._clock.now_s) for band in self._bands),
            mask=masks[0] if masks else None,
            more_masks=tuple(masks[1:]),
            dtt=tuple(
                accumulator.reading(duration_s, earlier_features(number), self.coincidences[number].suspect())
                for number, accumulator in span.channels.items()
            ),
            warnings=health.warnings(span),
            occupancy=span.occupancy.readings(span.spectrum),
            radios=health.radios(span),
            dropped_samples=health.dropped_samples,
            overflows=health.overflows,
            spectrum=span.spectrum.spectrum(),
        )

    def _mask(self, at: int) -> MaskReading:
        judge, levels = self._masks[at], self.span.masks[at].levels()
        if not self._swept:
            return judge.reading(levels)
        levels = self._swept[at].update(levels, self._clock.now_s, self.span.samples > 0)
        reading = judge.reading(levels)
        for window, read in zip(judge.mask.windows, reading.windows, strict=True):
            if read.reason.code == WindowReason.EXCESS_UNCONFIRMED:
                subbands = judge.subbands[window]
                unproven = levels.rows[MaskRow.EXCESS, subbands] * (1 - levels.confirmed[subbands])
                self.doubts_hz.append(float(judge.edges_hz[subbands][unproven.argmax()]))
        return reading
