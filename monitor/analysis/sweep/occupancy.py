"""The occupancy that sweeps show, which also covers the channels that television had before the band was cleared."""

from masks import blocks
from masks.bandplan import channels
from monitor.analysis.occupancy import OccupancyCounter, Subject, edges_hz
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.analysis.sweep.features import SweepFeatures, former_channels
from monitor.records.readings import Occupancy

_MOST_SWEEPS = 0.5
"""A multiplex is steady, so a channel is occupied only if most sweeps show it."""


def occupancy_ranges() -> list[tuple[int, int]]:
    """List the ranges whose levels `occupancy` needs."""
    subjects: list[Subject] = [*channels(), *former_channels(), *blocks()]
    return list(map(edges_hz, subjects))


def count_occupancy(features: SweepFeatures) -> OccupancyCounter:
    """Count one observation of each channel and block of which these sweeps show enough."""
    in_use: dict[Subject, bool | None] = {block: features.busy(block) for block in blocks()}
    in_use |= {channel: features.on_air(channel) for channel in (*channels(), *former_channels())}
    counter = OccupancyCounter(_MOST_SWEEPS)
    for subject, used in in_use.items():
        if used is not None:
            counter.count(subject, used)
    return counter


def former_multiplexes(counter: OccupancyCounter) -> list[int]:
    """List the channels above 694 MHz that hold television, as sweeps from before the band was cleared do."""
    return [channel for channel in former_channels() if counter.occupied(channel)]


def occupancy(counter: OccupancyCounter, sweeps: SweepAccumulator) -> tuple[Occupancy, ...]:
    """List the channels, and then the blocks, that were seen."""
    subjects: list[Subject] = [*channels(), *former_multiplexes(counter), *blocks()]
    return tuple(
        counter.reading(subject, *sweeps.level(*edges_hz(subject))[:2])
        for subject in subjects
        if counter.occupied(subject) is not None
    )
