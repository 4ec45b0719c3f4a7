"""Find where each symbol starts, across T2's P1 symbols, lost samples and a drifting clock."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.ofdm.channel_samples import TINY, ChannelSamples, Complexes, Flags, Floats
from dsp.ofdm.cp_correlation import FOLD_S, SHORT_FOLD_SYMBOLS, Fold, fold, lag_products
from dsp.ofdm.mode import P1_S, OfdmMode
from dsp.ofdm.subbands import STEP_S, steps, subband, subband_centres

# Scores, and these costs, are in standard deviations of the score of noise.
_P1_COST = 4.0
_SAMPLE_DROP_COST = 7.0
_AMPLE_SCORE = 5.0
_ENERGY_WEIGHT = 0.3
_MOST_P1_SHARE, _MOST_DOUBTFUL = 0.27, 0.1
"""The shortest DVB-T2 frame has four symbols. A chain in the wrong mode assumes a sample drop every few."""


@dataclass(frozen=True, slots=True, eq=False)
class SymbolTiming:
    starts_s: Floats
    """Where each prefix begins on the strongest path, to a few microseconds."""
    scores: Floats
    jumped: Flags
    """The symbol does not follow straight on from the one before."""
    doubtful: Flags
    """Samples were lost in or beside this symbol."""

    @property
    def in_short_frames(self) -> bool:
        """Tell whether the symbols follow each other as in short DVB-T2 frames: with P1 symbols, and no other jump."""
        return bool(0 < self.jumped.mean() <= _MOST_P1_SHARE and self.doubtful.mean() < _MOST_DOUBTFUL)


def prefix_scores(frame: ChannelSamples, ofdm_mode: OfdmMode) -> NDArray[np.float32] | None:
    """For each step, how much it looks like the end of a prefix. None where no prefix repeats at this period."""
    if frame.duration_s < 4 * ofdm_mode.symbol_s:
        return None
    if (scores := _scores(frame, ofdm_mode, steps(FOLD_S))) is not None:
        return scores
    # A short fold also finds the prefix of another guard interval, but then the symbols cannot be followed.
    scores = _scores(frame, ofdm_mode, SHORT_FOLD_SYMBOLS * steps(ofdm_mode.symbol_s))
    return scores if scores is not None and track(scores, ofdm_mode, 1.0).in_short_frames else None


def _scores(frame: ChannelSamples, ofdm_mode: OfdmMode, span: int) -> NDArray[np.float32] | None:
    """Return the scores, with the prefixes' phase taken from folds of `span` steps."""
    guard, lag = steps(ofdm_mode.guard_s), steps(ofdm_mode.useful_s)
    subbands: list[NDArray[np.float32]] = []
    products: list[Complexes] = []
    for centre_hz in subband_centres(frame):
        subbands.append(subband(frame, centre_hz))
        products.append(lag_products(subbands[-1], ofdm_mode))
        size = products[0].size // math.ceil(products[0].size / span)
        firsts = range(0, products[0].size - size + 1, size)
        folds = [fold([each[first : first + size] for each in products], ofdm_mode) for first in firsts]
        best = max(folds, key=lambda each: each.significance)
        score = math.sqrt(2 / guard) * np.linalg.norm(best.sums) * steps(ofdm_mode.symbol_s) / size
        if best.significance > 1 and score > _AMPLE_SCORE:
            break
    if not best.significance > 1:
        return None
    # A prefix that the frame's end cuts is scored too, or it would draw the chain aside to the nearest whole one.
    terms = np.zeros(products[0].size + 2 * guard, np.float32)
    for first, phases in zip(firsts, _drifting_phases(folds, best), strict=True):
        out = terms[guard + first : guard + first + size] if first != firsts[-1] else terms[guard + first : -guard]
        for values, own, phase in zip(subbands, products, phases, strict=True):
            real, imag = values[0, first:], values[1, first:]
            _add_correlation(real, imag, own[first:].view(np.float32), lag, phase.real, phase.imag, out)
    scores = np.empty(terms.size - guard + 1, np.float32)
    _sum_guards(terms, guard, np.sqrt((0.5 + 2 * _ENERGY_WEIGHT**2) * guard * len(subbands)), scores)
    return scores


def _drifting_phases(folds: list[Fold], best: Fold) -> list[Complexes]:
    """Return the angle by which the radio's frequency error turns each sub-band's products, for each fold.

    It is followed outwards from the best fold. One that a jump splits can peak between its prefixes, half a turn off.
    """
    at = folds.index(best)
    sums = dict.fromkeys(range(len(folds)), best.sums)
    for index in [*range(at + 1, len(folds)), *range(at - 1, -1, -1)]:
        last, own = sums[index - 1 if index > at else index + 1], folds[index].sums
        sums[index] = last if folds[index].significance <= 1 else own if np.vdot(last, own).real > 0 else -own
    return [each / (np.abs(each) + TINY) for each in sums.values()]


def track(scores: NDArray[np.float32], ofdm_mode: OfdmMode, clock: float) -> SymbolTiming:
    """The best chain of symbols through the scores. `clock` is the radio's true sample rate over its nominal one."""
    period = steps(ofdm_mode.symbol_s)
    count = int((scores.size - 1) / clock)
    places = np.empty(count // (period // 2) + 2, np.int64)
    totals, before = np.empty(count, np.float32), np.empty(count, np.int32)
    _forward(scores, clock, period, steps(P1_S), totals, before)
    places = places[_backward(before, count - period + int(totals[-period:].argmax()), places) :]
    extra = np.zeros(places.size, np.int64)
    extra[1:] = places[1:] - places[:-1] - period
    dropped = (extra != 0) & (extra != steps(P1_S))
    doubtful = dropped.copy()
    doubtful[:-1] |= dropped[1:]
    starts_s = (places * clock - steps(ofdm_mode.guard_s)) * STEP_S
    return SymbolTiming(starts_s, scores[(places * clock + 0.5).astype(np.int64)], extra != 0, doubtful)


@kernel
def _add_correlation(
    real: Floats, imag: Floats, products: Floats, lag: int, cos: np.float32, sin: np.float32, out: NDArray[np.float32]
) -> None:
    """The likelihood that two values `lag` apart are one signal. The energy term makes the peak sharp."""
    tail_real, tail_imag = real[lag:], imag[lag:]
    weight = np.float32(_ENERGY_WEIGHT)
    for n in range(out.size):
        energy = real[n] * real[n] + imag[n] * imag[n] + tail_real[n] * tail_real[n] + tail_imag[n] * tail_imag[n]
        out[n] += products[2 * n] * cos + products[2 * n + 1] * sin - weight * (energy - np.float32(2))


@kernel
def _sum_guards(terms: Floats, guard: int, spread: float, out: NDArray[np.float32]) -> None:
    """No score is below zero, so that a chain gains nothing by stepping over the symbols that a burst hides."""
    total, scale = 0.0, 1 / spread
    for n in range(guard - 1):
        total += terms[n]
    ahead = terms[guard - 1 :]
    for n in range(out.size):
        out[n] = max((total + ahead[n]) * scale, 0.0)
        total += np.float64(ahead[n]) - terms[n]


@kernel
def _forward(
    scores: Floats, clock: float, period: int, p1: int, totals: NDArray[np.float32], before: NDArray[np.int32]
) -> None:
    """Viterbi's search: a symbol follows the last one directly, after a P1 symbol, or after any sample drop."""
    leader, leader_total = -1, np.float32(0)
    for n in range(totals.size):
        if n >= period // 2 and totals[n - period // 2] > leader_total:
            leader, leader_total = n - period // 2, totals[n - period // 2]
        source, total = -1, np.float32(0)
        if n >= period:
            source, total = n - period, totals[n - period]
        if n >= period + p1 and totals[n - period - p1] - np.float32(_P1_COST) > total:
            source, total = n - period - p1, totals[n - period - p1] - np.float32(_P1_COST)
        if leader_total - np.float32(_SAMPLE_DROP_COST) > total:
            source, total = leader, leader_total - np.float32(_SAMPLE_DROP_COST)
        before[n] = source
        totals[n] = total + scores[int(n * clock + 0.5)]


@kernel
def _backward(before: NDArray[np.int32], last: int, places: NDArray[np.int64]) -> int:
    """Writes the chain at the end of `places`, and returns where it begins there."""
    first = places.size
    while last >= 0:
        first -= 1
        places[first], last = last, before[last]
    return first
