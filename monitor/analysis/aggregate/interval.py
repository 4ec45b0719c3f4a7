"""The analyses of the frames in one interval are added up here. An interval is a second, or a whole recording."""

from collections import Counter
from collections.abc import Sequence

from masks import LicensedBlock
from monitor.analysis.band_power import BandAccumulator
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.dtt.accumulator import ChannelAccumulator
from monitor.analysis.frame import FrameAnalysis
from monitor.analysis.mask.accumulator import MaskAccumulator
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.occupancy import OccupancyCounter, Subject, edges_hz
from monitor.analysis.stitch import SpectrumAccumulator
from monitor.records.readings import Occupancy
from monitor.units import to_db

_WHOLE_BLOCK = 0.9
"""A block's peak is given only where this share of its width was in view, since a part of it would read low."""


class IntervalAccumulator:
    """One accumulator for each channel, band and mask, with the spectrum, the occupancy and each radio's clipping."""

    def __init__(
        self, start_s: float, channels: Sequence[int], masks: Sequence[MaskEvaluator], bands: Sequence[BandAccumulator]
    ) -> None:
        """Start an interval. `bands` go on from the one before, since a scanning radio holds their levels."""
        self.bands = bands
        self.start_s = start_s
        self.samples = 0
        self.channels = {number: ChannelAccumulator(number) for number in channels}
        self.masks = [MaskAccumulator(evaluator.edges_hz.size - 1) for evaluator in masks]
        self.spectrum = SpectrumAccumulator()
        self.steps: Counter[str] = Counter()
        self.clipped_steps: Counter[str] = Counter()
        self.gains_db: dict[str, float | None] = {}
        """These last three are kept by the radio's name."""
        self.block_densities: dict[LicensedBlock, float] = {}
        """The highest power per Hz of a carrier in each block that was in view, which is zero if it had none."""
        self._occupancy = OccupancyCounter()
        self._block_peaks: dict[Subject, float] = {}

    def add(self, analysis: FrameAnalysis) -> None:
        radio = analysis.tuning.radio
        self.samples += analysis.samples
        self.steps[radio] += analysis.steps
        self.clipped_steps[radio] += analysis.clipped_steps
        self.gains_db[radio] = analysis.tuning.gain_db
        for observation in analysis.observations:
            self.channels[observation.reading.channel].add(observation)
        for index, power in analysis.bands.items():
            self.bands[index].add(power)
        for index, stats in analysis.masks.items():
            self.masks[index].add(stats)
        if analysis.segment:
            self.spectrum.add(analysis.segment)
        for number, filled in analysis.filled_channels.items():
            self._occupancy.count(number, filled)
        for activity in analysis.activities:
            self._add_activity(activity)

    def _add_activity(self, activity: BlockActivity) -> None:
        block, density = activity.block, activity.peak * activity.carrier / (activity.part[1] - activity.part[0])
        self.block_densities[block] = max(density, self.block_densities.get(block, 0.0))
        self._occupancy.count(block, int(activity.on.sum()) * activity.carrier, activity.steps)
        if activity.carrier and activity.part[1] - activity.part[0] > _WHOLE_BLOCK * (block.high_hz - block.low_hz):
            self._block_peaks[block] = max(activity.peak, self._block_peaks.get(block, 0.0))

    def occupancy(self) -> tuple[Occupancy, ...]:
        """List the channels and blocks that were in view, from the lowest frequency up."""
        return tuple(
            self._occupancy.reading(
                subject, to_db(self.spectrum.power(*edges_hz(subject)) or 0.0), to_db(self._block_peaks.get(subject, 0))
            )
            for subject in sorted(self._occupancy.subjects, key=edges_hz)
        )
