"""Measuring one frame. Any number of frames may be measured at once, on threads of their own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS, Reduction, reduce_steps
from dsp.floor import quiet_levels
from dsp.formats import format_of
from dsp.spectrogram import Spectrogram, spectrogram
from dsp.statistics import dilate, effective_averages, runs
from monitor.analysis.measure.cleaning import ClockSpur, clean_spectra
from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.analysis.measure.multiplex import Multiplex, MultiplexFinder
from monitor.analysis.measure.targets import Targets
from monitor.records.arrays import Flags, Floats

CLIPPED_SHARE = 1e-3
"""A step has clipped when more of its samples than this are at ADC full scale.

It is a chosen limit: up to it, clipping a Gaussian signal adds about -49 dBFS, as much as rounding to 8 bits does.
"""
_SILENCE_FLOOR = 1e-9
"""The noise floor given to floats with exact zeros between bursts: a nominal 90 dB under the strongest cell."""
_SETTLING_STEPS = 10
"""The steps at a source's start that set no noise floor: 10 ms, twice what a retuned radio is given to settle."""
_SILENT_SHARE = 0.25
"""Zeros in more of a frame than this are taken for pauses in the signal, and in less for dropouts. It is chosen."""


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """The spectra of one frame. Powers are linear and relative to full scale; only `reduced.series` is calibrated."""

    frame: Frame
    targets: Targets
    steps: Spectrogram
    reduced: Reduction
    clipped: Flags
    """[step]: true for the steps that clipped, and for their neighbours, which share samples with them."""
    good: Flags
    """[step]: true for the complete, finite and unclipped steps, on which a verdict may rest."""
    mean: Floats
    """[bin]: the mean spectrum of the finite steps."""
    cells: NDArray[np.float32]
    """[step, cell]: as `reduced.cells`, without the IQ image and the `spurs` where those would bear on a channel."""
    spurs: tuple[ClockSpur, ...]
    quiet: Floats
    """[cell]: the mean of `cells` between bursts."""
    rounding_noise: float
    """The quantisation noise in one cell, which is zero for floats."""
    multiplexes: dict[int, Multiplex]
    """The multiplexes that were found, by channel number."""

    @property
    def grid(self) -> FrequencyGrid:
        return self.targets.grid

    @property
    def seen_s(self) -> float:
        """Return the observation time: the duration of the finite steps."""
        return float(self.steps.segments @ self.reduced.finite) * self.grid.layout.hop / self.frame.tuning.rate_hz


def measure(frame: Frame, targets: Targets, finder: MultiplexFinder) -> Measurement:
    """Compute a frame's spectrogram, flag the steps that cannot be trusted, and measure each multiplex in view."""
    grid = targets.grid
    steps = spectrogram(frame.samples, grid.layout, frame.rail, targets.gates)
    reduced = reduce_steps(steps, targets.weights)
    clipped = dilate(steps.clipped > CLIPPED_SHARE)
    complete = reduced.finite & (steps.segments == grid.layout.per_step)
    good = complete & ~clipped
    rounding_noise = format_of(frame.samples).rounding_noise / reduced.cells.shape[1]
    silent = complete & (reduced.total == 0)
    clean = clean_spectra(frame, targets, steps, reduced.cells, good)
    if _bursts_in_silence(silent):
        quiet = np.full(reduced.cells.shape[1], rounding_noise or reduced.cells.max() * _SILENCE_FLOOR)
    else:
        quiet = quiet_levels(
            clean.cells,
            _floor_steps(frame, complete, good, silent),
            effective_averages(CELL_BINS, grid.layout.per_step),
        )
    mean = reduced.power_sum / max(1, int(steps.segments @ reduced.finite))
    multiplexes = {
        number: multiplex
        for number, part in targets.channels.items()
        if good.any()
        and silent.mean() < _SILENT_SHARE
        and (multiplex := finder.find(frame, grid, number, part, quiet, steps, clean.image))
    }
    return Measurement(
        frame,
        targets,
        steps,
        reduced,
        clipped,
        good,
        mean,
        clean.cells,
        clean.spurs,
        quiet,
        rounding_noise,
        multiplexes,
    )


def _bursts_in_silence(silent: Flags) -> bool:
    """Return whether the frame holds bursts with exact zeros between them.

    A signal generator's file does, and so does a radio whose noise is under one LSB.
    """
    return bool(silent.any()) and silent.mean() > _SILENT_SHARE and len(runs(silent)) >= 2


def _floor_steps(frame: Frame, complete: Flags, good: Flags, silent: Flags) -> Flags:
    """Flag the steps from which the noise floor is estimated.

    Zeros that fill a dropout are left out, and so is the start of a source, where the radio may still be settling.
    Clipped steps count only if there are no others.
    """
    nonzero = complete & ~dilate(silent)
    if frame.start_s == 0 and complete.size > 4 * _SETTLING_STEPS:
        nonzero[:_SETTLING_STEPS] = False
    return next((use for use in (nonzero & good, nonzero) if use.any()), ~silent)
