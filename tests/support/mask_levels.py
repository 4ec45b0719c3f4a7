"""Inputs for testing the mask stage by stage: levels built by hand, and one measured frame. Frequencies are in MHz."""

import numpy as np

from monitor.analysis.mask.accumulator import MaskLevels
from monitor.analysis.mask.evaluator import MaskEvaluator
from monitor.analysis.mask.frame_stats import MaskRow
from monitor.analysis.measure.frames import frames
from monitor.analysis.measure.grid import TuningOptions
from monitor.analysis.measure.measurer import Measurer
from monitor.analysis.noise_floor import NoiseFloorTracker
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Antenna, Radio
from monitor.config.transmitter import Transmitter
from monitor.records.samples import SampleBuffer, Tuning
from tests.support.signals import quantise

COUPLER = {"path_loss_db": 60, "tx_antenna_gain_dbi": 15}
"""With these settings the EIRP is the level plus 75 dB, and the default uncertainty is 3 dB."""


def evaluator_of(mask="base-station", block="orange", *, antenna=None, radio=None, **settings):
    """Orange's downlink is 768-778 MHz. The radio's levels are in dBm, unless another radio is given."""
    transmitter = Transmitter(mask=mask, block=block, **settings)
    chain = ReceiveChain(antenna or Antenna(), [radio or Radio(full_scale_dbm=0)])
    return MaskEvaluator(transmitter, transmitter.load_mask(), chain)


class HandBuiltLevels:
    """Starts as a flat noise floor across `view`, seen together with the block while the transmitter is always on."""

    def __init__(self, evaluator, view=(743, 801), floor_db_per_mhz=-200):
        self.evaluator = evaluator
        self._edges_mhz = evaluator.edges_hz / 1e6
        measured = self.within(*view)
        rows = np.zeros((len(MaskRow), measured.size))
        rows[MaskRow.TIME] = measured
        rows[[MaskRow.TOTAL, MaskRow.FLOOR]] = 10 ** (floor_db_per_mhz / 10) * np.diff(self._edges_mhz) * measured
        self.levels = MaskLevels(
            rows, measured.copy(), measured * 1.0, measured.copy(), np.zeros(measured.size), np.ones(measured.size)
        )

    def within(self, low, high):
        return (self._edges_mhz[:-1] >= low) & (self._edges_mhz[1:] <= high)

    def add(self, low, high, level_db, rows=(MaskRow.EXCESS,)):
        """Spread a power evenly over a range, into the total and these rows. What is out of view is lost."""
        share = self.within(low, high) * np.diff(self._edges_mhz) / (high - low) * self.levels.rows[MaskRow.TIME]
        self.levels.rows[[MaskRow.TOTAL, *rows]] += 10 ** (level_db / 10) * share
        return self

    def add_correlated(self, low, high, level_db):
        """Add a power that rises and falls with the block."""
        return self.add(low, high, level_db, (MaskRow.EXCESS, MaskRow.CORRELATED))

    def set_row(self, row, low, high, value):
        self.levels.rows[row, self.within(low, high)] = value
        return self

    def set(self, low, high, **fields):
        """Set `on`, `duty`, `with_block`, `age_s` or `confirmed` in a range."""
        for name, value in fields.items():
            getattr(self.levels, name)[self.within(low, high)] = value
        return self

    def reading(self):
        return self.evaluator.reading(self.levels)

    def window(self, low):
        return next(window for window in self.reading().windows if window.low_hz == low * 1e6)


def estimate_of(capture, mask):
    """Measure a capture as one frame. Return its noise floor estimate, and what its tuning sees of the mask."""
    tuning = Tuning(capture.center_mhz * 1e6, capture.rate_hz)
    buffer = SampleBuffer(quantise(capture.samples, capture.form), tuning, 0.0, last=True)
    measurer = Measurer([], [mask], ReceiveChain(Antenna(), []), lambda _: TuningOptions(()))
    (measurement,) = measurer(frames([buffer], 1.0))
    return NoiseFloorTracker().estimate(measurement), measurement.targets.masks[0]
