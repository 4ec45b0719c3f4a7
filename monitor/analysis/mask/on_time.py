"""When a transmitter is on, within one frame."""

import numpy as np

from dsp.bands import CELL_BINS, DC_BINS
from dsp.statistics import CFAR_SIGMAS, dilate, effective_averages, gamma_quantile
from monitor.analysis.measure.targets import MaskTarget
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Floats

_BURST_EDGE = 0.35


def on_share(excess: FloorEstimate, target: MaskTarget) -> Floats:
    """[step]: the share of each in which it is on. Without the block in view, only bursts tell."""
    measured, grid = excess.measurement, excess.grid
    weights = grid.cell_weights(target.block.part if target.block else grid.usable)
    base = float((excess.noise if target.block else np.maximum(measured.quiet, excess.noise)) @ weights)
    bins = float(weights.sum()) * CELL_BINS
    if target.gate is None:
        return _by_steps(measured.reduced.cells @ weights - base, base * _rise(bins, grid.layout.per_step))
    first, stop = measured.targets.gates[target.gate]
    middle = grid.layout.length // 2
    if first <= middle < stop:
        quietest = measured.steps.power[measured.reduced.total.argmin()]
        base += float(quietest[middle - DC_BINS : middle + DC_BINS + 1].sum())
    power = np.zeros(measured.good.size * grid.layout.per_step)
    power[: measured.steps.gates.shape[1]] = np.nan_to_num(measured.steps.gates[target.gate], posinf=0) - base
    return np.asarray(_by_segments(power, base * _rise(bins, 1)).reshape(measured.good.size, -1).mean(axis=1))


def _rise(bins: float, segments: int) -> float:
    return max(1.0, gamma_quantile(effective_averages(bins, segments), CFAR_SIGMAS) - 1)


def _by_steps(power: Floats, least: float) -> Floats:
    """For a base station, whose power varies from symbol to symbol while it is on all the time."""
    on = power > max(least, power.max() / 100)
    share = on.astype(np.float64)
    if on.any() and (ends := on & dilate(~on)).any():
        share[ends] = np.minimum(1, power[ends] / np.quantile(power[on], 0.95))
    return share


def _by_segments(power: Floats, least: float) -> Floats:
    padded = np.concatenate([[0, 0], power, [0, 0]])
    nearby = np.maximum.reduce([padded[shift : shift + power.size] for shift in range(5)])
    return np.asarray(((nearby > max(least, power.max() / 1000)) & (power > nearby * _BURST_EDGE)) * 1.0)
