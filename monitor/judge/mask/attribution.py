"""One frame's part in a transmitter's mask reading: when it was on, and what came and went with it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dsp.bands import CELL_BINS, DC_BINS, integrate, without_dc
from dsp.statistics import RARE, averages, noise_ratio
from masks import Mask
from monitor.judge.activity import Activity
from monitor.judge.excess import Excess
from monitor.measure.targets import MaskTarget
from monitor.measure.view import Flags, Floats, View
from monitor.records.samples import Tuning

_ATOM_HZ = 125e3
_MOST_ATOMS = 20_000
_BURST_EDGE = 0.35
_TOGETHER = 0.5
_LEAKAGE_BINS = 4


class Row(IntEnum):
    """What is kept for each atom. All but TIME are powers or shares, times the time."""

    TIME = 0
    WHOLE = 1
    FLOOR = 2
    GHOST = 3
    EXCESS = 4
    """Above the floor, and no ghost."""
    TIMED = 5
    """The part of the excess that comes and goes with the block."""
    SHARED = 6
    """A multiplex is there."""
    CLIPPED = 7


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    atoms: slice
    values: Floats
    """[row, atom]"""
    on: bool
    """Timed by the transmitter's activity. Otherwise it is a plain mean, while none was seen."""
    block_in_view: bool
    seen_s: float
    start_s: float
    end_s: float
    tuning: Tuning


def atom_edges_hz(mask: Mask) -> Floats:
    """The mask cut so finely that every window, slid ones too, is a run of whole atoms."""
    edges = [edge for window in (*mask.windows, *mask.slid) for edge in (window.low_hz, window.high_hz)]
    step_hz = _ATOM_HZ * np.ceil((max(edges) - min(edges)) / _ATOM_HZ / _MOST_ATOMS)
    return np.array(sorted({*edges, *np.arange(min(edges), max(edges), step_hz).tolist()}), np.float64)


def attribute(excess: Excess, target: MaskTarget, mask: Mask, edges_hz: Floats, others: list[Activity]) -> Part | None:
    measured, view = excess.measurement, excess.view
    atoms = _atoms_in_view(view, edges_hz)
    whole_steps = measured.reduced.finite & (measured.steps.segments == view.layout.per_step)
    if atoms.start >= atoms.stop or not whole_steps.any():
        return None
    share = _on_share(excess, target) * whole_steps
    on = bool(share.any())
    touched = _touched(target, share) & whole_steps if on else whole_steps
    share = share if on else whole_steps.astype(np.float64)
    clipped = float(share @ measured.clipped / share.sum())
    use = touched & measured.good if clipped <= 0.5 else touched
    off = measured.good & ~touched

    floor = np.repeat(excess.floor / CELL_BINS, CELL_BINS)
    level = _mean(excess, use)
    between = _mean(excess, off) if off.any() else floor
    # A step that a burst only partly fills also holds the time between bursts.
    stretch = float(use.sum() / share[use].sum())
    whole = np.maximum(level, between + (level - between) * stretch)
    above = without_dc(whole) - floor
    ghost = _ghost_share(excess, above, use)
    sure = above * (1 - ghost) * _significant(excess, above * (1 - ghost), int(use.sum()), stretch)
    _clear_edges(sure, view, mask)
    timed = np.zeros_like(sure)
    if on and target.block and off.any():
        rise = without_dc(whole - between) * (1 - ghost) * (sure != 0)
        for first, stop in _moving_with_block(excess, target, mask, others):
            timed[first:stop] = rise[first:stop]

    edges = edges_hz[atoms.start : atoms.stop + 1]
    values = np.zeros((len(Row), edges.size - 1))
    values[Row.TIME], values[Row.CLIPPED] = 1, clipped
    shown = without_dc(whole) if view.role.live else whole
    rows = {Row.WHOLE: shown, Row.FLOOR: floor, Row.GHOST: above * ghost, Row.EXCESS: sure, Row.TIMED: timed}
    for row, power in rows.items():
        values[row] = integrate(power * view.gain, view.bin_edges_hz, edges)
    for number in measured.multiplexes:
        low_hz, high_hz = measured.targets.channels[number]
        values[Row.SHARED, (edges[1:] > low_hz) & (edges[:-1] < high_hz)] = 1
    step_s, at = view.layout.step_s, np.flatnonzero(share)
    start_s, end_s = (measured.frame.start_s + step * step_s for step in (int(at[0]), int(at[-1]) + 1))
    seen_s = float(whole_steps.sum()) * step_s
    return Part(atoms, values * share.sum() * step_s, on, bool(target.block), seen_s, start_s, end_s, view.tuning)


def _atoms_in_view(view: View, edges_hz: Floats) -> slice:
    middles = (edges_hz[1:] + edges_hz[:-1]) / 2
    first = max(np.searchsorted(middles, view.usable[0]), np.searchsorted(edges_hz, view.span[0]))
    stop = min(np.searchsorted(middles, view.usable[1]), np.searchsorted(edges_hz, view.span[1], "right") - 1)
    return slice(int(first), int(stop))


def _mean(excess: Excess, steps: Flags) -> Floats:
    measured = excess.measurement
    if steps.all():
        return measured.mean
    return np.asarray(steps.astype(np.float32) @ measured.steps.power / steps.sum(), np.float64)


def _on_share(excess: Excess, target: MaskTarget) -> Floats:
    """[step]: the share of each in which the transmitter is on."""
    measured, view = excess.measurement, excess.view
    count, per_step = measured.good.size, view.layout.per_step
    weights = view.cell_weights(target.block.part if target.block else view.usable)
    bins = float(weights.sum()) * CELL_BINS
    if target.gate is None:
        if not target.block:
            return np.zeros(count)
        noise = float(excess.noise * view.cell_gain @ weights)
        power = measured.reduced.series[target.block.row]
        return (power > max(noise * max(2.0, noise_ratio(averages(bins, per_step), RARE)), power.max() / 100)) * 1.0
    # Without the block in view, only bursts tell that a terminal is on.
    base = float((excess.noise if target.block else np.maximum(measured.quiet, excess.noise)) @ weights)
    first, stop = measured.targets.gates[target.gate]
    middle = view.layout.length // 2
    if first <= middle < stop:
        base += float(
            measured.steps.power[measured.reduced.total.argmin(), middle - DC_BINS : middle + DC_BINS + 1].sum()
        )
    gate = np.zeros(count * per_step + 4)
    gate[2 : 2 + measured.steps.gates.shape[1]] = np.nan_to_num(measured.steps.gates[target.gate], posinf=0) - base
    nearby = np.maximum.reduce([gate[shift : gate.size - 4 + shift] for shift in range(5)])
    least = max(base * max(1.0, noise_ratio(averages(bins, 1), RARE) - 1), gate.max() / 1000)
    on = (nearby > least) & (gate[2:-2] > nearby * _BURST_EDGE)
    return np.asarray(on.reshape(count, per_step).mean(axis=1))


def _touched(target: MaskTarget, share: Floats) -> Flags:
    """[step]: those that hold any of a burst, even just its faint end."""
    touched = share > 0
    if target.gate is not None:
        touched[1:] |= share[:-1] > 0
        touched[:-1] |= share[1:] > 0
    return touched


def _cells(bins: Floats) -> Floats:
    return np.asarray(bins.reshape(-1, CELL_BINS).sum(axis=1))


def _ghost_share(excess: Excess, above: Floats, steps: Flags) -> Floats:
    """[bin]"""
    # Cells lie half a bin off a plain grouping of the bins, and only so are they each other's mirror.
    cells = (_cells(above) + _cells(np.roll(above, -1))) / 2
    return np.repeat(excess.ghosts(cells, steps) / np.maximum(cells, 1e-300), CELL_BINS)


def _significant(excess: Excess, above: Floats, steps: int, stretch: float) -> Flags:
    """[bin]: an uncalibrated floor is only known to about 3 dB across a span."""
    chance = (noise_ratio(averages(CELL_BINS, steps * excess.view.layout.per_step), RARE) - 1) * stretch
    least = 1.0 if excess.view.calibrated_floor is None else 0.3
    return np.repeat(_cells(above) > excess.noise * max(least, chance), CELL_BINS)


def _clear_edges(sure: Floats, view: View, mask: Mask) -> None:
    """Window leakage and a clock error spill a strong signal a little way over the edge of its window."""
    reach = _LEAKAGE_BINS + int(view.tolerance_hz / view.layout.bin_hz)
    edges = {edge for window in mask.windows for edge in (window.low_hz, window.high_hz)}
    for at in np.searchsorted(view.bins_hz, [edge for edge in edges if view.span[0] < edge < view.span[1]]).tolist():
        if 2 * reach <= at <= sure.size - 2 * reach:
            below, above = sure[at - 2 * reach : at - reach].sum(), sure[at + reach : at + 2 * reach].sum()
            if below > 10 * above:
                sure[at - 1 : at + reach] = np.minimum(sure[at - 1 : at + reach], above / reach)
            elif above > 10 * below:
                sure[at - reach : at + 1] = np.minimum(sure[at - reach : at + 1], below / reach)


def _moving_with_block(excess: Excess, target: MaskTarget, mask: Mask, others: list[Activity]) -> list[tuple[int, int]]:
    """The bins of each window whose power follows this block's, and no other holder's as well."""
    measured = excess.measurement
    if not target.block or measured.good.sum() < 4:
        return []
    series = measured.reduced.series[:, measured.good]
    rivals = [
        measured.reduced.cells[measured.good] @ excess.view.cell_weights(other.part)
        for other in others
        if other.carrier and (other.block.high_hz <= mask.block_low_hz or other.block.low_hz >= mask.block_high_hz)
    ]
    found = []
    for window in target.windows:
        own = _correlation(series[window.row], series[target.block.row])
        if own >= _TOGETHER and all(_correlation(series[window.row], rival) < own - 0.1 for rival in rivals):
            found.append(excess.view.bin_range(window.part))
    return found


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-300))
