"""Following a disturbance's skirt upward, tuning by tuning, to a block that no tuning shows together with the channel.

Each tuning overlaps what is known of the skirt. The steps in which the skirt stands there at its known level are the
disturbed ones, and they show it further up.
"""

from dataclasses import dataclass, field

import numpy as np

from dsp.bands import CELL_BINS, integrate
from dsp.statistics import CFAR_SIGMAS, effective_averages
from masks import LicensedBlock
from masks.bandplan import television_edge_hz, uplinks
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats

_BAND_HZ = 1e6
"""The width of the bands in which a skirt is kept and compared. Block edges lie on multiples of it."""
_EDGES_HZ = np.arange(television_edge_hz(), uplinks()[-1].high_hz + 1, _BAND_HZ)
_SAME_LEVEL = 4.0
"""6 dB, which allows for a burst that half fills a step, and for the error of a gain step."""
SKIRT_VIEW = 0.75
"""The share of the span in which a skirt is read. A HackRF's filter takes 3 dB off at its ends."""
_FEWEST_BANDS = 2
"""One band could be matched by any narrow grant."""
_GUARD_HZ = 0.12e6
"""On each side of a block's edge. An LTE carrier leaves 0.25 MHz there, of which the cells' own width takes some."""
_LOOKED_ABOVE_HZ = 4e6
"""The least that must be seen above a block. The next block's carrier, or its lower shoulder, lies within that."""
_IMAGE_LEFT = 10 ** (-45 / 10)
"""What is left of a carrier's IQ image once that has been cancelled, at most."""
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
    def known_to_hz(self) -> float | None:
        """Return how far up the skirt has been seen, or None if too little of it has to follow it."""
        bands = np.flatnonzero(self.power > 0)
        return float(_EDGES_HZ[bands[-1] + 1]) if bands.size >= _FEWEST_BANDS else None

    def learn(self, estimate: FloorEstimate, disturbed: Flags, carriers: Flags) -> None:
        """Take in the level of a frame's `disturbed` steps: of those that hold no `carriers`, if there are any."""
        rise, error, seen = _bands(estimate)
        steps = disturbed & ~carriers if (disturbed & ~carriers).sum() > 1 else disturbed
        if not (steps.any() and seen.any()):
            return
        # Another terminal only adds to some bands, so the lowest shows how much of a step the burst fills.
        known = seen & (self.frames > 0)
        lowest = rise[steps][:, seen][:, :_FEWEST_BANDS].sum(axis=1)
        if known.any():
            lowest = (rise[steps][:, known] * self.frames[known] / self.power[known]).min(axis=1)
        level = np.median(rise[steps][lowest >= min(_FULL * np.quantile(lowest, 0.9), lowest.max())], axis=0)
        shown = seen & (level > 2 * error)
        self.power, self.frames = self.power + level * shown, self.frames + shown

    def steps(self, estimate: FloorEstimate, below_hz: float) -> Flags | None:
        """Flag the steps that hold this skirt below a frequency, or return None if too little of it is in view.

        Aliases only add to a band, so none may be too low, and a third at least must be no higher than is known.
        """
        rise, error, seen = _bands(estimate)
        bands = seen & (self.frames > 0) & (_EDGES_HZ[1:] <= below_hz)
        if bands.sum() < _FEWEST_BANDS:
            return None
        rise, error, known = rise[:, bands], error[bands], self.power[bands] / self.frames[bands]
        high_enough = ((rise + 2 * error) / known).min(axis=1) > 1 / _SAME_LEVEL
        low_enough = np.quantile((rise - 2 * error) / known, 1 / 3, axis=1, method="higher") < _SAME_LEVEL
        # A carrier in the block below ends short of the guard band, where a skirt from above is at its highest.
        grid, measurement = estimate.grid, estimate.measurement
        if guard := grid.part_of(below_hz - _GUARD_HZ, below_hz + _GUARD_HZ, grid.span):
            weights = grid.cell_weights(guard) * grid.cell_gain * (_BAND_HZ / _GUARD_HZ / 2)
            high_enough &= (measurement.cells - measurement.quiet) @ weights + 4 * error[-1] > known[-1] / _SAME_LEVEL
        present = rise @ (known / error**2) > CFAR_SIGMAS * np.linalg.norm(known / error)
        return np.asarray(present & high_enough & low_enough & measurement.good)

    def exceeded_above(self, estimate: FloorEstimate, block: LicensedBlock) -> Flags | None:
        """Flag the steps with more above a block than its own skirt could be, or return None if too little is in view.

        An amplifier's skirt is about the same on both sides, and falls away. So each band above is held to the highest
        level that is known as far below the block, or further.
        """
        rise, error, seen = _bands(estimate)
        first, stop = np.searchsorted(_EDGES_HZ, [block.low_hz, block.high_hz])
        below = np.maximum.accumulate(self.power / np.maximum(self.frames, 1))
        bands = np.flatnonzero(seen & (np.arange(seen.size) > stop))
        if bands.size * _BAND_HZ < _LOOKED_ABOVE_HZ:
            return None
        mirrored = np.maximum(below[np.maximum(first + stop - 1 - bands, 0)], below[below > 0][0])
        images = _bands(estimate, mirrored=True)[0][:, bands]
        return np.asarray(
            (rise[:, bands] > _SAME_LEVEL * mirrored + _IMAGE_LEFT * images + CFAR_SIGMAS * error[bands]).any(axis=1)
        )


def _bands(estimate: FloorEstimate, mirrored: bool = False) -> tuple[Floats, Floats, Flags]:
    """Return each step's rise as [step, band], its standard deviation in a quiet step, and the bands in view.

    If `mirrored`, the rise is that on the other side of the tuning, whose IQ image falls into the band.
    """
    grid, measurement = estimate.grid, estimate.measurement
    away_hz = np.abs(_EDGES_HZ - grid.center_hz)
    seen = np.maximum(away_hz[:-1], away_hz[1:]) < SKIRT_VIEW * grid.tuning.rate_hz / 2
    edges_hz = grid.cell_edges_hz
    shares = np.diff(np.clip(_EDGES_HZ, edges_hz[:-1, None], edges_hz[1:, None])) / grid.cell_hz
    noise = integrate(np.maximum(measurement.quiet, estimate.noise) * grid.cell_gain, edges_hz, _EDGES_HZ)
    averages = effective_averages(_BAND_HZ / grid.cell_hz * CELL_BINS, grid.layout.per_step)
    rise = (measurement.cells - measurement.quiet)[:, :: -1 if mirrored else 1] @ (shares * grid.cell_gain[:, None])
    return rise, noise / averages**0.5 + 1e-300, seen
