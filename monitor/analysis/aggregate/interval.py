"""The findings of a span of time, added up: a second, or a whole recording."""

from collections import Counter
from collections.abc import Sequence

from monitor.analysis.band_power import BandAccumulator
from monitor.analysis.dtt.accumulator import ChannelAccumulator
from monitor.analysis.frame import FrameAnalysis
from monitor.analysis.mask.accumulator import MaskAccumulator
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.occupancy import OccupancyAccumulator
from monitor.analysis.stitch import SpectrumAccumulator


class IntervalAccumulator:
    def __init__(
        self, start_s: float, channels: Sequence[int], masks: Sequence[MaskEvaluator], bands: Sequence[BandAccumulator]
    ) -> None:
        """`bands` may go on from the span before."""
        self.bands = bands
        self.start_s = start_s
        self.samples = 0
        self.channels = {number: ChannelAccumulator(number) for number in channels}
        self.masks = [MaskAccumulator(judge.edges_hz.size - 1) for judge in masks]
        self.spectrum = SpectrumAccumulator()
        self.occupancy = OccupancyAccumulator()
        self.steps: Counter[str] = Counter()
        self.clipped_steps: Counter[str] = Counter()
        self.gains_db: dict[str, float | None] = {}
        """The last three are by radio."""

    def add(self, found: FrameAnalysis) -> None:
        self.samples += found.samples
        self.steps[found.tuning.radio] += found.steps
        self.clipped_steps[found.tuning.radio] += found.clipped_steps
        self.gains_db[found.tuning.radio] = found.tuning.gain_db
        for observation in found.observations:
            self.channels[observation.reading.channel].add(observation)
        for at, band in found.bands.items():
            self.bands[at].add(band)
        for at, part in found.masks.items():
            self.masks[at].add(part)
        if found.segment:
            self.spectrum.add(found.segment)
        self.occupancy.add(found.filled_channels, found.activities)
