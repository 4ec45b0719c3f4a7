"""Frames and measurements made straight from signals, for unit tests of the analysis."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.grid import FrequencyGrid, TuningOptions
from monitor.analysis.measure.measurement import measure
from monitor.analysis.measure.multiplex import MultiplexFinder
from monitor.analysis.measure.targets import targets_of
from monitor.calibration.chain import Correction
from monitor.records.samples import Tuning
from tests.support import signals

ROUND_TUNING = Tuning(700e6, 5.12e6)
"""A tuning with round figures: 1024 bins of 5 kHz, 64 cells of 80 kHz, and steps of exactly 1 ms."""
STEP, HOP, CELLS = 5120, 512, 64


def sample_count(steps):
    """Return the samples that make exactly this many steps of `ROUND_TUNING`."""
    return steps * STEP + HOP


def decibels(power):
    return 10 * np.log10(power)


@dataclass(frozen=True)
class GivenCalibration:
    """A receive chain whose correction is given outright. It knows the gain only between the offsets `known_hz`."""

    gain_db: float = 0.0
    known_hz: tuple[float, float] = (-np.inf, np.inf)
    floor_dbfs_hz: float | None = None
    spurs_hz: tuple[float, ...] = ()
    image_dbc: float | None = None

    def correction(self, _tuning, offsets_hz, _reference_gain_db):
        known = (self.known_hz[0] <= offsets_hz) & (offsets_hz <= self.known_hz[1])
        floor = None if self.floor_dbfs_hz is None else np.full(offsets_hz.size, self.floor_dbfs_hz)
        return Correction(np.where(known, self.gain_db, np.nan), floor, self.spurs_hz, self.image_dbc)


def grid_of(tuning=ROUND_TUNING, calibration=None, **options):
    """Return the grid of a tuning. `options` are fields of `TuningOptions`."""
    return FrequencyGrid(tuning, calibration or GivenCalibration(), replace(TuningOptions(()), **options))


def frame_of(signal, tuning=ROUND_TUNING, form="cf32", start_s=1.0):
    """Return a complex signal as one frame, by default late enough that the radio has settled."""
    return Frame(signals.quantise(signal, form), signal.size, tuning, start_s, None, None)


def measurement_of(signal, tuning=ROUND_TUNING, *, form="cf32", start_s=1.0, bands=(), calibration=None, **options):
    targets = targets_of(grid_of(tuning, calibration, **options), bands, ())
    return measure(frame_of(signal, tuning, form, start_s), targets, MultiplexFinder())
