"""Sweeps are gathered here into intervals of a second or more, each with its features and the threats that it shows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from monitor.analysis.occupancy import OccupancyCounter
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.analysis.sweep.dtt import SkirtThreat, find_threat
from monitor.analysis.sweep.features import SweepFeatures
from monitor.analysis.sweep.occupancy import count_occupancy
from monitor.config.television import Television
from monitor.sources.sweeps.sweep import Sweep
from monitor.units import Range, from_db

_SHORTEST_S = 1.0
"""This is the time of one result from IQ."""
_LONGEST_S = 900.0
_LONGEST_WAITS = 3
"""A wait for the next sweep of over 15 minutes, or over three times the wait before it, is a pause in the log."""


@dataclass(frozen=True, slots=True)
class SweepInterval:
    sweeps: SweepAccumulator
    start_s: float
    """It counts from the file's first sweep."""
    duration_s: float
    """It lasts until the next interval, unless the log pauses."""
    features: SweepFeatures
    occupancy: OccupancyCounter
    threats: dict[int, SkirtThreat]
    """By channel, whether or not another interval confirms them."""


def read_intervals(
    sweeps: Iterator[Sweep], ranges: Sequence[Range], full_scale_dbm: float | None, television: Television
) -> Iterator[SweepInterval]:
    """Analyse a file's sweeps an interval at a time. Levels are kept exactly for each of `ranges`."""
    first_s = None
    longest_s = _LONGEST_S
    duration_s = _SHORTEST_S
    for gathered, following in pairwise(chain(_gather(sweeps, ranges, full_scale_dbm), [None])):
        assert gathered
        utc_s = gathered.utc_s or 0.0
        first_s = utc_s if first_s is None else first_s
        if following and (wait_s := (following.utc_s or 0.0) - utc_s) > 0:
            duration_s, longest_s = min(wait_s, longest_s), min(_LONGEST_WAITS * wait_s, _LONGEST_S)
        features = SweepFeatures(gathered)
        dbm = gathered.instrument.dbm or full_scale_dbm is not None
        threats = {
            channel.number: threat
            for channel in television.channels
            if (threat := find_threat(features, channel.number, television, dbm))
        }
        yield SweepInterval(gathered, utc_s - first_s, duration_s, features, count_occupancy(features), threats)


def _gather(
    sweeps: Iterator[Sweep], ranges: Sequence[Range], full_scale_dbm: float | None
) -> Iterator[SweepAccumulator]:
    """Average the sweeps of each second: hackrf_sweep makes hundreds, each too noisy to judge alone."""
    held: SweepAccumulator | None = None
    for sweep in sweeps:
        latest = SweepAccumulator(ranges, sweep, 1.0 if sweep.instrument.dbm else from_db(full_scale_dbm or 0.0))
        if held and abs((sweep.utc_s or 0) - (held.utc_s or 0)) < _SHORTEST_S:
            held.merge(latest)
            continue
        if held:
            yield held
        held = latest
    if held:
        yield held
