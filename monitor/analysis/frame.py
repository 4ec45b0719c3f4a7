"""The analysis of one measured frame: its noise floor, licensed blocks, protected channels, bands and masks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from monitor.analysis.band_power import BandFramePower, band_edges_hz, band_frame_power
from monitor.analysis.block_activity import BlockActivity, block_activities
from monitor.analysis.dtt.baseline import ResidualBaseline
from monitor.analysis.dtt.detector import ChannelDetector
from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver
from monitor.analysis.dtt.signalling import SignallingMemory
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
    """How hard one frame drove the ADC, for the gain control. No calibration is applied."""

    peak_dbfs: float
    """The power over the whole span in the strongest step."""
    floor_dbfs: float | None
    """The noise floor over the whole span, or None where a multiplex may be hiding it."""
    clipped: float
    """The share of samples at ADC full scale in the worst step, or zero where no step counts as clipped."""


@dataclass(frozen=True, slots=True, eq=False)
class FrameAnalysis:
    """All that one frame shows. A frame too short for a spectrum has only its tuning, times and counts."""

    tuning: Tuning
    usable: Range
    span: Range
    start_s: float
    end_s: float
    samples: int
    steps: int
    clipped_steps: int
    adc_levels: AdcLevels | None = None
    """None where the frame holds no power at all."""
    observations: Sequence[ChannelObservation] = ()
    """One for each protected channel in view."""
    bands: dict[int, BandFramePower] = field(default_factory=dict)
    masks: dict[int, MaskFrameStats] = field(default_factory=dict)
    """These and `bands` are keyed by their index in the station's list."""
    segment: SpectrumSegment | None = None
    """This tuning's part of the stitched spectrum."""
    filled_channels: dict[int, bool] = field(default_factory=dict)
    """Whether each television channel in view is occupied, by channel number."""
    activities: Sequence[BlockActivity] = ()
    """One for each licensed block in the usable part."""
    traced: FloorEstimate | None = None
    """The frame's spectra, where its tuning follows a disturbance's skirt."""

    def without_levels(self) -> "FrameAnalysis":
        """Return a copy that adds nothing to band powers, masks or the spectrum."""
        return replace(self, bands={}, masks={}, segment=None)


@dataclass(frozen=True, slots=True)
class Baselines:
    """What earlier frames have shown, against which each frame is judged: the lowest levels, and the signalling."""

    floors: NoiseFloorTracker = field(default_factory=NoiseFloorTracker)
    residuals: ResidualBaseline = field(default_factory=ResidualBaseline)
    signalling: SignallingMemory = field(default_factory=SignallingMemory)

    def dropped(self) -> bool:
        """Return whether early frames were judged against a level 3 dB too high, or before the mode was read."""
        return self.floors.dropped() or self.residuals.dropped() or self.signalling.came_late()

    def for_second_pass(self) -> "Baselines":
        """Return baselines for reading the same recording again, with what it showed known from the start."""
        return Baselines(
            self.floors.for_second_pass(), self.residuals.for_second_pass(), self.signalling.for_second_pass()
        )


class FrameAnalyser:
    """The analysis stage of one station. It keeps state between frames, so it must be given them in order."""

    def __init__(self, station: Station, chain: ReceiveChain, baselines: Baselines | None = None) -> None:
        self.baselines = baselines = baselines or Baselines()
        self.masks = [
            MaskEvaluator(transmitter, transmitter.load_mask(), chain) for transmitter in station.transmitters
        ]
        self._detectors = {
            channel.number: ChannelDetector(
                ReferenceReceiver(channel, station.television, chain), baselines.residuals, baselines.signalling
            )
            for channel in station.television.channels
        }
        self._band_edges_hz = [band_edges_hz(band) for band in station.bands]
        self._step_hz = 0.0

    def analyse(self, measurement: Measurement, hysteresis_db: Mapping[int, float]) -> FrameAnalysis:
        """Return what a frame shows. `hysteresis_db` lowers the threshold of each channel that has an open alert."""
        targets, frame, grid = measurement.targets, measurement.frame, measurement.grid
        clipped_steps = int((measurement.steps.clipped > CLIPPED_SHARE).sum())
        steps = measurement.good.size
        analysis = FrameAnalysis(
            frame.tuning, grid.usable, grid.span, frame.start_s, frame.end_s, frame.count, steps, clipped_steps
        )
        if not steps:
            return analysis
        estimate = self.baselines.floors.estimate(measurement)
        activities = block_activities(estimate)
        for detector in self._detectors.values():
            detector.note_uplinks(estimate, activities)
        observations = [
            self._detectors[number].observation(estimate, part, activities, hysteresis_db.get(number, 0.0))
            for number, part in targets.channels.items()
        ]
        bands = {
            index: band
            for index, series in targets.bands.items()
            if (band := band_frame_power(measurement, series, self._band_edges_hz[index]))
        }
        masks = {
            index: stats
            for index, target in targets.masks.items()
            if (stats := self.masks[index].frame_stats(estimate, target, activities))
        }
        self._step_hz = self._step_hz or grid_step_hz(frame.tuning.rate_hz, grid.options.live)
        return replace(
            analysis,
            adc_levels=_adc_levels(estimate, clipped_steps > 0),
            observations=observations,
            bands=bands,
            masks=masks,
            segment=segment_of(measurement, self._step_hz),
            filled_channels=filled_channels(estimate),
            activities=[activity for activity in activities if grid.part_of(*activity.part)],
            traced=estimate if grid.options.traces else None,
        )


def _adc_levels(estimate: FloorEstimate, clipped: bool) -> AdcLevels | None:
    measurement = estimate.measurement
    peak_dbfs = to_db(float(measurement.reduced.total.max()))
    if peak_dbfs is None:
        return None
    floor_dbfs = None if measurement.multiplexes else to_db(float(estimate.floor.sum()))
    return AdcLevels(peak_dbfs, floor_dbfs, float(measurement.steps.clipped.max()) * clipped)
