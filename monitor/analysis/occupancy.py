"""Which television channels and holders' blocks are in use."""

from collections import Counter
from collections.abc import Sequence

from masks import LicensedBlock
from masks.bandplan import channel_at, channel_edges, channels, occupied_edges
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.noise_floor import FloorEstimate
from monitor.analysis.stitch import SpectrumAccumulator
from monitor.records.readings import Occupancy
from monitor.units import to_db

_FEWEST_CELLS = 8


def filled_channels(excess: FloorEstimate) -> dict[int, bool]:
    """For each channel in view: whether a steady level fills it, or a multiplex was recognised there."""
    grid, found = excess.grid, {}
    raised = None
    for number in range(channel_at(grid.usable[0]), channel_at(grid.usable[1]) + 1):
        part = grid.part_of(*occupied_edges(number))
        if number in channels() and part and part[1] - part[0] >= _FEWEST_CELLS * grid.cell_hz:
            raised = excess.measurement.quiet > 2 * excess.noise if raised is None else raised
            weights = grid.cell_weights(part)
            found[number] = bool(raised @ weights > 0.8 * weights.sum()) or number in excess.measurement.multiplexes
    return found


class OccupancyAccumulator:
    def __init__(self) -> None:
        self._channels: dict[int, bool] = {}
        self._steps: Counter[LicensedBlock] = Counter()
        self._on_steps: Counter[LicensedBlock] = Counter()
        self._peaks: dict[LicensedBlock, float] = {}

    def add(self, filled: dict[int, bool], activities: Sequence[BlockActivity]) -> None:
        for number, occupied in filled.items():
            self._channels[number] = occupied or self._channels.get(number, False)
        for activity in activities:
            block = activity.block
            self._steps[block] += activity.steps
            self._on_steps[block] += int(activity.on.sum()) * activity.carrier
            if activity.carrier and activity.part[1] - activity.part[0] > 0.9 * (block.high_hz - block.low_hz):
                self._peaks[block] = max(activity.peak, self._peaks.get(block, 0.0))

    def active(self) -> dict[LicensedBlock, bool]:
        return {block: self._on_steps[block] > 0 for block in self._steps}

    def readings(self, spectrum: SpectrumAccumulator) -> tuple[Occupancy, ...]:
        def mean_db(low_hz: int, high_hz: int) -> float | None:
            return to_db(spectrum.power(low_hz, high_hz) or 0.0)

        found = [
            Occupancy(
                "television", f"channel {number}", *channel_edges(number), occupied, mean_db(*channel_edges(number))
            )
            for number, occupied in self._channels.items()
        ]
        for block, steps in self._steps.items():
            edges, on = (block.low_hz, block.high_hz), self._on_steps[block]
            peak_db = to_db(self._peaks.get(block, 0.0))
            found.append(
                Occupancy(block.link, block.holder, *edges, on > 0, mean_db(*edges), peak_db, on / max(1, steps))
            )
        return tuple(sorted(found, key=lambda reading: reading.low_hz))
