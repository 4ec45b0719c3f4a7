"""Measuring one frame. Any number of frames may be measured at once, on threads of their own."""

from dataclasses import dataclass

from dsp.bands import CELL_BINS, Reduction, reduce_steps
from dsp.floor import quiet_levels
from dsp.formats import format_of
from dsp.spectrogram import Spectrogram, spectrogram
from dsp.statistics import averages, widened
from monitor.measure.frames import Frame
from monitor.measure.multiplex import Multiplex, MultiplexFinder
from monitor.measure.targets import Targets
from monitor.measure.view import Flags, Floats, View

CLIPPED_SHARE = 1e-3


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
    def view(self) -> View:
        return self.targets.view

    @property
    def seen_s(self) -> float:
        return float(self.steps.segments @ self.reduced.finite) * self.view.layout.hop / self.frame.tuning.rate_hz


def measure(frame: Frame, targets: Targets, finder: MultiplexFinder) -> Measurement:
    view = targets.view
    steps = spectrogram(frame.samples, view.layout, frame.rail, targets.gates)
    reduced = reduce_steps(steps, targets.weights)
    clipped = widened(steps.clipped > CLIPPED_SHARE)
    whole = reduced.finite & (steps.segments == view.layout.per_step)
    good = whole & ~clipped
    # Zeros that fill a dropout are no noise floor, and nor are the steps that they reach into.
    sounding = whole & ~widened(reduced.total == 0)
    basis = next((use for use in (sounding & good, sounding) if use.any()), reduced.total > 0)
    quiet = quiet_levels(reduced.cells, basis, averages(CELL_BINS, view.layout.per_step))
    multiplexes = {
        number: found
        for number, part in targets.channels.items()
        if good.any() and (found := finder.find(frame, view, number, part, quiet))
    }
    mean = reduced.power_sum / max(1, int(steps.segments @ reduced.finite))
    rounding_noise = format_of(frame.samples).rounding_noise / quiet.size
    return Measurement(frame, targets, steps, reduced, clipped, good, mean, quiet, rounding_noise, multiplexes)
