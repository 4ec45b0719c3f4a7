"""The findings of a span of time, added up: a second, or a whole recording."""

from collections import Counter
from collections.abc import Sequence

from monitor.judge.bands import BandTally
from monitor.judge.findings import Findings
from monitor.judge.mask.tally import MaskTally
from monitor.judge.mask.verdicts import MaskJudge
from monitor.judge.occupancy import OccupancyTally
from monitor.judge.stitching import Stitched
from monitor.judge.television.tally import ChannelTally


class Span:
    def __init__(
        self, start_s: float, channels: Sequence[int], masks: Sequence[MaskJudge], bands: Sequence[BandTally]
    ) -> None:
        """`bands` may go on from the span before."""
        self.bands = bands
        self.start_s = start_s
        self.samples = 0
        self.channels = {number: ChannelTally(number) for number in channels}
        self.masks = [MaskTally(judge.edges_hz.size - 1) for judge in masks]
        self.spectrum = Stitched()
        self.occupancy = OccupancyTally()
        self.steps: Counter[str] = Counter()
        self.clipped_steps: Counter[str] = Counter()
        self.gains_db: dict[str, float | None] = {}
        """The last three are by radio."""

    def add(self, found: Findings) -> None:
        self.samples += found.samples
        self.steps[found.tuning.radio] += found.steps
        self.clipped_steps[found.tuning.radio] += found.clipped_steps
        self.gains_db[found.tuning.radio] = found.tuning.gain_db
        for look in found.looks:
            self.channels[look.reading.channel].add(look)
        for at, band in found.bands.items():
            self.bands[at].add(band)
        for at, part in found.masks.items():
            self.masks[at].add(part)
        if found.piece:
            self.spectrum.add(found.piece)
        self.occupancy.add(found.filled_channels, found.activities)
