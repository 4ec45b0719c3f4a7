"""The judging stage: what one measured frame shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from monitor.analysis.band_power import BandFramePower, band_edges_hz, band_frame_power
from monitor.analysis.block_activity import BlockActivity, block_activities
from monitor.analysis.dtt.baseline import ResidualBaseline
from monitor.analysis.dtt.detector import ChannelDetector
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.mask.frame_stats import MaskFrameStats
from monitor.analysis.measure.measurement import CLIPPED_SHARE, Measurement
from monitor.analysis.noise_floor import FloorEstimate, NoiseFloorTracker
from monitor.analysis.occupancy import filled_channels
from monitor.analysis.stitch import SpectrumSegment, grid_step_hz, segment_of
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.records.samples import Tuning
from monitor.units import Range, to_db


@dataclass(frozen=True, slots=True)
class AdcLevels:
    """Of one frame, as read."""

    peak_dbfs: float
    floor_dbfs: float | None
    """None where what fills the view is known to be a signal."""
    clipped: float
    """The share of samples at the rails, in the worst step. Zero where no step counts as clipped."""


@dataclass(frozen=True, slots=True, eq=False)
class FrameAnalysis:
    tuning: Tuning
    usable: Range
    span: Range
    start_s: float
    end_s: float
    samples: int
    steps: int
    clipped_steps: int
    adc_levels: AdcLevels | None = None
    observations: Sequence[ChannelObservation] = ()
    bands: dict[int, BandFramePower] = field(default_factory=dict)
    masks: dict[int, MaskFrameStats] = field(default_factory=dict)
    """Both by their place in the station's list."""
    segment: SpectrumSegment | None = None
    filled_channels: dict[int, bool] = field(default_factory=dict)
    activities: Sequence[BlockActivity] = ()

    def without_levels(self) -> "FrameAnalysis":
        return replace(self, bands={}, masks={}, segment=None)


@dataclass(frozen=True, slots=True)
class Baselines:
    """The lowest levels seen so far, against which each frame is judged."""

    floors: NoiseFloorTracker = field(default_factory=NoiseFloorTracker)
    residuals: ResidualBaseline = field(default_factory=ResidualBaseline)

    def dropped(self) -> bool:
        """Return whether early frames were judged against a level that later proved 3 dB too high."""
        return self.floors.dropped() or self.residuals.dropped()

    def for_second_pass(self) -> "Baselines":
        """Return baselines for reading the same recording again, with its lowest levels known from the start."""
        return Baselines(self.floors.for_second_pass(), self.residuals.for_second_pass())


class FrameAnalyser:
    def __init__(self, station: Station, chain: ReceiveChain, baselines: Baselines | None = None) -> None:
        self.baselines = baselines = baselines or Baselines()
        self.masks = [
            MaskEvaluator(transmitter, transmitter.load_mask(), chain) for transmitter in station.transmitters
        ]
        self._channels = {
            channel.number: ChannelDetector(ReferenceReceiver(channel, station.television, chain), baselines.residuals)
            for channel in station.television.channels
        }
        self._band_edges_hz = [band_edges_hz(band) for band in station.bands]
        self._step_hz = 0.0

    def analyse(self, measured: Measurement, hysteresis_db: Mapping[int, float]) -> FrameAnalysis:
        """Analyse one frame. `hysteresis_db` lowers the threshold of each channel that has an open alert."""
        targets, frame = measured.targets, measured.frame
        clipped_steps = int((measured.steps.clipped > CLIPPED_SHARE).sum())
        where = (frame.tuning, measured.grid.usable, measured.grid.span, frame.start_s, frame.end_s)
        found = FrameAnalysis(*where, frame.count, measured.good.size, clipped_steps)
        if not measured.good.size:
            return found
        excess = self.baselines.floors.estimate(measured)
        active = block_activities(excess)
        for channel in self._channels.values():
            channel.note_uplinks(excess, active)
        observations = [
            self._channels[number].observation(excess, part, active, hysteresis_db.get(number, 0.0))
            for number, part in targets.channels.items()
        ]
        bands = {
            at: band
            for at, series in targets.bands.items()
            if (band := band_frame_power(measured, series, self._band_edges_hz[at]))
        }
        masks = {
            at: part
            for at, target in targets.masks.items()
            if (part := self.masks[at].frame_stats(excess, target, active))
        }
        self._step_hz = self._step_hz or grid_step_hz(frame.tuning.rate_hz, measured.grid.options.live)
        return replace(
            found,
            adc_levels=_adc_levels(excess, clipped_steps > 0),
            observations=observations,
            bands=bands,
            masks=masks,
            segment=segment_of(measured, self._step_hz),
            filled_channels=filled_channels(excess),
            activities=[activity for activity in active if measured.grid.part_of(*activity.part)],
        )


def _adc_levels(excess: FloorEstimate, clipped: bool) -> AdcLevels | None:
    measured = excess.measurement
    peak_dbfs = to_db(float(measured.reduced.total.max()))
    if peak_dbfs is None:
        return None
    floor_dbfs = None if measured.multiplexes else to_db(float(excess.floor.sum()))
    return AdcLevels(peak_dbfs, floor_dbfs, float(measured.steps.clipped.max()) * clipped)
