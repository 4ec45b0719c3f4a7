"""C/(N+I) in every symbol, the echoes and the signalling: the steps from one frame of samples to its reading."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.channel_samples import TINY, Complexes, Flags, Floats, Indices, open_frame
from dsp.ofdm.disturbance import quiet_symbols
from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.pilot_patterns import outermost_carrier, p2_symbols
from dsp.ofdm.pilots.comb import without_peaks
from dsp.ofdm.pilots.impulse_response import ImpulseResponse, impulse_response
from dsp.ofdm.pilots.prediction import degrees_of_freedom
from dsp.ofdm.pilots.symbols import SymbolLevels, symbol_levels, unbroken_stretches
from dsp.ofdm.pilots.synchronisation import PilotLock, lock_pilots
from dsp.ofdm.reading import SymbolReading, spectrum_cells
from dsp.ofdm.signalling import L1, Tps, read_l1, read_tps, tps_carriers
from dsp.statistics import running_mean, runs

AMPLE_PILOTS = 140
"""With this many a symbol's N+I is good to 0.4 dB. With fewer, symbols are pooled until they have as many."""
_LEAST_KEPT_SHARE = 1 / 3
"""Where less of a frame than this can be measured, the pilots do not count as locked."""
_HIDES_CARRIER = 0.25
"""A burst of this share of the carrier leaves 0.2 dB of doubt in it on 140 pilots. Under more, its neighbours count."""
_PATH_PILOTS = 8000
"""The pilots that give the impulse response, in two cycles or more. At C/N 5 dB a path of -20 dB is good to 0.4 dB."""
_DC_HZ = 3e3
"""Pilots this near the tuning's centre are left out, since a radio's DC spike wanders."""


@dataclass(frozen=True, slots=True, eq=False)
class PilotReading(SymbolReading):
    """What the scattered pilots of one frame show."""

    narrow: Floats
    """[cell]: steady narrow interferers, beyond the lines that were left out. They are no part of `residual`."""
    pooled: int
    """The symbols over which a reading is averaged, unless one stands out alone."""
    paths: ImpulseResponse
    signalling: Tps | L1 | None


def measure_pilots(
    samples: NDArray[Any],
    rate_hz: float,
    low_hz: float,
    high_hz: float,
    ofdm_mode: OfdmMode,
    centre_hz: float,
    lines_hz: Floats | None = None,
    span_s: tuple[float, float] = (0.0, math.inf),
    image: Complexes | None = None,
) -> PilotReading | None:
    """Measure the multiplex from `low_hz` to `high_hz`, or return None where no pilots lock in this OFDM mode.

    `centre_hz` is the channel's nominal centre, and `lines_hz` ([line, 2]) holds ranges to leave out. The reading has
    the symbols whose middles lie in `span_s`, timed from its start. The other samples only give them neighbours.
    `image` is as `Demodulator.image_by_cell`.
    """
    frame = open_frame(samples, rate_hz, low_hz, high_hz)
    lines_hz = np.array([(-_DC_HZ, _DC_HZ), *(() if lines_hz is None else lines_hz)])
    lock = lock_pilots(frame, ofdm_mode, centre_hz, lines_hz, image) if frame else None
    if frame is None or lock is None:
        return None
    combs, symbols, tps = lock.combs, np.arange(lock.phases.size), np.zeros(0, np.int64)
    if not lock.t2:
        tps = tps_carriers(ofdm_mode.fft_size, int(combs.carriers.min()), int(combs.carriers.max()))
    cells = lock.demodulator.cells(symbols, np.hstack([combs.carriers[lock.phases], np.tile(tps, (symbols.size, 1))]))
    if not np.isfinite(cells.sum()):
        return None
    pilots = cells[:, : combs.pilots] * combs.signs[lock.phases]
    stretches = unbroken_stretches(lock, pilots)
    if (levels := symbol_levels(lock, pilots, stretches)) is None:
        return None
    paths = _paths(lock, pilots, levels.kept & ~levels.p2, levels.residual.usable)
    reading = _reading(lock, levels, span_s, paths, _signalling(lock, cells[:, combs.pilots :], tps, stretches))
    return reading if reading.share >= _LEAST_KEPT_SHARE else None


def _reading(
    lock: PilotLock,
    levels: SymbolLevels,
    span_s: tuple[float, float],
    paths: ImpulseResponse,
    signalling: Tps | L1 | None,
) -> PilotReading:
    """Scale the levels to the view, pool them where pilots are few, and flag the disturbed symbols."""
    demodulator, combs, found, kept = lock.demodulator, lock.combs, levels.residual, levels.kept
    frame, ofdm_mode, useful_s = demodulator.frame, demodulator.ofdm_mode, demodulator.useful_s
    in_view, pooled = frame.width_hz * useful_s, math.ceil(AMPLE_PILOTS / combs.pilots)
    spectrum, carriers = found.spectrum[kept] * np.float32(in_view / combs.pilots), levels.carriers[kept] * in_view
    quiet = quiet_symbols(spectrum, degrees_of_freedom(found.usable.sum(axis=1).mean()))
    alone = spectrum.sum(axis=1) > quiet.ceiling()
    first_hz = float(demodulator.frequencies.mean() * frame.rate_hz + combs.carriers[:, 0].mean() / useful_s)
    pilot_hz = round(combs.pattern.spacing / useful_s)
    edges_hz, shares = spectrum_cells(frame.low_hz, frame.high_hz, round(first_hz, -3), pilot_hz, combs.pilots)
    by_cell = (spectrum @ shares).astype(np.float64) + TINY
    by_cell[~alone] = running_mean(by_cell[~alone], pooled)
    residual = by_cell.sum(axis=1)
    disturbed = alone | (residual > quiet.ceiling(pooled=pooled))

    middles_s = demodulator.middles[kept] / frame.rate_hz
    shown = ~disturbed | (residual < carriers * _HIDES_CARRIER)
    carriers = np.maximum(np.interp(middles_s, middles_s[shown], carriers[shown]) if shown.any() else carriers, TINY)
    # An echo can cancel on one comb, and not on the carriers between. So no symbol is weaker than its cycle or pool.
    carriers = np.max([carriers, running_mean(carriers, combs.pattern.cycle), running_mean(carriers, pooled)], axis=0)
    if paths.foreign and not lock.t2:
        # DVB-T has no MISO, so those pilots are an interferer's, and its data comes with them.
        by_cell += carriers[:, None] * paths.foreign / by_cell.shape[1]
        residual, carriers = by_cell.sum(axis=1), carriers * (1 - paths.foreign)
    own = (middles_s >= span_s[0]) & (middles_s < span_s[1])
    return PilotReading(
        times_s=middles_s[own] - useful_s / 2 - span_s[0],
        useful_symbol_s=useful_s,
        residual=residual[own],
        carriers=carriers[own],
        disturbed=disturbed[own],
        dof=quiet.dof * pooled,
        cell_edges_hz=edges_hz,
        residual_spectrum=by_cell[own],
        share=min(1.0, int(own.sum()) * ofdm_mode.symbol_s / (min(span_s[1], frame.duration_s) - span_s[0])),
        t2=lock.t2,
        ppm=(useful_s / ofdm_mode.useful_s - 1) * 1e6,
        narrow=found.narrow @ (shares / shares.sum(axis=1, keepdims=True)),
        pooled=pooled,
        paths=paths,
        signalling=signalling,
    )


def _paths(lock: PilotLock, pilots: Complexes, good: Flags, usable: Flags) -> ImpulseResponse:
    """Return the impulse response in the longest run of `good` symbols, or the one that placed the FFT window."""
    first, stop = max(runs(good).tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - first < 2 * lock.combs.pattern.cycle:
        return lock.paths
    useful_s = lock.demodulator.useful_s
    # Its end shows a second transmitter that has just come on.
    run = np.s_[max(first, stop - max(2 * lock.combs.pattern.cycle, _PATH_PILOTS // lock.combs.pilots)) : stop]
    paths = impulse_response(without_peaks(pilots[run]), lock.phases[run], usable, lock.combs, useful_s, lock.signal)
    return paths.at_full_power(lock.demodulator.ofdm_mode)


def _signalling(lock: PilotLock, cells: Complexes, carriers: Indices, stretches: Indices) -> Tps | L1 | None:
    """Read DVB-T's TPS from `cells`, or DVB-T2's L1 from the P2 symbols where the whole channel is in view."""
    ofdm_mode = lock.demodulator.ofdm_mode
    if not lock.t2:
        return read_tps([cells[first:stop] for first, stop in runs(stretches >= 0).tolist()], carriers, ofdm_mode)
    whole = np.ptp(lock.combs.carriers) > 0.95 * 2 * outermost_carrier(ofdm_mode.fft_size)
    return read_l1(_p2_cells(lock), ofdm_mode) if whole else None


def _p2_cells(lock: PilotLock) -> Iterator[Complexes]:
    """Yield the P2 symbols of each DVB-T2 frame, and last the first symbols of all, in case those are P2 symbols."""
    size = lock.demodulator.ofdm_mode.fft_size
    outermost, count = outermost_carrier(size, extended=True), p2_symbols(size)
    for first in [*np.flatnonzero(lock.after_p1).tolist()[:2], 0]:
        if first + count <= lock.phases.size:
            yield lock.demodulator.cells(first + np.arange(count), np.arange(-outermost, outermost + 1))
