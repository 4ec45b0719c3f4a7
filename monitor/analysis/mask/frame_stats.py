"""One frame's spectrum, gated by a transmitter's on-time, is split into noise floor, spurious responses and excess."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dsp.bands import CELL_BINS, integrate, without_dc
from dsp.statistics import CFAR_SIGMAS, effective_averages, gamma_quantile
from masks import Mask
from monitor.analysis.block_activity import BlockActivity
from monitor.analysis.mask.on_time import find_on_time
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.analysis.measure.targets import MaskTarget, Series
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.records.samples import Tuning

MOSTLY_CLIPPED = 0.5
"""Up to this share of the on-time, the steps that clipped are left out. Above it, the level proves nothing."""
_ESTIMATED_FLOOR_ERROR = 1.0
"""An estimated noise floor is known to about 3 dB across a span, so an excess counts from 1 times the floor."""
_CALIBRATED_FLOOR_ERROR = 0.3
"""A calibrated noise floor is taken to be known to about 1 dB: 10 log10(1.3)."""
_LEAKAGE_BINS = 4
"""The Hann window's main lobe is 2 bins to each side, and 4 bins out its side lobes are over 45 dB down."""
_EDGE_CONTRAST = 10
"""A step of 10 dB across a window's edge marks a strong signal. It was chosen: less would clip a real skirt."""
_LEAST_CORRELATION = 0.5
"""A window's power follows the block's from this Pearson coefficient up. It was chosen, not derived."""
_CORRELATION_LEAD = 0.1
"""The block's coefficient must beat every neighbour's by this much, so that a near tie is attributed to no one."""
_FEWEST_STEPS = 4
"""Over fewer steps than this, a high correlation coefficient is too likely by chance to be worth computing."""


class MaskRow(IntEnum):
    """The quantities that are kept for each sub-band. Powers are linear, in the station's level unit."""

    TIME = 0
    """The time that the other rows cover, which is zero where the sub-band was not measured."""
    TOTAL = 1
    """All the power that was measured."""
    FLOOR = 2
    """The power of the noise floor."""
    SPURIOUS = 3
    """The most that the radio's IQ image, aliases, spurs and clipping could have added."""
    EXCESS = 4
    """A lower bound on the signal at the antenna: the power above the noise floor that cannot be spurious."""
    CORRELATED = 5
    """The part of the excess that rises and falls with the transmitter's block."""
    SHARED = 6
    """The share of the time in which another signal, such as a multiplex, was known to be there."""
    CLIPPED = 7
    """The share of the time in which the radio clipped."""


@dataclass(frozen=True, slots=True, eq=False)
class MaskFrameStats:
    """What one frame adds to a transmitter's levels."""

    subbands: slice
    """The mask's sub-bands that were in view."""
    values: Floats
    """Each quantity times the time in seconds that it covers, as [MaskRow, sub-band], so that frames add."""
    on: bool
    """The values cover the transmitter's on-time. If it was never on, they cover the whole frame."""
    block_in_view: bool
    seen_s: float
    """The time that was measured, whether the transmitter was on or off."""
    start_s: float
    end_s: float
    """With `start_s`, the bounds of the steps that the values cover."""
    tuning: Tuning


def mask_frame_stats(
    estimate: FloorEstimate,
    target: MaskTarget,
    mask: Mask,
    edges_hz: Floats,
    activities: list[BlockActivity],
    conducted: bool,
) -> MaskFrameStats | None:
    """Integrate one frame into the sub-bands between `edges_hz`. Return None if it measured none of them."""
    measurement, grid = estimate.measurement, estimate.grid
    subbands = _subbands_in_view(grid, edges_hz)
    usable = measurement.reduced.finite & (measurement.steps.segments == grid.layout.per_step)
    if subbands.start >= subbands.stop or not usable.any():
        return None
    neighbours = [
        other
        for other in activities
        if other.carrier and (other.block.high_hz <= mask.block_low_hz or other.block.low_hz >= mask.block_high_hz)
    ]
    on_time = find_on_time(estimate, target, mask, usable, None if conducted else neighbours)
    clipped = float(on_time.share @ measurement.clipped / on_time.share.sum())
    steps = on_time.touched & measurement.good if clipped <= MOSTLY_CLIPPED else on_time.touched

    floor = np.repeat(estimate.floor / CELL_BINS, CELL_BINS)
    mean = _mean_spectrum(estimate, steps)
    between_bursts = _mean_spectrum(estimate, on_time.off) if on_time.off.any() else floor
    # The steps also hold time between bursts, so P_on = P_off + (P_mean - P_off) * T_steps / T_on.
    duty_correction = float(steps.sum() / on_time.share[steps].sum())
    total = np.maximum(mean, between_bursts + (mean - between_bursts) * duty_correction)
    total_without_dc = without_dc(total)
    above_floor = total_without_dc - floor
    spurious = above_floor * _spurious_share(estimate, above_floor, steps)
    lower_bound = above_floor - spurious
    lower_bound *= _significant_bins(estimate, lower_bound, int(steps.sum()), duty_correction)
    _remove_edge_leakage(lower_bound, grid, mask)
    spectra = {
        MaskRow.TOTAL: total_without_dc if grid.options.live else total,
        MaskRow.FLOOR: floor,
        MaskRow.SPURIOUS: spurious,
        MaskRow.EXCESS: lower_bound,
    }
    if on_time.on and target.block and on_time.off.any():
        rise = np.minimum(without_dc(total - between_bursts) - spurious, lower_bound) * (lower_bound != 0)
        spectra[MaskRow.CORRELATED] = rise * _bins_following_block(estimate, target, target.block, neighbours)

    values = _integrate_rows(estimate, spectra, edges_hz[subbands.start : subbands.stop + 1], clipped)
    step_s, covered = grid.layout.step_s, np.flatnonzero(on_time.share)
    start_s, end_s = (measurement.frame.start_s + step * step_s for step in (int(covered[0]), int(covered[-1]) + 1))
    values *= on_time.share.sum() * step_s
    seen_s = float(usable.sum()) * step_s
    return MaskFrameStats(subbands, values, on_time.on, bool(target.block), seen_s, start_s, end_s, grid.tuning)


def _subbands_in_view(grid: FrequencyGrid, edges_hz: Floats) -> slice:
    """Return the sub-bands that lie wholly in the sampled span, with their centres in its usable part."""
    centers_hz = (edges_hz[1:] + edges_hz[:-1]) / 2
    first = max(np.searchsorted(centers_hz, grid.usable[0]), np.searchsorted(edges_hz, grid.span[0]))
    stop = min(np.searchsorted(centers_hz, grid.usable[1]), np.searchsorted(edges_hz, grid.span[1], "right") - 1)
    return slice(int(first), int(stop))


def _integrate_rows(
    estimate: FloorEstimate, spectra: dict[MaskRow, Floats], edges_hz: Floats, clipped: float
) -> Floats:
    """Calibrate the power in each FFT bin and sum it into sub-bands. Return [MaskRow, sub-band], with a TIME of 1."""
    measurement, grid = estimate.measurement, estimate.grid
    values = np.zeros((len(MaskRow), edges_hz.size - 1))
    values[MaskRow.TIME], values[MaskRow.CLIPPED] = 1, clipped
    for row, power in spectra.items():
        values[row] = integrate(power * grid.gain, grid.bin_edges_hz, edges_hz)
    for channel in measurement.multiplexes:
        low_hz, high_hz = measurement.targets.channels[channel]
        values[MaskRow.SHARED, (edges_hz[1:] > low_hz) & (edges_hz[:-1] < high_hz)] = 1
    return values


def _mean_spectrum(estimate: FloorEstimate, steps: Flags) -> Floats:
    """Return the mean power in each FFT bin over the flagged steps."""
    measurement = estimate.measurement
    if steps.all():
        return measurement.mean
    return np.asarray(steps.astype(np.float32) @ measurement.steps.power / steps.sum(), np.float64)


def _sum_into_cells(bins: Floats) -> Floats:
    return np.asarray(bins.reshape(-1, CELL_BINS).sum(axis=1))


def _spurious_share(estimate: FloorEstimate, above_floor: Floats, steps: Flags) -> Floats:
    """Return the share of each FFT bin's power above the noise floor that could be a spurious response."""
    # Cells lie half a bin off a plain grouping of the bins, which makes each the exact IQ image of another.
    cells = (_sum_into_cells(above_floor) + _sum_into_cells(np.roll(above_floor, -1))) / 2
    return np.repeat(estimate.spurious(cells, steps) / np.maximum(cells, 1e-300), CELL_BINS)


def _significant_bins(estimate: FloorEstimate, excess: Floats, step_count: int, duty_correction: float) -> Flags:
    """Flag the FFT bins of each cell whose excess is more than chance, or an error in the noise floor, could give."""
    averages = effective_averages(CELL_BINS, step_count * estimate.grid.layout.per_step)
    chance = (gamma_quantile(averages, CFAR_SIGMAS) - 1) * duty_correction
    floor_error = _ESTIMATED_FLOOR_ERROR if estimate.grid.calibrated_floor is None else _CALIBRATED_FLOOR_ERROR
    return np.repeat(_sum_into_cells(excess) > estimate.noise * max(floor_error, chance), CELL_BINS)


def _remove_edge_leakage(excess: Floats, grid: FrequencyGrid, mask: Mask) -> None:
    """Cap, in place, the FFT bins just across a window's edge from a strong signal at the level further out.

    Spectral leakage and the radio's clock error both spill a signal a few bins over the edge.
    """
    guard = _LEAKAGE_BINS + int(grid.tolerance_hz / grid.layout.bin_hz)
    edges_hz = {edge for window in mask.windows for edge in (window.low_hz, window.high_hz)}
    in_span_hz = [edge for edge in edges_hz if grid.span[0] < edge < grid.span[1]]
    for at in np.searchsorted(grid.bins_hz, in_span_hz).tolist():
        if 2 * guard <= at <= excess.size - 2 * guard:
            below, above = excess[at - 2 * guard : at - guard].sum(), excess[at + guard : at + 2 * guard].sum()
            if below > _EDGE_CONTRAST * above:
                excess[at - 1 : at + guard] = np.minimum(excess[at - 1 : at + guard], above / guard)
            elif above > _EDGE_CONTRAST * below:
                excess[at - guard : at + 1] = np.minimum(excess[at - guard : at + 1], below / guard)


def _bins_following_block(
    estimate: FloorEstimate, target: MaskTarget, block: Series, neighbours: list[BlockActivity]
) -> Flags:
    """Flag the FFT bins of each window whose power, step by step, follows this block's better than any neighbour's."""
    good = estimate.measurement.good
    series = estimate.measurement.reduced.series[:, good]
    following = np.zeros(estimate.grid.layout.length, np.bool_)
    for window in target.windows if good.sum() >= _FEWEST_STEPS else ():
        power = series[window.row]
        with_block = _correlation(power, series[block.row])
        if with_block >= _LEAST_CORRELATION and all(
            _correlation(power, neighbour.power[good]) < with_block - _CORRELATION_LEAD for neighbour in neighbours
        ):
            following[slice(*estimate.grid.bin_range(window.part))] = True
    return following


def _correlation(first: Floats, second: Floats) -> float:
    """Return Pearson's correlation coefficient, or 0 if either series is constant."""
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-300))
