"""Sweeps gathered into spans of a second or more, each with its survey and the threats that it shows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from monitor.analysis.sweep.accumulator import Range, SweepAccumulator
from monitor.analysis.sweep.dtt import Threat, find_threat
from monitor.analysis.sweep.features import SweepFeatures
from monitor.analysis.sweep.occupancy import OccupancyCounter
from monitor.config.television import Television
from monitor.sources.sweeps.sweep import Sweep
from monitor.units import from_db

SHORTEST_S = 1.0
_LONGEST_S = 900.0
"""A longer wait for the next sweep is a pause in the log."""


@dataclass(frozen=True, slots=True)
class SweepInterval:
    accumulator: SweepAccumulator
    start_s: float
    duration_s: float
    features: SweepFeatures
    counter: OccupancyCounter
    threats: dict[int, Threat]


def read_intervals(
    sweeps: Iterator[Sweep], ranges: Sequence[Range], full_scale_dbm: float | None, television: Television
) -> Iterator[SweepInterval]:
    first_s = None
    longest_s = _LONGEST_S
    duration_s = SHORTEST_S
    for accumulator, following in pairwise(chain(_gathered(sweeps, ranges, full_scale_dbm), [None])):
        assert accumulator
        utc_s = accumulator.utc_s or 0.0
        first_s = utc_s if first_s is None else first_s
        if following and (wait_s := (following.utc_s or 0.0) - utc_s) > 0:
            duration_s, longest_s = min(wait_s, longest_s), min(3 * wait_s, _LONGEST_S)
        features = SweepFeatures(accumulator)
        dbm = accumulator.instrument.dbm or full_scale_dbm is not None
        found = {
            channel.number: find_threat(features, channel.number, television, dbm) for channel in television.channels
        }
        threats = {channel: threat for channel, threat in found.items() if threat}
        yield SweepInterval(accumulator, utc_s - first_s, duration_s, features, OccupancyCounter(features), threats)


def _gathered(
    sweeps: Iterator[Sweep], ranges: Sequence[Range], full_scale_dbm: float | None
) -> Iterator[SweepAccumulator]:
    """hackrf_sweep makes hundreds of sweeps a second, each too noisy to judge alone."""
    held: SweepAccumulator | None = None
    for sweep in sweeps:
        accumulator = SweepAccumulator(ranges, sweep, 1.0 if sweep.instrument.dbm else from_db(full_scale_dbm or 0.0))
        if held and abs((sweep.utc_s or 0) - (held.utc_s or 0)) < SHORTEST_S:
            held.add(accumulator)
            continue
        if held:
            yield held
        held = accumulator
    if held:
        yield held
