"""On-time gating finds when a transmitter is on within one frame, since its limits hold for the mean while it is on.

The thresholds here were chosen, and come from no standard. Only simulated signals have tested them.
"""

from dataclasses import dataclass

import numpy as np

from dsp.bands import CELL_BINS, DC_BINS
from dsp.statistics import CFAR_SIGMAS, dilate, effective_averages, gamma_quantile
from masks import Mask
from monitor.analysis.block_activity import BlockActivity, is_carrier
from monitor.analysis.measure.targets import MaskTarget
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats

_STEP_RANGE = 100
"""A step more than 20 dB under the frame's strongest is off, so that a faint signal cannot dilute the mean."""
_SEGMENT_RANGE = 1000
"""The same for a terminal's bursts is 30 dB, because its power control makes them differ more."""
_FULL_POWER_QUANTILE = 0.95
"""This quantile of the steps that are on stands for a step that is on throughout. The maximum would read high."""
_BURST_EDGE = 0.35
"""A segment is on above this share of the strongest one near it. Under a half, it lets a burst's power fluctuate."""
_NEIGHBOUR_OVER_BLOCK = 10
"""Power in the block that is 10 dB under a neighbour's carrier may be that carrier's skirt."""
_PEAK_OVER_BLOCK = 4
"""Power within 6 dB of the block's own peak in the frame is never taken for a neighbour's skirt."""


@dataclass(frozen=True, slots=True, eq=False)
class OnTime:
    """When a transmitter was on within one frame. Each array has one value for each step."""

    on: bool
    """The transmitter was on at some time."""
    share: Floats
    """The share of the step in which it was on. If it never was, this is 1 for every usable step."""
    touched: Flags
    """The step holds some of a burst, even just its faint end. If there was none, every usable step is flagged."""
    off: Flags
    """The step lies between bursts, is not clipped, and holds no neighbour's skirt."""


def find_on_time(
    estimate: FloorEstimate, target: MaskTarget, mask: Mask, usable: Flags, neighbours: list[BlockActivity] | None
) -> OnTime:
    """Find in which of the `usable` steps the transmitter was on.

    Over the air, power in the block counts only if it is a carrier with an edge of its own, and not the skirt of one
    of the `neighbours`. They are None for a conducted measurement, where all the power is the transmitter's.
    """
    measurement = estimate.measurement
    share = _on_share(estimate, target) * usable
    foreign = np.zeros_like(usable)
    if target.block and neighbours is not None and share.any():
        power = measurement.reduced.cells @ estimate.grid.cell_weights(target.block.part)
        for neighbour in neighbours:
            weak = (power < neighbour.power / _NEIGHBOUR_OVER_BLOCK) & (power < power.max() / _PEAK_OVER_BLOCK)
            foreign |= dilate(neighbour.on & weak)
        share *= ~foreign
        above = share.astype(np.float32) @ measurement.reduced.cells / max(share.sum(), 1e-9) - estimate.floor
        share *= is_carrier(estimate, (mask.block_low_hz, mask.block_high_hz), above)
    if not share.any():
        return OnTime(False, usable.astype(np.float64), usable, np.zeros_like(usable))
    touched = dilate(share > 0) & usable & ~foreign
    return OnTime(True, share, touched, measurement.good & ~touched & ~foreign)


def _on_share(estimate: FloorEstimate, target: MaskTarget) -> Floats:
    """Return the share of each step in which the block holds power above the noise floor.

    With the block out of view, the whole view stands in for it, and only power above its level between bursts counts.
    """
    measurement, grid = estimate.measurement, estimate.grid
    weights = grid.cell_weights(target.block.part if target.block else grid.usable)
    baseline = float((estimate.noise if target.block else np.maximum(measurement.quiet, estimate.noise)) @ weights)
    bins = float(weights.sum()) * CELL_BINS
    if target.gate is None:
        threshold = baseline * _detection_rise(bins, grid.layout.per_step)
        return _gate_steps(measurement.reduced.cells @ weights - baseline, threshold)
    first, stop = measurement.targets.gates[target.gate]
    dc_bin = grid.layout.length // 2
    if first <= dc_bin < stop:  # A gate's power includes the DC spike, which the cells leave out.
        quietest = measurement.steps.power[measurement.reduced.total.argmin()]
        baseline += float(quietest[dc_bin - DC_BINS : dc_bin + DC_BINS + 1].sum())
    gates = measurement.steps.gates
    power = np.zeros(measurement.good.size * grid.layout.per_step)
    power[: gates.shape[1]] = np.nan_to_num(gates[target.gate], posinf=0) - baseline
    on = _gate_segments(power, baseline * _detection_rise(bins, 1))
    return np.asarray(on.reshape(measurement.good.size, -1).mean(axis=1))


def _detection_rise(bins: float, segments: int) -> float:
    """Return the rise over the noise floor, as a multiple of it, that noise alone does not give. It is at least 1."""
    return max(1.0, gamma_quantile(effective_averages(bins, segments), CFAR_SIGMAS) - 1)


def _gate_steps(power: Floats, threshold: float) -> Floats:
    """Return the share of each step in which a base station is on, from each step's power above the noise floor.

    Its power varies from symbol to symbol while it is on, so only the first and last step of a run count in part.
    """
    on = power > max(threshold, power.max() / _STEP_RANGE)
    share = on.astype(np.float64)
    if on.any() and (ends := on & dilate(~on)).any():
        share[ends] = np.minimum(1, power[ends] / np.quantile(power[on], _FULL_POWER_QUANTILE))
    return share


def _gate_segments(power: Floats, threshold: float) -> Floats:
    """Return 1 for each FFT segment (about 0.1 ms apart) that lies in a terminal's burst, and 0 for the others."""
    padded = np.concatenate([[0, 0], power, [0, 0]])
    local_peak = np.maximum.reduce([padded[shift : shift + power.size] for shift in range(5)])
    in_burst = local_peak > max(threshold, power.max() / _SEGMENT_RANGE)
    return np.asarray((in_burst & (power > local_peak * _BURST_EDGE)) * 1.0)
