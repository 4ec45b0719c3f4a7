"""From the cyclic prefixes' rough timing to a demodulator that has every path inside its guard interval."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.ofdm.alignment import first_lag
from dsp.ofdm.channel_samples import TINY, ChannelSamples, Complexes, Flags, Floats, Indices
from dsp.ofdm.mode import P1_S, OfdmMode
from dsp.ofdm.p1 import p1_seen, with_p1_placed
from dsp.ofdm.pilot_patterns import p2_symbols
from dsp.ofdm.pilots.acquisition import acquire
from dsp.ofdm.pilots.comb import Combs, delay_power, peak_places, without_peaks
from dsp.ofdm.pilots.demodulator import Demodulator, iq_image, whole_symbols
from dsp.ofdm.pilots.frequency import carrier_frequencies
from dsp.ofdm.pilots.impulse_response import Autocorrelation, ImpulseResponse, delay_taper, impulse_response
from dsp.ofdm.subbands import STEP_S
from dsp.ofdm.timing import SymbolTiming, prefix_scores, track

_SHORTEST_TAPER_S, _LONGEST_TAPER_S = 1.5e-6, 6e-6
"""The window's edges take half of what the echoes leave of the guard interval, within these limits.

At 6 us they take 45 dB more off a neighbouring multiplex than a plain window does. Under 1.5 us they are too few of an
RTL-SDR's samples to keep the carriers orthogonal.
"""
_FEWEST_SYMBOLS = 8
"""The successive symbols that are needed to search for pilots: two cycles of most patterns."""
_PROBED_PILOTS = 600
"""The pilots on which a run's phase and timing are found. They give 25 dB at C/N -3 dB."""
_TIMING_ERROR_S = 3 * STEP_S
"""How far the timing of the cyclic prefixes may be off."""


@dataclass(frozen=True, slots=True, eq=False)
class PilotLock:
    """A multiplex whose pilots are known. Carrier numbers are the true ones."""

    demodulator: Demodulator
    combs: Combs
    t2: bool
    phases: Indices
    """[symbol]: which comb each has."""
    stretches: Indices
    """[symbol]: its stretch of unbroken timing, counted from 0. A P1 symbol breaks none."""
    after_p1: Flags
    """[symbol]: the first P2 symbol of a DVB-T2 frame."""
    usable: Flags
    """[phase, pilot]: false where a narrow line lies."""
    signal: Autocorrelation
    paths: ImpulseResponse
    """As they were found before the FFT window was placed."""


def lock_pilots(
    frame: ChannelSamples, ofdm_mode: OfdmMode, centre_hz: float, lines_hz: Floats, image: Complexes | None = None
) -> PilotLock | None:
    """Find the symbols and their pilots, or return None. `lines_hz` ([line, 2]) holds ranges to leave out."""
    if (scores := prefix_scores(frame, ofdm_mode)) is None:
        return None
    if (lag := first_lag(frame, ofdm_mode, track(scores, ofdm_mode, 1.0))) is None:
        return None
    nominal, middle = ofdm_mode.useful_s * frame.rate_hz, (frame.low_hz + frame.high_hz) / 2 / frame.rate_hz
    timing = _whole(frame, ofdm_mode, track(scores, ofdm_mode, lag / nominal))
    runs = np.split(np.arange(timing.jumped.size), np.flatnonzero(timing.jumped))
    probed = max(runs, key=len)[1:-1]
    probed = probed[min(p2_symbols(ofdm_mode.fft_size), max(0, probed.size - _FEWEST_SYMBOLS)) :]
    if probed.size < _FEWEST_SYMBOLS:
        return None
    starts = timing.starts_s * frame.rate_hz
    frequencies = carrier_frequencies(frame, ofdm_mode, lag, starts, middle)
    taper = _taper(frame, ofdm_mode.guard_s)
    rough = Demodulator(frame, ofdm_mode, lag, starts, frequencies, taper, iq_image(frame), image)
    # Lost samples or a long burst can spoil one try.
    tries = (probed, probed[probed.size // 2 :]) if probed.size >= 2 * _FEWEST_SYMBOLS else (probed,)
    t2 = ofdm_mode.t2_only or p1_seen(frame, ofdm_mode, timing)
    found = next((each for symbols in tries if (each := acquire(rough, symbols, centre_hz, t2))), None)
    if found is None:
        return None

    combs, lag, signal = found.combs, found.lag, Autocorrelation(frame)
    middle = float(frequencies[frequencies.size // 2])
    pilots_hz = (middle + (combs.carriers[..., None] - found.carrier) / lag) * frame.rate_hz
    usable = ~np.asarray(((pilots_hz >= lines_hz[:, 0]) & (pilots_hz <= lines_hz[:, 1])).any(axis=2))
    paths = impulse_response(found.pilots, found.phases, usable, combs, lag / frame.rate_hz, signal)
    timing = _whole(frame, ofdm_mode, track(_on_strongest_path(scores, paths), ofdm_mode, lag / nominal))
    if found.t2:
        timing = with_p1_placed(frame, ofdm_mode, timing)
    window_s = paths.window_delay_s(ofdm_mode.guard_s)
    starts = (timing.starts_s + window_s) * frame.rate_hz
    frequencies = carrier_frequencies(frame, ofdm_mode, lag, starts, middle) - found.carrier / lag
    taper = _taper(frame, ofdm_mode.guard_s - paths.spread_s)
    demodulator = Demodulator(frame, ofdm_mode, lag, starts, frequencies, taper, rough.image, image)

    gaps_s = np.diff(timing.starts_s, prepend=0) * nominal / lag - ofdm_mode.symbol_s
    after_p1 = timing.jumped & (np.abs(gaps_s - P1_S) < STEP_S / 2) & found.t2
    stretches = np.cumsum(timing.jumped & ~after_p1, dtype=np.int64)
    phases, late = _align_runs(demodulator, combs, usable, timing.jumped, stretches, paths.delays_s - window_s, paths)
    starts, stretches = _rejoined(starts + late, stretches, lag * (1 + float(ofdm_mode.guard)), frame)
    demodulator = replace(demodulator, starts=starts)
    return PilotLock(demodulator, combs, found.t2, phases, stretches, after_p1, usable, signal, paths)


def _whole(frame: ChannelSamples, ofdm_mode: OfdmMode, timing: SymbolTiming) -> SymbolTiming:
    """Leave out the symbols that the frame's ends cut."""
    kept = whole_symbols(frame, timing.starts_s * frame.rate_hz, ofdm_mode.symbol_s * frame.rate_hz)
    jumped = timing.jumped[kept]
    jumped[:1] = False
    return SymbolTiming(timing.starts_s[kept], timing.scores[kept], jumped, timing.doubtful[kept])


def _rejoined(starts: Floats, stretches: Indices, symbol: float, frame: ChannelSamples) -> tuple[Floats, Indices]:
    """Undo the jumps that the pilots do not bear out, which the prefixes make where a symbol begins between two steps.

    `symbol` is a symbol's length in samples. A real loss of under half a tap is found later, as a step in delay.
    """
    jumps, extra = np.diff(stretches, prepend=0) > 0, np.diff(starts, prepend=0) - symbol
    false = jumps & (np.abs(extra) < 0.5 * frame.rate_hz / frame.width_hz)
    return starts - np.cumsum(extra * false), np.cumsum(jumps & ~false)


def _taper(frame: ChannelSamples, spare_s: float) -> float:
    return min(max(spare_s / 2, _SHORTEST_TAPER_S), _LONGEST_TAPER_S) * frame.rate_hz


def _on_strongest_path(scores: Floats, paths: ImpulseResponse) -> NDArray[np.float32]:
    """Add up the prefix scores of all the paths, so that a symbol has one peak, however equal the paths are."""
    total = np.zeros(scores.size, np.float32)
    for delay_s, share in zip(paths.delays_s, paths.powers / np.linalg.norm(paths.powers), strict=True):
        total += np.float32(share) * np.roll(scores, -round(delay_s / STEP_S))
    return total


def _align_runs(
    demodulator: Demodulator,
    combs: Combs,
    usable: Flags,
    jumped: Flags,
    stretches: Indices,
    delays_s: Floats,
    paths: ImpulseResponse,
) -> tuple[Indices, Floats]:
    """Return each symbol's phase, and how many samples later its stretch lies than the prefixes say.

    Both are those for which a few symbols of each run put the most power where the paths should be, at `delays_s`.
    """
    cycle, rate_hz = combs.pattern.cycle, demodulator.frame.rate_hz
    period_s = demodulator.useful_s / combs.pattern.spacing
    phases, late = np.zeros(jumped.size, np.int64), np.zeros(jumped.size)
    # The longest run of a stretch comes last, and so sets its timing.
    for run in sorted(np.split(np.arange(jumped.size), np.flatnonzero(jumped)), key=len):
        count = min(run.size, max(2, _PROBED_PILOTS // combs.pilots))
        numbers = ((np.arange(count) + 0.5) * run.size / count).astype(np.int64)
        cells = demodulator.cells(run[numbers], combs.carriers.ravel()).reshape(count, cycle, -1)
        power = delay_power(without_peaks(cells) * combs.signs * usable, delay_taper(combs.pilots))
        power /= power.sum(axis=(1, 2), keepdims=True) + TINY
        power = power[np.arange(count)[:, None], (numbers[:, None] + np.arange(cycle)) % cycle].sum(axis=0)
        points = power.shape[1]
        shifts = np.rint(delays_s / period_s * points).astype(np.int64).tolist()
        match = np.tensordot(paths.powers, [np.roll(power, -shift, axis=1) for shift in shifts], 1)
        allowed = np.abs(np.fft.fftfreq(points)) * period_s <= _TIMING_ERROR_S
        phase, peak = divmod(int((match * allowed).argmax()), points)
        phases[run] = (phase + np.arange(run.size)) % cycle
        late[stretches == stretches[run[0]]] = peak_places(match[[phase]], np.array([peak]))[0] * period_s * rate_hz
    return phases, late
