"""C/(N+I) under a multiplex, symbol by symbol: the steps from one frame of samples to its reading."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.alignment import clean_window, final_lag, first_lag, start_samples, window_dof
from dsp.ofdm.channel_samples import TINY, ChannelSamples, Floats, Indices, open_frame, quantile
from dsp.ofdm.difference import LEAST_RESIDUAL, Differences, PrefixWindow, differences
from dsp.ofdm.disturbance import Quiet, mistimed, quiet_symbols, sized_residual, worst_residual
from dsp.ofdm.echoes import WEAKEST_ECHO, late_echo
from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.p1 import p1_seen
from dsp.ofdm.reading import SymbolReading, spectrum_cells
from dsp.ofdm.timing import SymbolTiming, prefix_scores, track

_FEWEST_SYMBOLS = 3
_LEAST_KEPT_SHARE = 1 / 3
_LEAST_CARRIER_SHARE = 0.12
_LARGEST_PPM_SPREAD = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Lock:
    """A multiplex that was found and followed through a frame."""

    symbols: SymbolTiming
    window: PrefixWindow
    long_enough: bool
    starts: Indices
    """The first samples of the symbols that `found` holds."""
    found: Differences
    quiet: Quiet


@dataclass(frozen=True, slots=True, eq=False)
class PrefixReading(SymbolReading):
    """What the cyclic prefixes of one frame show. Where a burst met only one of prefix and tail, that one counts."""

    window_s: float
    """The length that is sampled of each prefix, and of its tail."""
    total: Floats
    """[symbol]: the carrier, noise and interference."""
    carrier: float
    """One level holds for the whole frame."""
    worst_cnir_db: float
    """The lowest C/(N+I) that the estimator's own noise cannot explain."""
    guard_too_short: bool
    """The guard interval, or what echoes leave of it, is too short: the residual is only an upper bound."""


def measure_prefix(
    samples: NDArray[Any], rate_hz: float, low_hz: float, high_hz: float, ofdm_mode: OfdmMode
) -> PrefixReading | None:
    """What lies under the multiplex from `low_hz` to `high_hz`, or None where there is none in this OFDM mode."""
    frame = open_frame(samples, rate_hz, low_hz, high_hz)
    lock = lock_on(frame, ofdm_mode) if frame else None
    return _reading(frame, ofdm_mode, lock) if frame and lock else None


def lock_on(frame: ChannelSamples, ofdm_mode: OfdmMode) -> Lock | None:
    if (scores := prefix_scores(frame, ofdm_mode)) is None:
        return None
    if (lag := first_lag(frame, ofdm_mode, track(scores, ofdm_mode, 1.0))) is None:
        return None
    # The lag gives the clock's error, and with that the symbols can be followed without any allowance for drift.
    symbols = track(scores, ofdm_mode, lag / (ofdm_mode.useful_s * frame.rate_hz))
    if (fitted := clean_window(frame, ofdm_mode, symbols, lag)) is None:
        return None
    window, long_enough = fitted
    starts = start_samples(frame, symbols)
    starts = starts[window.fits(frame, starts) & ~symbols.doubtful]
    fewest = max(_FEWEST_SYMBOLS, _LEAST_KEPT_SHARE * symbols.starts_s.size)
    if starts.size < fewest or not np.isfinite((found := differences(frame, starts, window)).total).all():
        return None
    quiet = quiet_symbols(found.bin_residual, window_dof(frame, window))
    if not (kept := ~mistimed(found, quiet)).all():
        if kept.sum() < fewest:
            return None
        starts, found = starts[kept], found.of(kept)
        quiet = quiet_symbols(found.bin_residual, window_dof(frame, window))
    return Lock(symbols, window, long_enough, starts, found, quiet) if _fills_view(found, quiet) else None


def _fills_view(found: Differences, quiet: Quiet) -> bool:
    """A multiplex repeats itself in most bins. A microphone or a tone does so in a few."""
    carrier = (quiet.symbols.astype(np.float32) @ found.bin_cross).real
    return bool(quantile(carrier) * carrier.size > _LEAST_CARRIER_SHARE * found.total[quiet.symbols].sum())


def _reading(frame: ChannelSamples, ofdm_mode: OfdmMode, lock: Lock) -> PrefixReading:
    found, window = lock.found, lock.window
    window_s, useful_symbol_s = window.span / frame.rate_hz, window.lag / frame.rate_hz
    carrier = _carrier(found, lock.quiet)
    quiet = replace(lock.quiet, level=max(lock.quiet.level, LEAST_RESIDUAL * carrier))
    residual = np.maximum(sized_residual(found, quiet, window_s, useful_symbol_s), LEAST_RESIDUAL * carrier)
    edges_hz, spectrum = _residual_spectrum(frame, lock, residual)
    return PrefixReading(
        times_s=(lock.starts + window.offset) / frame.rate_hz,
        useful_symbol_s=useful_symbol_s,
        window_s=window_s,
        total=found.total + residual - found.residual,
        residual=residual,
        carrier=carrier,
        carriers=np.full(residual.size, carrier),
        worst_cnir_db=float(10 * np.log10(carrier / worst_residual(residual, quiet))),
        disturbed=residual > quiet.ceiling(),
        dof=quiet.dof,
        cell_edges_hz=edges_hz,
        residual_spectrum=spectrum,
        share=2 * window.span * residual.size / frame.count,
        t2=p1_seen(frame, ofdm_mode, lock.symbols),
        ppm=_ppm(frame, ofdm_mode, lock),
        guard_too_short=not lock.long_enough or _echo_limits(frame, ofdm_mode, lock, quiet.level / carrier),
    )


def _carrier(found: Differences, quiet: Quiet) -> float:
    """Each symbol counts by how well it shows the carrier, so one under a strong burst hardly counts."""
    weights = np.where(
        quiet.symbols, 1.0, np.minimum(quantile(found.total[quiet.symbols]) / (found.total + TINY), 1) ** 2
    )
    return max(float(weights @ (found.total - found.residual) / weights.sum()), TINY)


def _residual_spectrum(frame: ChannelSamples, lock: Lock, residual: Floats) -> tuple[Floats, Floats]:
    """The cells' edges and their powers, with each symbol's rise above the quiet spectrum sized as its residual is."""
    bins, bin_hz = frame.bins(lock.window.length), frame.rate_hz / lock.window.length
    edges_hz, shares = spectrum_cells(frame.low_hz, frame.high_hz, int(bins[0]) * bin_hz, bin_hz, bins.size)
    spectrum = (lock.found.bin_residual @ shares).astype(np.float64) + TINY
    sized = residual != lock.found.residual
    if sized.any():
        rise = np.maximum(spectrum[sized] - spectrum[lock.quiet.symbols].mean(axis=0), TINY)
        change = (residual - lock.found.residual)[sized] / rise.sum(axis=1)
        spectrum[sized] += rise * np.maximum(change, -1)[:, None]
    return edges_hz, spectrum * (residual / spectrum.sum(axis=1))[:, None]


def _ppm(frame: ChannelSamples, ofdm_mode: OfdmMode, lock: Lock) -> float | None:
    lag, nominal = final_lag(frame, lock.window, lock.found), ofdm_mode.useful_s * frame.rate_hz
    return (lag.value / nominal - 1) * 1e6 if lag.spread / nominal * 1e6 <= _LARGEST_PPM_SPREAD else None


def _echo_limits(frame: ChannelSamples, ofdm_mode: OfdmMode, lock: Lock, residual_share: float) -> bool:
    """Whether an echo that reaches into the window accounts for much of the quiet residual."""
    if residual_share < WEAKEST_ECHO:
        return False
    clearest = int(lock.starts[lock.found.residual.argmin()])
    late_s = ofdm_mode.guard_s - lock.window.length / frame.rate_hz
    return late_echo(frame, ofdm_mode, clearest, late_s) > residual_share / 4
