"""The evidence on a disturbance's cause, as counts that add up over frames."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dsp.statistics import runs
from masks import LicensedBlock
from masks.bandplan import blocks, television_edge_hz
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.dtt.shape import SpectralShape
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats

_EDGE_SPAN_HZ = 1e6


@dataclass(slots=True)
class CauseFeatures:
    votes: Counter[str] = field(default_factory=Counter)
    """Frames in which the disturbance was `narrow` or `wide`, `bursty` or `steady`, `rising` or `level` across the
    channel, and `through` the band's edge or `stopped` at it."""
    slope_sum_db_mhz: float = 0.0
    onsets: Counter[LicensedBlock] = field(default_factory=Counter)
    together: Counter[tuple[LicensedBlock, bool, bool]] = field(default_factory=Counter)
    """Weighted moments by (block, disturbed, block on air)."""

    def add(self, other: "CauseFeatures") -> None:
        self.votes.update(other.votes)
        self.slope_sum_db_mhz += other.slope_sum_db_mhz
        self.onsets.update(other.onsets)
        self.together.update(other.together)


@dataclass(frozen=True, slots=True, eq=False)
class SampledSymbols:
    """The moments at which a channel was sampled. Each is a symbol or, in a vacant channel, a step."""

    disturbed: Flags
    steps: NDArray[np.int64]
    """[any, moment]: the steps in which each was sampled."""

    @property
    def calm(self) -> Flags:
        """Flag the moments that are not disturbed, or all if there are none."""
        return self.disturbed if self.disturbed.all() else ~self.disturbed

    def flags(self, which: Flags, count: int) -> Flags:
        """Flag those of `count` steps in which the moments `which` were sampled."""
        found = np.zeros(count, np.bool_)
        found[self.steps[:, which]] = True
        return found


def timing_features(sampled: SampledSymbols, strength: Floats, activities: list[BlockActivity]) -> CauseFeatures:
    """`strength` is each moment's interference over what is tolerable. The worst moments weigh the most."""
    features = CauseFeatures()
    weights = np.where(sampled.disturbed, np.clip(strength, 1, 1e9), 1)
    for activity in activities:
        if activity.block.link != "uplink":
            continue
        on = activity.on[sampled.steps].any(axis=0) & activity.carrier
        counts = np.bincount(2 * sampled.disturbed + on, weights, minlength=4).round().astype(int).tolist()
        for at, count in enumerate(counts):
            features.together[activity.block, at >= 2, bool(at % 2)] = count
        features.onsets[activity.block] = int((runs(sampled.disturbed)[:, 0] > 0).sum())
    return features


def add_shape(features: CauseFeatures, estimate: FloorEstimate, sampled: SampledSymbols, shape: SpectralShape) -> None:
    bursty, narrow = sampled.disturbed.mean() < 0.9, shape.narrow
    edges_hz, power = shape.edges_hz, shape.power
    features.votes.update(["bursty" if bursty else "steady", "narrow" if narrow else "wide"])
    if not narrow and (slope := shape.slope_db_per_mhz()) is not None:
        features.votes["rising" if slope > 0 else "level"] += 1
        features.slope_sum_db_mhz += max(slope, 0.0)
    grid, cells = estimate.grid, estimate.measurement.reduced.cells
    lowest_uplink_hz = min(block.low_hz for block in blocks())
    beyond = grid.part_of(television_edge_hz(), lowest_uplink_hz - _EDGE_SPAN_HZ / 2)
    if not beyond or beyond[1] - beyond[0] < _EDGE_SPAN_HZ or television_edge_hz() - edges_hz[-1] > _EDGE_SPAN_HZ:
        return
    during = sampled.flags(sampled.disturbed, cells.shape[0])
    rise = cells[during].mean(axis=0) - (estimate.measurement.quiet if bursty else estimate.floor)
    weights = grid.cell_weights(beyond)
    beyond_density = float(np.median(rise[weights > 0])) / grid.cell_hz
    top = edges_hz[1:] > edges_hz[-1] - _EDGE_SPAN_HZ
    top_density = float(power[top].sum() / np.diff(edges_hz)[top].sum())
    # The steps are longer than a prefix, and thin a short burst out.
    through = (
        not narrow and beyond_density > top_density / 5 and beyond_density * grid.cell_hz > estimate.floor.min() / 4
    )
    features.votes["through" if through else "stopped"] += 1
    if through and beyond_density > 1.6 * top_density:
        features.votes["climbing"] += 1
