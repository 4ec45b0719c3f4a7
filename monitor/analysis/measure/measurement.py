"""Measuring one frame. Any number of frames may be measured at once, on threads of their own."""

from dataclasses import dataclass

import numpy as np

from dsp.bands import CELL_BINS, Reduction, reduce_steps
from dsp.floor import quiet_levels
from dsp.formats import format_of
from dsp.spectrogram import Spectrogram, spectrogram
from dsp.statistics import dilate, effective_averages, runs
from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.analysis.measure.multiplex import Multiplex, MultiplexFinder
from monitor.analysis.measure.targets import Targets
from monitor.records.arrays import Flags, Floats

CLIPPED_SHARE = 1e-3
_SILENCE = 1e-9
_SETTLING_STEPS = 10


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """Linear power as the radio read it, but for the series, which are calibrated."""

    frame: Frame
    targets: Targets
    steps: Spectrogram
    reduced: Reduction
    clipped: Flags
    """[step]: those that clipped, and the ones beside them, which share a segment with them."""
    good: Flags
    """[step]: those on which a verdict may rest."""
    mean: Floats
    """[bin]"""
    quiet: Floats
    """[cell]: the level between bursts."""
    rounding_noise: float
    """In one cell."""
    multiplexes: dict[int, Multiplex]

    @property
    def grid(self) -> FrequencyGrid:
        return self.targets.grid

    @property
    def seen_s(self) -> float:
        return float(self.steps.segments @ self.reduced.finite) * self.grid.layout.hop / self.frame.tuning.rate_hz


def measure(frame: Frame, targets: Targets, finder: MultiplexFinder) -> Measurement:
    grid = targets.grid
    steps = spectrogram(frame.samples, grid.layout, frame.rail, targets.gates)
    reduced = reduce_steps(steps, targets.weights)
    clipped = dilate(steps.clipped > CLIPPED_SHARE)
    whole = reduced.finite & (steps.segments == grid.layout.per_step)
    good = whole & ~clipped
    rounding_noise = format_of(frame.samples).rounding_noise / reduced.cells.shape[1]
    silent = whole & (reduced.total == 0)
    if _bursts_in_silence(silent):
        quiet = np.full(reduced.cells.shape[1], rounding_noise or reduced.cells.max() * _SILENCE)
    else:
        quiet = quiet_levels(
            reduced.cells, _floor_steps(frame, whole, good, silent), effective_averages(CELL_BINS, grid.layout.per_step)
        )
    multiplexes = {
        number: found
        for number, part in targets.channels.items()
        if good.any() and silent.mean() < 0.25 and (found := finder.find(frame, grid, number, part, quiet))
    }
    mean = reduced.power_sum / max(1, int(steps.segments @ reduced.finite))
    return Measurement(frame, targets, steps, reduced, clipped, good, mean, quiet, rounding_noise, multiplexes)


def _bursts_in_silence(silent: Flags) -> bool:
    """As a signal generator's file has them, or a radio whose noise is under one step."""
    return bool(silent.any()) and silent.mean() > 0.25 and len(runs(silent)) >= 2


def _floor_steps(frame: Frame, whole: Flags, good: Flags, silent: Flags) -> Flags:
    """Zeros that fill a dropout are no noise floor, and nor is a radio that is still settling."""
    sounding = whole & ~dilate(silent)
    if frame.start_s == 0 and whole.size > 4 * _SETTLING_STEPS:
        sounding[:_SETTLING_STEPS] = False
    return next((use for use in (sounding & good, sounding) if use.any()), ~silent)
