"""The judging stage: what one measured frame shows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from monitor.calibration.chain import Chain
from monitor.judge.activity import Activity, activities
from monitor.judge.bands import BandPart, band_edges_hz, band_part
from monitor.judge.excess import Excess, FloorMemory
from monitor.judge.mask.attribution import Part
from monitor.judge.mask.verdicts import MaskJudge
from monitor.judge.occupancy import filled_channels
from monitor.judge.stitching import Piece, grid_step_hz, piece_of
from monitor.judge.television.channel import ChannelJudge
from monitor.judge.television.look import Look
from monitor.judge.television.viewer import Viewer
from monitor.measure.measurement import CLIPPED_SHARE, Measurement
from monitor.measure.view import Range
from monitor.records.samples import Tuning
from monitor.settings.station import Station
from monitor.units import to_db


@dataclass(frozen=True, slots=True)
class Loudness:
    """Of one frame, as read."""

    loudest_dbfs: float
    floor_dbfs: float | None
    """None where what fills the view is known to be a signal."""
    clipped: float
    """The share of samples at the rails, in the worst step. Zero where no step counts as clipped."""


@dataclass(frozen=True, slots=True, eq=False)
class Findings:
    tuning: Tuning
    usable: Range
    span: Range
    start_s: float
    end_s: float
    samples: int
    steps: int
    clipped_steps: int
    loudness: Loudness | None = None
    looks: Sequence[Look] = ()
    bands: dict[int, BandPart] = field(default_factory=dict)
    masks: dict[int, Part] = field(default_factory=dict)
    """Both by their place in the station's list."""
    piece: Piece | None = None
    filled_channels: dict[int, bool] = field(default_factory=dict)
    activities: Sequence[Activity] = ()

    def without_levels(self) -> "Findings":
        return replace(self, bands={}, masks={}, piece=None)


class Judge:
    def __init__(self, station: Station, chain: Chain, floors: FloorMemory) -> None:
        self.floors = floors
        self.masks = [MaskJudge(transmitter, transmitter.load_mask(), chain) for transmitter in station.transmitters]
        self._channels = {
            channel.number: ChannelJudge(Viewer(channel, station.television, chain), floors.residuals)
            for channel in station.television.channels
        }
        self._band_edges_hz = [band_edges_hz(band) for band in station.bands]
        self._step_hz = 0.0

    def findings(self, measured: Measurement, alerting: Collection[int]) -> Findings:
        """`alerting` lists the channels with an open alert."""
        targets, frame = measured.targets, measured.frame
        clipped_steps = int((measured.steps.clipped > CLIPPED_SHARE).sum())
        where = (frame.tuning, measured.view.usable, measured.view.span, frame.start_s, frame.end_s)
        found = Findings(*where, frame.count, measured.good.size, clipped_steps)
        if not measured.good.size:
            return found
        excess = self.floors.excess(measured)
        active = activities(excess)
        for channel in self._channels.values():
            channel.note_uplinks(excess, active)
        looks = [
            self._channels[number].look(excess, part, active, number in alerting)
            for number, part in targets.channels.items()
        ]
        bands = {
            at: band
            for at, series in targets.bands.items()
            if (band := band_part(measured, series, self._band_edges_hz[at]))
        }
        masks = {
            at: part for at, target in targets.masks.items() if (part := self.masks[at].part(excess, target, active))
        }
        self._step_hz = self._step_hz or grid_step_hz(frame.tuning.rate_hz, measured.view.role.live)
        return replace(
            found,
            loudness=_loudness(excess, clipped_steps > 0),
            looks=looks,
            bands=bands,
            masks=masks,
            piece=piece_of(measured, self._step_hz),
            filled_channels=filled_channels(excess),
            activities=[activity for activity in active if measured.view.part_of(*activity.part)],
        )


def _loudness(excess: Excess, clipped: bool) -> Loudness | None:
    measured = excess.measurement
    loudest_dbfs = to_db(float(measured.reduced.total.max()))
    if loudest_dbfs is None:
        return None
    floor_dbfs = None if measured.multiplexes else to_db(float(excess.floor.sum()))
    return Loudness(loudest_dbfs, floor_dbfs, float(measured.steps.clipped.max()) * clipped)
