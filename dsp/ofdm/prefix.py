"""C/(N+I) under a multiplex, symbol by symbol: the steps from one frame of samples to its reading."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.alignment import clean_window, first_lag, fit_lag, start_samples, window_dof
from dsp.ofdm.difference import Differences, Window, differences
from dsp.ofdm.echoes import WEAKEST_ECHO, late_echo
from dsp.ofdm.frame import Flags, Floats, Frame, Indices, open_frame
from dsp.ofdm.p1 import p1_seen
from dsp.ofdm.reading import PrefixReading
from dsp.ofdm.segments import independent
from dsp.ofdm.signature import Signature
from dsp.ofdm.statistics import burst_gain, ceiling, coloured_dof, mistimed, quiet_level, worst_residual
from dsp.ofdm.timing import prefix_scores, track

_FEWEST_SYMBOLS = 3
_LEAST_KEPT_SHARE = 1 / 3
_LEAST_CARRIER_SHARE = 0.12
_LEAST_RESIDUAL = 1e-9  # Of the carrier: float32 holds no more.
_CELL_HZ = 320e3
_LARGEST_PPM_SPREAD = 1.0


def measure_prefix(
    samples: NDArray[Any], rate_hz: float, low_hz: float, high_hz: float, signature: Signature
) -> PrefixReading | None:
    """What lies under the multiplex from `low_hz` to `high_hz`, or None where there is none with this signature."""
    frame = open_frame(samples, rate_hz, low_hz, high_hz)
    return read_frame(frame, signature) if frame else None


def read_frame(frame: Frame, signature: Signature) -> PrefixReading | None:
    scores = prefix_scores(frame, signature)
    lag = None if scores is None else first_lag(frame, signature, track(scores, signature, 1.0))
    if scores is None or lag is None:
        return None
    symbols = track(scores, signature, lag / (signature.useful_s * frame.rate_hz))
    fitted = clean_window(frame, signature, symbols, lag)
    if fitted is None:
        return None
    window, long_enough = fitted
    starts = start_samples(frame, symbols)
    starts = starts[window.fits(frame, starts) & ~symbols.doubtful]
    if starts.size < _FEWEST_SYMBOLS:
        return None
    found = differences(frame, starts, window)
    kept = ~mistimed(found, _dof(frame, window, found))
    if kept.sum() < max(_FEWEST_SYMBOLS, _LEAST_KEPT_SHARE * symbols.starts_s.size):
        return None
    found = _select(found, kept)
    if not _fills_view(found):
        return None
    return _reading(frame, signature, starts[kept], window, found, long_enough, p1_seen(frame, signature, symbols))


def _reading(
    frame: Frame, signature: Signature, starts: Indices, window: Window, found: Differences, long_enough: bool, p1: bool
) -> PrefixReading:
    dof = _dof(frame, window, found)
    total, measured = found.total.mean(axis=1), found.residual.mean(axis=1)
    level, quiet = quiet_level(measured, dof)
    # Each symbol counts by how well it shows the carrier, so a burst hardly counts.
    weights = np.where(quiet, 1.0, (total[quiet].mean() / total).clip(max=1) ** 2)
    carrier = max(float(np.average(total - measured, weights=weights)), _LEAST_RESIDUAL * level)
    measured = np.maximum(measured, _LEAST_RESIDUAL * carrier)
    level = max(level, _LEAST_RESIDUAL * carrier)
    disturbed = measured > level * ceiling(dof * quiet.sum() / (quiet.sum() + 1))
    gain = burst_gain(found, measured - level, disturbed, signature.useful_s, dof)
    residual = measured + (gain - 1) * (measured - level)
    edges_hz, under = _cells(frame, window, found.bin_residual)
    under += (gain[:, None] - 1) * (under - under[quiet].mean(axis=0)).clip(min=0)
    under *= (residual / (under.sum(axis=1) + 1e-300))[:, None]
    clearest = int(starts[np.argmin(measured)])
    return PrefixReading(
        times_s=(starts + window.offset) / frame.rate_hz,
        twin_s=window.lag / frame.rate_hz,
        window_s=window.span / frame.rate_hz,
        total=total + residual - measured,
        residual=residual,
        carrier=carrier,
        cnir_db=10 * np.log10(carrier / residual),
        worst_cnir_db=float(10 * np.log10(carrier / worst_residual(measured, residual, disturbed, dof))),
        disturbed=disturbed,
        dof=dof,
        cell_edges_hz=edges_hz,
        under=under,
        share=2 * window.span * starts.size / frame.count,
        p1_seen=p1,
        ppm=_ppm(frame, signature, window, found),
        guard_too_short=not long_enough or _echo_limits(frame, signature, window, clearest, level / carrier),
    )


def _dof(frame: Frame, window: Window, found: Differences) -> float:
    white = window_dof(frame, window)
    _, quiet = quiet_level(found.residual.mean(axis=1), white)
    return coloured_dof(found.bin_residual[quiet], white, independent(window.count, "segments"))


def _select(found: Differences, kept: Flags) -> Differences:
    return Differences(*(getattr(found, field.name)[kept] for field in fields(found)))


def _fills_view(found: Differences) -> bool:
    """A multiplex repeats itself in most bins. A microphone or a tone does so in a few."""
    total = found.total.mean(axis=1)
    quieter = total <= np.median(total)
    carrier = found.bin_cross.real[quieter].mean(axis=0)
    return bool(
        np.isfinite(total).all() and np.median(carrier) * carrier.size > _LEAST_CARRIER_SHARE * total[quieter].mean()
    )


def _cells(frame: Frame, window: Window, bin_residual: Floats) -> tuple[Floats, Floats]:
    """Equal cells over the view, and their powers. The outermost bins stand for the margins beyond them."""
    edges_hz = np.linspace(frame.low_hz, frame.high_hz, max(1, round(frame.width_hz / _CELL_HZ)) + 1)
    between_hz = (frame.bins(window.length)[1:] - 0.5) * frame.rate_hz / window.length
    bounds_hz = np.concatenate([[frame.low_hz], between_hz, [frame.high_hz]])
    overlap_hz = np.diff(np.clip(edges_hz, bounds_hz[:-1, None], bounds_hz[1:, None]), axis=1)
    return edges_hz, bin_residual @ (overlap_hz * len(overlap_hz) / frame.width_hz)


def _ppm(frame: Frame, signature: Signature, window: Window, found: Differences) -> float | None:
    lag, nominal = fit_lag(frame, window, found, 0.5), signature.useful_s * frame.rate_hz
    return (lag.value / nominal - 1) * 1e6 if lag.spread / nominal * 1e6 <= _LARGEST_PPM_SPREAD else None


def _echo_limits(frame: Frame, signature: Signature, window: Window, start: int, residual_share: float) -> bool:
    """Whether an echo that reaches into the window accounts for much of the quiet residual."""
    if residual_share < WEAKEST_ECHO / 2:
        return False
    late_s = signature.guard_s - window.length / frame.rate_hz
    return late_echo(frame, signature, start, late_s) > residual_share / 4
