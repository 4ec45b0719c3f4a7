"""Occupancy says which television channels and operators' blocks are in use, from IQ frames or from sweeps."""

from collections import Counter

from masks import LicensedBlock
from masks.bandplan import channel_at, channel_edges, channels, occupied_edges
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.readings import Occupancy

Subject = int | LicensedBlock
"""A television channel's number, or an operator's block."""

_FEWEST_CELLS = 8
"""A sliver of a channel at the edge of a tuning says too little of it. Eight cells are about 0.6 MHz."""
_RAISED = 2.0
_FILLED_SHARE = 0.8
"""A channel is filled when this share of it stands 3 dB above the noise floor. A fade may notch out the rest."""


def filled_channels(floor: FloorEstimate) -> dict[int, bool]:
    """Tell for each channel in view whether a steady level fills it, or a multiplex was recognised there."""
    grid, measurement, filled = floor.grid, floor.measurement, {}
    raised = None
    for number in range(channel_at(grid.usable[0]), channel_at(grid.usable[1]) + 1):
        part = grid.part_of(*occupied_edges(number))
        if number in channels() and part and part[1] - part[0] >= _FEWEST_CELLS * grid.cell_hz:
            raised = measurement.quiet > _RAISED * floor.noise if raised is None else raised
            weights = grid.cell_weights(part)
            filled[number] = bool(raised @ weights > _FILLED_SHARE * weights.sum()) or number in measurement.multiplexes
    return filled


def edges_hz(subject: Subject) -> tuple[int, int]:
    return channel_edges(subject) if isinstance(subject, int) else (subject.low_hz, subject.high_hz)


class OccupancyCounter:
    """How often each channel and block was observed, and how often it was then in use.

    A block is occupied if it was ever in use. A channel is occupied if it was in use in more than `channel_share`
    of its observations.
    """

    def __init__(self, channel_share: float = 0.0) -> None:
        self._channel_share = channel_share
        self._observed: Counter[Subject] = Counter()
        self._used: Counter[Subject] = Counter()

    @property
    def subjects(self) -> list[Subject]:
        """All that has been counted, in the order in which it first was."""
        return list(self._observed)

    def count(self, subject: Subject, used: int, observed: int = 1) -> None:
        self._observed[subject] += observed
        self._used[subject] += used

    def merge(self, other: "OccupancyCounter") -> None:
        self._observed.update(other._observed)
        self._used.update(other._used)

    def occupied(self, subject: Subject) -> bool | None:
        """Tell whether a channel or block is in use, or return None if it was never counted."""
        if subject not in self._observed:
            return None
        return self._used[subject] > (self._channel_share * self._observed[subject] if isinstance(subject, int) else 0)

    def reading(self, subject: Subject, mean_db: float | None, peak_db: float | None) -> Occupancy:
        """Make the record of one channel or block, with the levels that were measured in it."""
        occupied = bool(self.occupied(subject))
        if isinstance(subject, int):
            return Occupancy("television", f"channel {subject}", *edges_hz(subject), occupied, mean_db, peak_db)
        duty = self._used[subject] / max(1, self._observed[subject])
        return Occupancy(subject.link, subject.holder, *edges_hz(subject), occupied, mean_db, peak_db, duty)
