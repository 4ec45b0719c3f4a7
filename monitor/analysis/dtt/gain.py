"""What the radio's gain does to a verdict: too little of it hides a threat, and a step in it looks like one."""

import numpy as np

from dsp.excerpts import evenly
from dsp.statistics import runs
from monitor.analysis.noise_floor import CONVERTER_NOISE, FloorEstimate
from monitor.records.arrays import Flags
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import Range, from_db

_TWO_CODES = 0.95
"""Noise puts this share of the samples on two codes at 0.5 LSB rms or less, which is a converter's own noise."""
_COUNTED_VALUES = 2048
"""They give that share to 0.5 %."""
_NO_HEADROOM_DBFS = -18.0
"""The gain control puts the loudest millisecond at -15 dBFS, and makes no change of less than 3 dB."""
_SHORTEST_STEP_S = 0.02
"""An AGC holds its gain for longer than this. Terminals and lamps seldom send for so long without a break."""
_PARTS, _SAME_RISE_DB = 6, 0.8
"""A step in gain lifts each sixth of the span alike. The converter's noise, between those tried, leaves less."""
_NOISES_TRIED = 5
"""The converter's noise is not known, so these levels of it are tried, from none to the most."""


def uses_too_few_codes(estimate: FloorEstimate, part: Range) -> bool:
    """Tell whether the noise in a channel is no more than the converter's own, so that the antenna's is not seen.

    The format's step may be finer than the converter's was, so the codes of a quiet step are counted too.
    """
    measurement, layout, weights = estimate.measurement, estimate.grid.layout, estimate.grid.cell_weights(part)
    if measurement.quiet @ weights < CONVERTER_NOISE * measurement.rounding_noise * weights.sum():
        return True
    total = np.where(measurement.good & (measurement.reduced.total > 0), measurement.reduced.total, np.inf)
    first = 2 * layout.step * int(np.argsort(total)[np.isfinite(total).sum() // 4])
    values = measurement.frame.samples[first + evenly(np.arange(0, 2 * layout.step, 2), _COUNTED_VALUES)]
    counts = np.sort(np.unique(values, return_counts=True)[1])
    return bool(counts[-2:].sum() > _TWO_CODES * values.size)


def gain_remedy(estimate: FloorEstimate) -> Message:
    """Say how to lift the signal over the radio's own noise: by more gain, if the radio can take it."""
    if estimate.measurement.reduced.total.max() > from_db(_NO_HEADROOM_DBFS):
        return Remedy.FILTER_STRONG_SIGNAL()
    return Remedy.ADD_PREAMPLIFIER() if estimate.grid.options.highest_gain else Remedy.RAISE_GAIN()


def gain_step_db(estimate: FloorEstimate, disturbed: Flags) -> float | None:
    """Return the rise of the `disturbed` steps over the lowest level seen, if a step in gain would look the same."""
    grid, measurement, lowest = estimate.grid, estimate.measurement, estimate.lowest_spectrum
    lengths = np.diff(runs(disturbed)).ravel()
    # A step shortly before the frame's end, or after its start, shows as a single short run there.
    at_end = lengths.size == 1 and (disturbed[measurement.good][[0, -1]]).any()
    if lowest is None or not (at_end or np.average(lengths, weights=lengths) * grid.layout.step_s > _SHORTEST_STEP_S):
        return None
    cells = grid.cells_of(grid.usable)[0]
    level = np.median(measurement.cells[disturbed][:, cells], axis=0)
    now, before = (np.array([part.mean() for part in np.array_split(each, _PARTS)]) for each in (level, lowest[cells]))
    # The converter's own noise stays as it is, which shows where the filter has rolled off.
    for own in np.linspace(0, min(CONVERTER_NOISE * measurement.rounding_noise, 0.8 * before.min()), _NOISES_TRIED):
        rises_db = 10 * np.log10(np.maximum(now - own, 1e-300) / (before - own + 1e-300))
        if np.ptp(rises_db) < _SAME_RISE_DB < rises_db.min():
            return float(rises_db.mean())
    return None
