"""Which television channels and holders' blocks some sweeps show in use."""

from collections import Counter
from collections.abc import Iterator

from masks import LicensedBlock, blocks
from masks.bandplan import channel_edges, channels
from monitor.analysis.sweep.accumulator import Range, SweepAccumulator
from monitor.analysis.sweep.features import SweepFeatures, former_channels
from monitor.records.readings import Occupancy


def occupancy_ranges() -> list[Range]:
    television = [channel_edges(channel) for channel in (*channels(), *former_channels())]
    return television + [(block.low_hz, block.high_hz) for block in blocks()]


class OccupancyCounter:
    """A multiplex is steady, so most sweeps must show it. A block is live if any sweep shows it."""

    def __init__(self, features: SweepFeatures | None = None) -> None:
        self._seen: Counter[int | LicensedBlock] = Counter()
        self._used: Counter[int | LicensedBlock] = Counter()
        if features:
            states: dict[int | LicensedBlock, bool | None] = {block: features.busy(block) for block in blocks()}
            states |= {channel: features.on_air(channel) for channel in (*channels(), *former_channels())}
            self._seen.update(key for key, used in states.items() if used is not None)
            self._used.update(filter(states.get, states))

    def add(self, other: "OccupancyCounter") -> None:
        self._seen += other._seen
        self._used += other._used

    def on_air(self, channel: int) -> bool | None:
        return 2 * self._used[channel] > self._seen[channel] if self._seen[channel] else None

    def old_television(self) -> list[int]:
        return list(filter(self.on_air, former_channels()))

    def occupancy(self, accumulator: SweepAccumulator) -> Iterator[Occupancy]:
        for channel in (*channels(), *self.old_television()):
            if (on_air := self.on_air(channel)) is not None:
                edges_hz = channel_edges(channel)
                yield Occupancy(
                    "television", f"channel {channel}", *edges_hz, on_air, *accumulator.level(*edges_hz)[:2]
                )
        for block in filter(self._seen.get, blocks()):
            mean_db, peak_db, _ = accumulator.level(block.low_hz, block.high_hz)
            duty = self._used[block] / self._seen[block]
            yield Occupancy(block.link, block.holder, block.low_hz, block.high_hz, duty > 0, mean_db, peak_db, duty)
