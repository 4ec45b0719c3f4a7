"""The judging stage: what one measured frame shows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from monitor.calibration.chain import Chain
from monitor.judge.activity import Activity, activities
from monitor.judge.bands import BandPart, band_edges_hz, band_part
from monitor.judge.excess import FloorMemory
from monitor.judge.mask.attribution import Part, attribute
from monitor.judge.mask.verdicts import MaskJudge
from monitor.judge.occupancy import filled_channels
from monitor.judge.stitching import Piece, grid_step_hz, piece_of
from monitor.judge.television.channel import ChannelJudge
from monitor.judge.television.look import Look
from monitor.judge.television.viewer import Viewer
from monitor.measure.measurement import Measurement
from monitor.records.samples import Tuning
from monitor.settings.station import Station


@dataclass(frozen=True, slots=True, eq=False)
class Findings:
    """It holds no samples, so it may be kept."""

    tuning: Tuning
    samples: int
    steps: int
    clipped_steps: int
    looks: Sequence[Look]
    bands: dict[int, BandPart]
    masks: dict[int, Part]
    """Both by their place in the station's list."""
    piece: Piece | None
    filled_channels: dict[int, bool]
    activities: list[Activity]


class Judge:
    def __init__(self, station: Station, chain: Chain, floors: FloorMemory) -> None:
        self.floors = floors
        self.masks = [MaskJudge(transmitter, transmitter.load_mask(), chain) for transmitter in station.transmitters]
        self._channels = {
            channel.number: ChannelJudge(Viewer(channel, station.television, chain))
            for channel in station.television.channels
        }
        self._band_edges_hz = [band_edges_hz(band) for band in station.bands]
        self._step_hz = 0.0

    def findings(self, measured: Measurement, alerting: Collection[int]) -> Findings:
        """`alerting` lists the channels with an open alert."""
        targets, frame = measured.targets, measured.frame
        clipped_steps = int((measured.clipped & (measured.steps.clipped > 0)).sum())
        counts = (frame.tuning, frame.count, measured.good.size, clipped_steps)
        if not measured.good.size:
            return Findings(*counts, (), {}, {}, None, {}, [])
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
            at: part
            for at, target in targets.masks.items()
            if (part := attribute(excess, target, self.masks[at].mask, self.masks[at].edges_hz, active))
        }
        self._step_hz = self._step_hz or grid_step_hz(frame.tuning.rate_hz, measured.view.live)
        in_view = [activity for activity in active if measured.view.part_of(*activity.part)]
        return Findings(
            *counts, looks, bands, masks, piece_of(measured, self._step_hz), filled_channels(excess), in_view
        )
