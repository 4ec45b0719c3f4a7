"""Fit the measurement to the signal: the exact lag to the twin, and the part of the prefix that echoes leave clean."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.ofdm.difference import Differences, Window, differences
from dsp.ofdm.frame import Floats, Frame, Indices
from dsp.ofdm.segments import independent
from dsp.ofdm.signature import Signature
from dsp.ofdm.strips import STEP_S
from dsp.ofdm.timing import Symbols

_LARGEST_CLOCK_ERROR = 150e-6
_PROBE_DOF = 3000
_FEWEST_PROBES = 8
_FEWEST_CLEAN_SEGMENTS = 3
_WINDOW_SHARE = 0.1  # Of the symbol. A longer window would cost more than it tells.
_MARGIN_SHARE = 1 / 16  # Of the clean part, left at each end for what the timing may be off by.


@dataclass(frozen=True, slots=True)
class Lag:
    """From a prefix to its twin, in samples."""

    value: float
    spread: float
    """One standard deviation."""


def first_lag(frame: Frame, signature: Signature, symbols: Symbols) -> float | None:
    """The lag, from the middle of the clearest prefixes."""
    length, guard = frame.segment_length(signature.guard_s), signature.guard_s * frame.rate_hz
    count = int(np.clip(guard // length - 1, 1, 8))
    window = Window(round(guard / 2 - (count + 1) * length / 4), length, count, signature.useful_s * frame.rate_hz)
    starts = _clearest(frame, symbols, window, _probes(frame, window))
    if not starts.size:
        return None
    reach = _LARGEST_CLOCK_ERROR * window.lag + 0.5
    return fit_lag(frame, window, differences(frame, starts, window), reach).value


def fit_lag(frame: Frame, window: Window, found: Differences, reach: float) -> Lag:
    """The lag within `reach` samples of the window's that best explains the slope of phase over frequency."""
    bins = frame.bins(window.length)
    slopes = 2 * np.pi * (bins - bins.mean()) / window.length
    by_symbol = found.bin_residual.mean(axis=1, keepdims=True, dtype=np.float64) + 1e-30
    by_bin = (found.bin_residual / by_symbol).mean(axis=0) + 1e-30
    # Each value counts by its own noise, so neither a burst nor a tone can pull the slope.
    weighted = found.bin_cross / (by_symbol * by_bin)
    cross = weighted.sum(axis=0)
    grid = np.linspace(-reach, reach, 2 * int(np.ceil(reach * np.ptp(slopes))) + 1)
    turns = np.exp(1j * np.outer(slopes, grid))
    shift = float(grid[np.argmax((np.abs(weighted @ turns) ** 2).sum(axis=0))]) if grid.size > 3 else 0.0
    for _ in range(3):
        turned = weighted * np.exp(1j * slopes * shift)
        cross = np.exp(-1j * np.angle(turned.sum(axis=1))) @ turned
        weights = np.abs(cross) + 1e-30
        centred = slopes - np.average(slopes, weights=weights)
        curvature = float(weights @ centred**2)
        shift = float(np.clip(shift - cross.imag @ centred / curvature, -reach, reach))
    dof_share = window_dof(frame, window) / bins.size
    noise = 1 + 0.5 * found.bin_residual.sum() / (np.abs(found.bin_cross).sum() + 1e-30)
    return Lag(window.lag + shift, float(np.sqrt(noise / (curvature * dof_share))))


def clean_window(frame: Frame, signature: Signature, symbols: Symbols, lag: float) -> tuple[Window, bool] | None:
    """The part of the prefix that no echo of the last or the next symbol reaches, and whether that is long enough."""
    length = frame.segment_length(signature.guard_s)
    hop, slack = length // 2, round(STEP_S * frame.rate_hz)
    count = max(1, int((signature.guard_s * frame.rate_hz + 2 * slack) // hop) - 1)
    whole = Window(-slack, length, count, lag)
    starts = _clearest(frame, symbols, whole, _probes(frame, replace(whole, count=4)))
    if not starts.size:
        return None
    first, last = _floor(differences(frame, starts, whole).residual, window_dof(frame, replace(whole, count=1)))
    clean = last - first + 1
    margin = min(round(clean * _MARGIN_SHARE + 0.2), (clean - 1) // 2)
    most = max(1, int(_WINDOW_SHARE * signature.symbol_s * frame.rate_hz / hop))
    count = min(clean - 2 * margin, most)
    offset = whole.offset + (last - margin - count + 1) * hop
    return Window(offset, length, count, lag), clean >= _FEWEST_CLEAN_SEGMENTS


def window_dof(frame: Frame, window: Window) -> float:
    """Independent complex values in one symbol's residual, where that is white."""
    return independent(frame.bins(window.length).size, "bins") * independent(window.count, "segments")


def start_samples(frame: Frame, symbols: Symbols) -> Indices:
    return np.asarray(np.rint(symbols.starts_s * frame.rate_hz), np.int64)


def _probes(frame: Frame, window: Window) -> int:
    return max(_FEWEST_PROBES, round(_PROBE_DOF / window_dof(frame, window)))


def _clearest(frame: Frame, symbols: Symbols, window: Window, count: int) -> Indices:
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
    lows = np.quantile(residual, 0.25, axis=1)
    quiet = residual[lows <= 1.5 * np.median(lows)] + 1e-30
    # In logarithms, where a burst over the whole of a prefix is only an offset.
    logs = np.log(quiet)
    profile = np.median(logs, axis=0)
    scatter = logs - profile
    scatter -= np.median(scatter, axis=1, keepdims=True)
    spread = 1.25 * max(1.48 * float(np.median(np.abs(scatter))), segment_dof**-0.5) / np.sqrt(len(quiet))
    lowest = int(np.argmin(profile))
    first, last = _run(profile, lowest, profile[lowest] + max(6 * spread, 0.2))
    return _run(profile, lowest, float(np.median(profile[first : last + 1])) + max(4 * spread, 0.15))


def _run(profile: Floats, inside: int, ceiling: float) -> tuple[int, int]:
    above = np.flatnonzero(profile > ceiling)
    return int(above[above < inside].max(initial=-1)) + 1, int(above[above > inside].min(initial=profile.size)) - 1
