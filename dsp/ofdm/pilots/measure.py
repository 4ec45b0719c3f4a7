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
from dsp.ofdm.pilot_patterns import outermost_carrier, p2_pilots, p2_symbols
from dsp.ofdm.pilots.comb import without_peaks
from dsp.ofdm.pilots.discontinuities import filled_gaps, self_made, timing_steps, without_multiplex
from dsp.ofdm.pilots.impulse_response import ImpulseResponse, impulse_response
from dsp.ofdm.pilots.prediction import degrees_of_freedom
from dsp.ofdm.pilots.residual import PilotResidual, pilot_residual
from dsp.ofdm.pilots.synchronisation import PilotLock, lock_pilots
from dsp.ofdm.reading import SymbolReading, spectrum_cells
from dsp.ofdm.signalling import L1, Tps, read_l1, read_tps, tps_carriers
from dsp.statistics import dilate, runs

AMPLE_PILOTS = 140
"""With this many a symbol's N+I is good to 0.4 dB. With fewer, symbols are pooled until they have as many."""
_LEAST_KEPT_SHARE = 1 / 3
"""Where less of a frame than this can be measured, the pilots do not count as locked."""
_HIDES_CARRIER = 0.25
"""A burst of this share of the carrier leaves 0.2 dB of doubt in it on 140 pilots. Under more, its neighbours count."""
_MOST_CYCLES = 8
"""The cycles of symbols that give the impulse response. More would change a path's level by under 0.1 dB."""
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
) -> PilotReading | None:
    """Measure the multiplex from `low_hz` to `high_hz`, or return None where no pilots lock in this OFDM mode.

    `centre_hz` is the channel's nominal centre, and `lines_hz` ([line, 2]) holds ranges to leave out. The reading has
    the symbols whose middles lie in `span_s`, timed from its start. The other samples only give them neighbours.
    """
    frame = open_frame(samples, rate_hz, low_hz, high_hz)
    lines_hz = np.array([(-_DC_HZ, _DC_HZ), *(() if lines_hz is None else lines_hz)])
    lock = lock_pilots(frame, ofdm_mode, centre_hz, lines_hz) if frame else None
    if frame is None or lock is None:
        return None
    demodulator, combs = lock.demodulator, lock.combs
    symbols, useful_s = np.arange(lock.phases.size), demodulator.lag / rate_hz
    tps = np.zeros(0, np.int64)
    if not lock.t2:
        tps = tps_carriers(ofdm_mode.fft_size, int(combs.carriers.min()), int(combs.carriers.max()))
    cells = demodulator.cells(symbols, np.hstack([combs.carriers[lock.phases], np.tile(tps, (symbols.size, 1))]))
    if not np.isfinite(cells.sum()):
        return None
    pilots = cells[:, : combs.pilots] * combs.signs[lock.phases]

    stretches = _unbroken(lock, pilots)
    found = pilot_residual(pilots, lock.phases, stretches, lock.usable, combs, useful_s)
    if found is None:
        return None
    in_view = frame.width_hz * useful_s
    p2 = _following(lock.after_p1, p2_symbols(ofdm_mode.fft_size))
    boosts = np.where(p2, p2_pilots(ofdm_mode.fft_size).boost, combs.pattern.boost)
    # The pilots are a part of the multiplex's power too.
    mean_cell = 1 + (combs.pattern.boost**2 - 1) / combs.pattern.spacing
    carriers = found.pilot_power / boosts**2 * (mean_cell * in_view)
    spectrum = found.spectrum * np.float32(in_view / combs.pilots)
    kept = _unspoilt(lock, found, carriers, spectrum)
    middles_s = demodulator.middles / rate_hz
    own = kept & (middles_s >= span_s[0]) & (middles_s < span_s[1])
    share = own.sum() * ofdm_mode.symbol_s / (min(span_s[1], frame.duration_s) - span_s[0])
    if share < _LEAST_KEPT_SHARE:
        return None

    quiet = quiet_symbols(spectrum[kept], degrees_of_freedom(found.usable.sum(axis=1).mean()))
    pooled = math.ceil(AMPLE_PILOTS / combs.pilots)
    alone = spectrum[kept].sum(axis=1) > quiet.ceiling()
    pilot_hz = combs.pattern.spacing / useful_s
    first_hz = float(demodulator.frequencies.mean() + combs.carriers[:, 0].mean() / demodulator.lag) * rate_hz
    edges_hz, shares = spectrum_cells(frame.low_hz, frame.high_hz, round(first_hz, -3), round(pilot_hz), combs.pilots)
    by_cell = (spectrum[kept] @ shares).astype(np.float64) + TINY
    by_cell[~alone] = _running_mean(by_cell[~alone], pooled)
    residual = by_cell.sum(axis=1)
    disturbed = alone | (residual > quiet.ceiling(pooled=pooled))
    clear = kept.copy()
    clear[kept] = ~disturbed | (residual < carriers[kept] * _HIDES_CARRIER)
    inside = own[kept]
    return PilotReading(
        times_s=middles_s[own] - useful_s / 2 - span_s[0],
        useful_symbol_s=useful_s,
        residual=residual[inside],
        carriers=_carrier_levels(carriers, clear if clear.any() else kept, combs.pattern.cycle)[own],
        disturbed=disturbed[inside],
        dof=quiet.dof * pooled,
        cell_edges_hz=edges_hz,
        residual_spectrum=by_cell[inside],
        share=min(1.0, float(share)),
        t2=lock.t2,
        ppm=(useful_s / ofdm_mode.useful_s - 1) * 1e6,
        narrow=found.narrow @ (shares / shares.sum(axis=1, keepdims=True)),
        pooled=pooled,
        paths=_paths(lock, pilots, kept & ~p2, found.usable),
        signalling=_signalling(lock, cells[:, combs.pilots :], tps, stretches),
    )


def _unbroken(lock: PilotLock, pilots: Complexes) -> Indices:
    """Number the stretches of unbroken timing, with -1 for the symbols at their ends.

    Samples may have been lost in those, or they may be P2 symbols whose P1 was not seen.
    """
    pilots = without_peaks(pilots) * lock.usable[lock.phases]
    steps = timing_steps(pilots, lock.phases, lock.stretches, lock.demodulator.lag / lock.combs.pattern.spacing)
    jumps = np.diff(lock.stretches, prepend=-1) > 0
    heads = _following(jumps, p2_symbols(lock.demodulator.ofdm_mode.fft_size) if lock.t2 else 1)
    firsts = steps | jumps
    return np.where(firsts | np.roll(firsts, -1) | heads, -1, np.cumsum(firsts))


def _following(flags: Flags, count: int) -> Flags:
    """Flag the `count` symbols from each flagged one on."""
    return np.convolve(flags, np.ones(count))[: flags.size] > 0


def _unspoilt(lock: PilotLock, found: PilotResidual, carriers: Floats, spectrum: Floats) -> Flags:
    """Flag the measured symbols that hold the multiplex, and that the radio did not spoil."""
    residuals, kept = spectrum.sum(axis=1), found.measured.copy()
    absent = np.zeros_like(kept)
    absent[kept] = without_multiplex(carriers[kept], residuals[kept])
    kept &= ~dilate(absent)
    if kept.any():
        pattern, symbols = lock.combs.pattern, np.arange(kept.size)
        quiet = quiet_symbols(spectrum[kept], degrees_of_freedom(lock.combs.pilots))
        raised = kept & (residuals > quiet.ceiling(4.0))
        known = np.interp(symbols, symbols[kept], carriers[kept])
        spoilt = raised & self_made(known, residuals - quiet.level, pattern.cycle, lock.combs.pilots * pattern.boost**2)
        spoilt[raised] |= filled_gaps(lock.demodulator, symbols[raised])
        kept &= ~spoilt
    return kept


def _carrier_levels(carriers: Floats, clear: Flags, cycle: int) -> Floats:
    """Return each symbol's carrier, from those in which it is `clear` of bursts.

    An echo can cancel on one comb and not on the carriers between. So no symbol counts as weaker than its cycle.
    """
    symbols = np.arange(carriers.size)
    levels = np.maximum(np.interp(symbols, symbols[clear], carriers[clear]), TINY)
    return np.asarray(np.maximum(levels, _running_mean(levels, cycle)))


def _running_mean(values: Floats, count: int) -> Floats:
    """Return the mean of the `count` rows around each row. Near an end they are the first or last `count`."""
    count = min(count, len(values))
    if count < 2:
        return values
    sums = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
    firsts = np.clip(np.arange(len(values)) - count // 2, 0, len(values) - count)
    return np.asarray((sums[firsts + count] - sums[firsts]) / count)


def _paths(lock: PilotLock, pilots: Complexes, good: Flags, usable: Flags) -> ImpulseResponse:
    """Return the impulse response in the longest run of `good` symbols, or the one that placed the FFT window."""
    first, stop = max(runs(good).tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - first < 2 * lock.combs.pattern.cycle:
        return lock.paths
    useful_s = lock.demodulator.lag / lock.demodulator.frame.rate_hz
    run = np.s_[first : min(stop, first + _MOST_CYCLES * lock.combs.pattern.cycle)]
    return impulse_response(without_peaks(pilots[run]), lock.phases[run], usable, lock.combs, useful_s, lock.signal)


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
