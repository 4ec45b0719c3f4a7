"""Following a disturbance's skirt upward, tuning by tuning, to a block that no tuning shows together with the channel.

Each tuning overlaps what is known of the skirt. The steps in which the skirt stands there at its known level are the
disturbed ones, and they show it further up.
"""

from dataclasses import dataclass, field

import numpy as np

from dsp.bands import CELL_BINS, integrate
from dsp.statistics import CFAR_SIGMAS, effective_averages
from masks import blocks
from masks.bandplan import television_edge_hz
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats

_BAND_HZ = 1e6
"""The width of the bands in which a skirt is kept and compared. Block edges lie on multiples of it."""
_EDGES_HZ = np.arange(
    television_edge_hz(), max(block.high_hz for block in blocks() if block.link == "uplink") + 1, _BAND_HZ
)
_SAME_LEVEL = 4.0
"""6 dB, which allows for a burst that half fills a step, and for the error of a gain step."""
_FEWEST_BANDS = 2
"""One band could be matched by any narrow grant."""
_FULL = 0.6
"""A step in which the skirt has this share of its usual highest level is filled by its burst."""


@dataclass(slots=True)
class SkirtProfile:
    """What the disturbed steps add above the television band, in calibrated power. It adds up over frames."""

    power: Floats = field(default_factory=lambda: np.zeros(_EDGES_HZ.size - 1))
    frames: Floats = field(default_factory=lambda: np.zeros(_EDGES_HZ.size - 1))
    """[band]: the sum of each frame's level, and the number of frames that showed it."""
    in_channel: float = 0.0
    """The most interference that the channel held."""
    disturbed_s: float = 0.0
    seen_s: float = 0.0

    def add(self, other: "SkirtProfile") -> None:
        self.power, self.frames = self.power + other.power, self.frames + other.frames
        self.in_channel = max(self.in_channel, other.in_channel)
        self.disturbed_s, self.seen_s = self.disturbed_s + other.disturbed_s, self.seen_s + other.seen_s

    @property
    def duty(self) -> float:
        """Return the share of the time in which the channel was disturbed."""
        return self.disturbed_s / self.seen_s if self.seen_s else 0.0

    @property
    def known(self) -> bool:
        return int((self.power > 0).sum()) >= _FEWEST_BANDS

    def learn(self, estimate: FloorEstimate, disturbed: Flags, carriers: Flags) -> None:
        """Take in the level of a frame's `disturbed` steps: of those that hold no `carriers`, if there are any."""
        rise, error, seen = _bands(estimate)
        steps = disturbed & ~carriers if (disturbed & ~carriers).sum() > 1 else disturbed
        if not (steps.any() and seen.any()):
            return
        lowest = rise[steps][:, seen][:, :_FEWEST_BANDS].sum(axis=1)
        level = np.median(rise[steps][lowest >= min(_FULL * np.quantile(lowest, 0.9), lowest.max())], axis=0)
        shown = seen & (level > 2 * error)
        self.power, self.frames = self.power + level * shown, self.frames + shown

    def steps(self, estimate: FloorEstimate, below_hz: float) -> Flags | None:
        """Flag the steps that hold this skirt below a frequency, or return None if too little of it is in view.

        Carriers and aliases only add to a band, so the band that is lowest against the known level decides.
        """
        rise, error, seen = _bands(estimate)
        bands = seen & (self.frames > 0) & (_EDGES_HZ[1:] <= below_hz)
        if bands.sum() < _FEWEST_BANDS:
            return None
        rise, error, known = rise[:, bands], error[bands], self.power[bands] / self.frames[bands]
        least, most = (((rise + sigmas * error) / known).min(axis=1) for sigmas in (-2, 2))
        present = rise @ (known / error**2) > CFAR_SIGMAS * np.linalg.norm(known / error)
        return np.asarray(present & (most > 1 / _SAME_LEVEL) & (least < _SAME_LEVEL) & estimate.measurement.good)


def _bands(estimate: FloorEstimate) -> tuple[Floats, Floats, Flags]:
    """Return each step's rise as [step, band], its standard deviation in a quiet step, and the bands in view."""
    grid, measurement = estimate.grid, estimate.measurement
    seen = (_EDGES_HZ[:-1] >= grid.usable[0] - grid.cell_hz) & (_EDGES_HZ[1:] <= grid.usable[1] + grid.cell_hz)
    edges_hz = grid.cell_edges_hz
    shares = np.diff(np.clip(_EDGES_HZ, edges_hz[:-1, None], edges_hz[1:, None])) / grid.cell_hz
    noise = integrate(np.maximum(measurement.quiet, estimate.noise) * grid.cell_gain, edges_hz, _EDGES_HZ)
    averages = effective_averages(_BAND_HZ / grid.cell_hz * CELL_BINS, grid.layout.per_step)
    rise = (measurement.cells - measurement.quiet) @ (shares * grid.cell_gain[:, None])
    return rise, noise / averages**0.5 + 1e-300, seen
