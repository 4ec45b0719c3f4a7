"""Compiling the kernels before a live run, in which there is no time for it."""

import numpy as np

from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.grid import FrequencyGrid, TuningOptions
from monitor.analysis.measure.measurement import measure
from monitor.analysis.measure.multiplex import MultiplexFinder
from monitor.analysis.measure.targets import targets_of
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Antenna
from monitor.records.samples import Tuning


def warm_up() -> None:
    """Measure a few symbols that have a prefix, in 8 bits as both radios give them."""
    tuning, useful, guard = Tuning(690e6, 16e6 / 7), 2048, 512
    symbols = np.random.default_rng(0).normal(0, 20, (40, 2 * useful))
    samples = np.hstack([symbols[:, -2 * guard :], symbols]).clip(-100, 100).astype(np.int8).ravel()
    grid = FrequencyGrid(tuning, ReceiveChain(Antenna(), ()), TuningOptions((48,)))
    measure(Frame(samples, samples.size // 2, tuning, 0.0, None, None), targets_of(grid, (), ()), MultiplexFinder())
