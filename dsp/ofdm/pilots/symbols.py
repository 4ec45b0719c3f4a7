"""The carrier and the noise of each symbol that the radio did not spoil."""

from dataclasses import dataclass

import numpy as np

from dsp.ofdm.channel_samples import Complexes, Flags, Floats, Indices, quantile
from dsp.ofdm.disturbance import quiet_symbols
from dsp.ofdm.pilot_patterns import p2_pilots, p2_symbols
from dsp.ofdm.pilots.comb import without_peaks
from dsp.ofdm.pilots.discontinuities import compressed, filled_gaps, self_made, timing_steps, without_multiplex
from dsp.ofdm.pilots.prediction import degrees_of_freedom
from dsp.ofdm.pilots.residual import PilotResidual, pilot_residual
from dsp.ofdm.pilots.synchronisation import PilotLock
from dsp.statistics import dilate


@dataclass(frozen=True, slots=True, eq=False)
class SymbolLevels:
    """Powers for one carrier, relative to full scale. Only those of the `kept` symbols mean anything."""

    kept: Flags
    p2: Flags
    """[symbol]: DVB-T2's P2 symbols."""
    carriers: Floats
    """[symbol]: the multiplex, pilots included."""
    residual: PilotResidual


def unbroken_stretches(lock: PilotLock, pilots: Complexes) -> Indices:
    """Number the stretches of unbroken timing, with -1 for the symbols at their ends.

    Samples may have been lost in those, or they may be P2 symbols whose P1 was not seen.
    """
    pilots = without_peaks(pilots) * lock.usable[lock.phases]
    steps = timing_steps(pilots, lock.phases, lock.stretches, lock.demodulator.lag / lock.combs.pattern.spacing)
    jumps = np.diff(lock.stretches, prepend=-1) > 0
    heads = _following(jumps, p2_symbols(lock.demodulator.ofdm_mode.fft_size) if lock.t2 else 1)
    firsts = steps | jumps
    return np.where(firsts | np.roll(firsts, -1) | heads, -1, np.cumsum(firsts))


def symbol_levels(lock: PilotLock, pilots: Complexes, stretches: Indices) -> SymbolLevels | None:
    """Measure the `pilots` ([symbol, pilot]), or return None if no symbol is left."""
    levels = _measured(lock, pilots, stretches)
    if levels and (levels.residual.measured & ~levels.kept).any():
        # A symbol with no multiplex in it predicts nothing, so its neighbours are measured again without it.
        levels = _measured(lock, pilots, np.where(levels.kept, stretches, -1))
    return levels if levels and levels.kept.any() else None


def _measured(lock: PilotLock, pilots: Complexes, stretches: Indices) -> SymbolLevels | None:
    demodulator, pattern, size = lock.demodulator, lock.combs.pattern, lock.demodulator.ofdm_mode.fft_size
    found = pilot_residual(pilots, lock.phases, stretches, lock.usable, lock.combs, demodulator.useful_s)
    if found is None:
        return None
    p2 = _following(lock.after_p1, p2_symbols(size))
    mean_cell = 1 + (pattern.boost**2 - 1) / pattern.spacing
    boosts = np.where(p2, p2_pilots(size).boost, pattern.boost) ** 2
    carriers = found.pilot_power / boosts * mean_cell
    return SymbolLevels(_unspoilt(lock, found, carriers, boosts), p2, carriers, found)


def _following(flags: Flags, count: int) -> Flags:
    """Flag the `count` symbols from each flagged one on."""
    return np.convolve(flags, np.ones(count))[: flags.size] > 0


def _unspoilt(lock: PilotLock, found: PilotResidual, carriers: Floats, boosts: Floats) -> Flags:
    """Flag the measured symbols that hold the multiplex, and that the radio did not spoil. `boosts` are powers."""
    pattern, pilots, symbols = lock.combs.pattern, lock.combs.pilots, np.arange(carriers.size)
    residuals, absent = found.spectrum.mean(axis=1), np.zeros_like(found.measured)
    absent[found.measured] = without_multiplex(carriers[found.measured], residuals[found.measured])
    kept = found.measured & ~dilate(absent)
    if not kept.any():
        return kept
    quiet = quiet_symbols(found.spectrum[kept] / pilots, degrees_of_freedom(pilots))
    raised = kept & (residuals > quiet.ceiling(4.0))
    known = np.interp(symbols, symbols[kept], carriers[kept])
    spoilt = raised & self_made(known, residuals - quiet.level, pattern.cycle, pilots * boosts)
    if compressed(lock.demodulator, symbols[spoilt], symbols[kept]):
        spoilt[:] = False
    # The cyclic prefixes can mistime a whole stretch, whose symbols then all lose what they gain as noise.
    usual = quantile(carriers[kept][quiet.symbols])
    for stretch in np.unique(lock.stretches[raised]).tolist():
        inside = kept & (lock.stretches == stretch)
        excess, shortfall = quantile(residuals[inside], 0.1) - quiet.level, usual - quantile(carriers[inside])
        spoilt |= inside & bool(quiet.ceiling(4.0) - quiet.level < excess < 2 * shortfall < 4 * excess)
    spoilt[raised] |= filled_gaps(lock.demodulator, symbols[raised])
    return np.asarray(kept & ~spoilt)
