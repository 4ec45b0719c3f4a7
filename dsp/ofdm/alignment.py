"""Fit the measurement to the signal: the exact lag from cyclic prefix to tail, and the part that echoes leave clean."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.ofdm.channel_samples import TINY, ChannelSamples, Complexes, Floats, Indices, phasors, quantile
from dsp.ofdm.difference import LEAST_RESIDUAL, Differences, PrefixWindow, differences
from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.subbands import STEP_S
from dsp.ofdm.timing import SymbolTiming
from dsp.statistics import effective_averages

_LARGEST_CLOCK_ERROR = 150e-6
_PROBE_DOF = 3000
_FEWEST_PROBES = 8
_FEWEST_CLEAN_SEGMENTS = 3
_SHORTEST_CLEAN_S = 10e-6
_WINDOW_SHARE = 0.1  # Of the symbol. A longer window would cost more than it tells.
_MARGIN_SHARE = 1 / 16  # Of the clean part, left at each end for what the timing may be off by.


@dataclass(frozen=True, slots=True)
class Lag:
    """From a cyclic prefix to the symbol's tail, in samples."""

    value: float
    spread: float
    """One standard deviation."""


def first_lag(frame: ChannelSamples, ofdm_mode: OfdmMode, symbols: SymbolTiming) -> float | None:
    """The lag, from the middle of the clearest prefixes."""
    length, guard = frame.segment_length(ofdm_mode.guard_s), ofdm_mode.guard_s * frame.rate_hz
    count = min(max(int(guard // length) - 1, 1), 8)
    window = PrefixWindow(
        round(guard / 2 - (count + 1) * length / 4), length, count, ofdm_mode.useful_s * frame.rate_hz
    )
    starts = _clearest(frame, symbols, window, _probes(frame, window))
    if not starts.size:
        return None
    found, slopes = differences(frame, starts, window), _slopes(frame, window)
    cross = found.bin_cross * np.outer(*_weights(found))
    reach = _LARGEST_CLOCK_ERROR * window.lag
    step = 1 / (slopes[-1] - slopes[0])
    shifts = np.arange(-int(reach / step) - 1, int(reach / step) + 2) * step
    sums = cross @ phasors(slopes[:, None] * shifts)
    best = int((np.abs(sums) ** 2).sum(axis=0).argmax())
    aligned = phasors(-np.angle(sums[:, best])) @ cross * phasors(slopes * shifts[best])
    return window.lag + min(max(float(shifts[best]) + _shift(aligned, slopes)[0], -reach), reach)


def final_lag(frame: ChannelSamples, window: PrefixWindow, found: Differences) -> Lag:
    """The lag, from all the symbols, which were measured with one that was nearly right."""
    by_symbol, by_bin = _weights(found)
    cross = by_symbol @ found.bin_cross * by_bin
    shift, curvature = _shift(cross, _slopes(frame, window))
    dof_share = window_dof(frame, window) / cross.size
    ratio = quantile(found.residual) / max(quantile(found.total - found.residual), TINY)
    return Lag(window.lag + shift, float((1 + ratio / 2) / (curvature * dof_share)) ** 0.5)


def clean_window(
    frame: ChannelSamples, ofdm_mode: OfdmMode, symbols: SymbolTiming, lag: float
) -> tuple[PrefixWindow, bool] | None:
    """The part of the prefix that no echo of the last or the next symbol reaches, and whether that is long enough."""
    length = frame.segment_length(ofdm_mode.guard_s)
    hop, slack = length // 2, round(STEP_S * frame.rate_hz)
    count = max(1, int((ofdm_mode.guard_s * frame.rate_hz + 2 * slack) // hop) - 1)
    whole = PrefixWindow(-slack, length, count, lag)
    starts = _clearest(frame, symbols, whole, _probes(frame, replace(whole, count=4)))
    if not starts.size:
        return None
    first, last = _floor(differences(frame, starts, whole).segment_residual, window_dof(frame, replace(whole, count=1)))
    clean = last - first + 1
    margin = min(round(clean * _MARGIN_SHARE + 0.2), (clean - 1) // 2)
    most = max(1, int(_WINDOW_SHARE * ofdm_mode.symbol_s * frame.rate_hz / hop))
    count = min(clean - 2 * margin, most)
    offset = whole.offset + (last - margin - count + 1) * hop
    return PrefixWindow(offset, length, count, lag), clean >= _FEWEST_CLEAN_SEGMENTS and (
        clean + 1
    ) * hop > _SHORTEST_CLEAN_S * frame.rate_hz


def window_dof(frame: ChannelSamples, window: PrefixWindow) -> float:
    """Independent complex values in one symbol's residual, where that is white."""
    return effective_averages(frame.bins(window.length).size, window.count)


def start_samples(frame: ChannelSamples, symbols: SymbolTiming) -> Indices:
    return np.asarray(np.rint(symbols.starts_s * frame.rate_hz), np.int64)


def _slopes(frame: ChannelSamples, window: PrefixWindow) -> Floats:
    """How far each bin turns for a sample of lag, in radians."""
    return frame.bins(window.length) * (2 * np.pi / window.length)


def _weights(found: Differences) -> tuple[Floats, Floats]:
    """For symbols and for bins. Their product is one over the noise, so neither burst nor tone pulls the slope."""
    # A stretch of zeros, left where samples were lost, has no noise and must not outweigh the rest.
    floor = quantile(found.residual + LEAST_RESIDUAL * found.total, 0.4) + TINY
    by_symbol = (1 / np.maximum(found.residual, floor)).astype(np.float32)
    shape = by_symbol @ found.bin_residual / by_symbol.size
    return by_symbol, 1 / (shape + 1e-3 / shape.size)


def _shift(cross: Complexes, slopes: Floats) -> tuple[float, float]:
    """The small change of lag that levels the phase of `cross` over frequency, and how sharply it is defined."""
    weights = np.abs(cross).astype(np.float64) + TINY
    centred = slopes - slopes @ weights / weights.sum()
    curvature, total = float(weights @ centred**2), complex(cross.sum())
    return -float((cross * (total.conjugate() / (abs(total) + TINY))).imag @ centred) / curvature, curvature


def _probes(frame: ChannelSamples, window: PrefixWindow) -> int:
    return max(_FEWEST_PROBES, round(_PROBE_DOF / window_dof(frame, window)))


def _clearest(frame: ChannelSamples, symbols: SymbolTiming, window: PrefixWindow, count: int) -> Indices:
    """The starts of the best symbol in each of `count` parts of the frame."""
    starts = start_samples(frame, symbols)
    usable = np.flatnonzero(window.fits(frame, starts) & ~symbols.doubtful)
    if usable.size <= count:
        return starts[usable]
    parts = np.arange(usable.size) * count // usable.size
    order = np.lexsort((-symbols.scores[usable], parts))
    return starts[usable[order[np.searchsorted(parts, np.arange(count))]]]


def _floor(residual: Floats, segment_dof: float) -> tuple[int, int]:
    """The first and last segment of the flat bottom of the residual, which is given as [symbols, segments]."""
    lows = quantile(residual, 0.25)
    # In logarithms, where a burst over the whole of a prefix is only an offset.
    logs = np.log(residual[lows <= 1.5 * quantile(lows)] + TINY)
    logs -= logs.sum(axis=1, keepdims=True) / logs.shape[1]
    profile = quantile(logs.T)
    scatter = 1.48 * float(quantile(np.abs(logs - profile).ravel()))
    spread = 1.25 * max(scatter, segment_dof**-0.5) / len(logs) ** 0.5
    level = quantile(profile[profile <= profile.min() + max(6 * spread, 0.2)])
    walls = np.flatnonzero(np.concatenate([[True], profile > level + max(4.5 * spread, 0.15), [True]]))
    widest = int((walls[1:] - walls[:-1]).argmax())
    return int(walls[widest]), int(walls[widest + 1]) - 2
