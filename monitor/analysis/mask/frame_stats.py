"""One frame's part in a transmitter's mask reading: when it was on, and what came and went with it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dsp.bands import CELL_BINS, integrate, without_dc
from dsp.statistics import CFAR_SIGMAS, dilate, effective_averages, gamma_quantile
from masks import Mask
from monitor.analysis.block_activity import BlockActivity, is_carrier
from monitor.analysis.mask.on_time import on_share
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.analysis.measure.targets import MaskTarget, Series
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.records.samples import Tuning

_SUBBAND_HZ = 125e3
_MOST_SUBBANDS = 20_000
_TOGETHER = 0.5
_LEAKAGE_BINS = 4


class MaskRow(IntEnum):
    """What is kept for each atom. All but TIME are powers or shares, times the time."""

    TIME = 0
    TOTAL = 1
    FLOOR = 2
    SPURIOUS = 3
    EXCESS = 4
    """Above the floor, and no ghost."""
    CORRELATED = 5
    """The part of the excess that comes and goes with the block."""
    SHARED = 6
    """A multiplex is there."""
    CLIPPED = 7


@dataclass(frozen=True, slots=True, eq=False)
class MaskFrameStats:
    subbands: slice
    values: Floats
    """[row, atom]"""
    on: bool
    """Timed by the transmitter's activity. Otherwise it is a plain mean, while none was seen."""
    block_in_view: bool
    seen_s: float
    start_s: float
    end_s: float
    tuning: Tuning


def subband_edges_hz(mask: Mask) -> Floats:
    """The mask cut so finely that every window, slid ones too, is a run of whole atoms."""
    edges = [edge for window in (*mask.windows, *mask.slid) for edge in (window.low_hz, window.high_hz)]
    step_hz = _SUBBAND_HZ * np.ceil((max(edges) - min(edges)) / _SUBBAND_HZ / _MOST_SUBBANDS)
    return np.array(sorted({*edges, *np.arange(min(edges), max(edges), step_hz).tolist()}), np.float64)


@dataclass(frozen=True, slots=True, eq=False)
class _Timing:
    """[step] each."""

    on: bool
    share: Floats
    """Of the time on or, if there was none, of all the time."""
    touched: Flags
    """Those that hold any of a burst, even just its faint end."""
    off: Flags


def attribute(
    excess: FloorEstimate,
    target: MaskTarget,
    mask: Mask,
    edges_hz: Floats,
    others: list[BlockActivity],
    conducted: bool,
) -> MaskFrameStats | None:
    measured, grid = excess.measurement, excess.grid
    subbands = _subbands_in_view(grid, edges_hz)
    whole_steps = measured.reduced.finite & (measured.steps.segments == grid.layout.per_step)
    if subbands.start >= subbands.stop or not whole_steps.any():
        return None
    rivals = [
        other
        for other in others
        if other.carrier and (other.block.high_hz <= mask.block_low_hz or other.block.low_hz >= mask.block_high_hz)
    ]
    timing = _timing(excess, target, mask, whole_steps, None if conducted else rivals)
    clipped = float(timing.share @ measured.clipped / timing.share.sum())
    use = timing.touched & measured.good if clipped <= 0.5 else timing.touched

    floor = np.repeat(excess.floor / CELL_BINS, CELL_BINS)
    level = _mean(excess, use)
    between = _mean(excess, timing.off) if timing.off.any() else floor
    # A step that a burst only partly fills also holds the time between bursts.
    stretch = float(use.sum() / timing.share[use].sum())
    whole = np.maximum(level, between + (level - between) * stretch)
    patched = without_dc(whole)
    spurious = (patched - floor) * _spurious_share(excess, patched - floor, use)
    sure = patched - floor - spurious
    sure *= _significant(excess, sure, int(use.sum()), stretch)
    _clear_edges(sure, grid, mask)
    rows = {
        MaskRow.TOTAL: patched if grid.options.live else whole,
        MaskRow.FLOOR: floor,
        MaskRow.SPURIOUS: spurious,
        MaskRow.EXCESS: sure,
    }
    if timing.on and target.block and timing.off.any():
        rise = np.minimum(without_dc(whole - between) - spurious, sure) * (sure != 0)
        rows[MaskRow.CORRELATED] = rise * _moving_with_block(excess, target, target.block, rivals)

    edges = edges_hz[subbands.start : subbands.stop + 1]
    values = np.zeros((len(MaskRow), edges.size - 1))
    values[MaskRow.TIME], values[MaskRow.CLIPPED] = 1, clipped
    for row, power in rows.items():
        values[row] = integrate(power * grid.gain, grid.bin_edges_hz, edges)
    for number in measured.multiplexes:
        low_hz, high_hz = measured.targets.channels[number]
        values[MaskRow.SHARED, (edges[1:] > low_hz) & (edges[:-1] < high_hz)] = 1
    step_s, at = grid.layout.step_s, np.flatnonzero(timing.share)
    start_s, end_s = (measured.frame.start_s + step * step_s for step in (int(at[0]), int(at[-1]) + 1))
    values *= timing.share.sum() * step_s
    seen_s = float(whole_steps.sum()) * step_s
    return MaskFrameStats(subbands, values, timing.on, bool(target.block), seen_s, start_s, end_s, grid.tuning)


def _timing(
    excess: FloorEstimate, target: MaskTarget, mask: Mask, steps: Flags, rivals: list[BlockActivity] | None
) -> _Timing:
    """`rivals` is None on a cable, where all that comes is the transmitter's."""
    measured = excess.measurement
    share = on_share(excess, target) * steps
    foreign = np.zeros_like(steps)
    if target.block and rivals is not None and share.any():
        own = measured.reduced.cells @ excess.grid.cell_weights(target.block.part)
        for rival in rivals:  # its skirt in this block is not this block on air
            foreign |= dilate(rival.on & (own < rival.power / 10) & (own < own.max() / 4))
        share *= ~foreign
        above = share.astype(np.float32) @ measured.reduced.cells / max(share.sum(), 1e-9) - excess.floor
        share *= is_carrier(excess, (mask.block_low_hz, mask.block_high_hz), above)
    if not share.any():
        return _Timing(False, steps.astype(np.float64), steps, np.zeros_like(steps))
    touched = dilate(share > 0) & steps & ~foreign
    return _Timing(True, share, touched, measured.good & ~touched & ~foreign)


def _subbands_in_view(grid: FrequencyGrid, edges_hz: Floats) -> slice:
    middles = (edges_hz[1:] + edges_hz[:-1]) / 2
    first = max(np.searchsorted(middles, grid.usable[0]), np.searchsorted(edges_hz, grid.span[0]))
    stop = min(np.searchsorted(middles, grid.usable[1]), np.searchsorted(edges_hz, grid.span[1], "right") - 1)
    return slice(int(first), int(stop))


def _mean(excess: FloorEstimate, steps: Flags) -> Floats:
    measured = excess.measurement
    if steps.all():
        return measured.mean
    return np.asarray(steps.astype(np.float32) @ measured.steps.power / steps.sum(), np.float64)


def _cells(bins: Floats) -> Floats:
    return np.asarray(bins.reshape(-1, CELL_BINS).sum(axis=1))


def _spurious_share(excess: FloorEstimate, above: Floats, steps: Flags) -> Floats:
    """[bin]"""
    # Cells lie half a bin off a plain grouping of the bins, and only so are they each other's mirror.
    cells = (_cells(above) + _cells(np.roll(above, -1))) / 2
    return np.repeat(excess.spurious(cells, steps) / np.maximum(cells, 1e-300), CELL_BINS)


def _significant(excess: FloorEstimate, above: Floats, steps: int, stretch: float) -> Flags:
    """[bin]: an uncalibrated floor is only known to about 3 dB across a span."""
    chance = (
        gamma_quantile(effective_averages(CELL_BINS, steps * excess.grid.layout.per_step), CFAR_SIGMAS) - 1
    ) * stretch
    least = 1.0 if excess.grid.calibrated_floor is None else 0.3
    return np.repeat(_cells(above) > excess.noise * max(least, chance), CELL_BINS)


def _clear_edges(sure: Floats, grid: FrequencyGrid, mask: Mask) -> None:
    """Window leakage and a clock error spill a strong signal a little way over the edge of its window."""
    reach = _LEAKAGE_BINS + int(grid.tolerance_hz / grid.layout.bin_hz)
    edges = {edge for window in mask.windows for edge in (window.low_hz, window.high_hz)}
    for at in np.searchsorted(grid.bins_hz, [edge for edge in edges if grid.span[0] < edge < grid.span[1]]).tolist():
        if 2 * reach <= at <= sure.size - 2 * reach:
            below, above = sure[at - 2 * reach : at - reach].sum(), sure[at + reach : at + 2 * reach].sum()
            if below > 10 * above:
                sure[at - 1 : at + reach] = np.minimum(sure[at - 1 : at + reach], above / reach)
            elif above > 10 * below:
                sure[at - reach : at + 1] = np.minimum(sure[at - reach : at + 1], below / reach)


def _moving_with_block(excess: FloorEstimate, target: MaskTarget, block: Series, rivals: list[BlockActivity]) -> Flags:
    """[bin]: the windows whose power follows this block's, and no other holder's as well."""
    good = excess.measurement.good
    series = excess.measurement.reduced.series[:, good]
    found = np.zeros(excess.grid.layout.length, np.bool_)
    for window in target.windows if good.sum() >= 4 else ():
        own = _correlation(series[window.row], series[block.row])
        if own >= _TOGETHER and all(_correlation(series[window.row], r.power[good]) < own - 0.1 for r in rivals):
            found[slice(*excess.grid.bin_range(window.part))] = True
    return found


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-300))
