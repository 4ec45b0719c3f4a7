"""What the radio does to a symbol: it loses samples, fills a gap with a constant, or changes its gain.

Such a symbol is spoilt here, and was whole at every television. Interference adds power to the multiplex, while these
only turn a part of the multiplex into noise.
"""

import numpy as np

from dsp.excerpts import evenly
from dsp.ofdm.channel_samples import TINY, Complexes, Flags, Floats, Indices, quantile
from dsp.ofdm.pilots.comb import delay_power, peak_places
from dsp.ofdm.pilots.demodulator import Demodulator

_SUSPECT_RATIO = 1.2
"""A symbol is searched for a step in delay where it differs from its predecessor by this much more than is usual."""
_LEAST_EVIDENCE = 30.0
"""The log-likelihood ratio of a step in delay over none. Noise reaches it in 1 of 1e10 symbols of 1,000 pilots."""
_SMALLEST_STEP = 0.4
"""In samples. A radio cannot lose less than one."""
_CONSTANT_SAMPLES = 32
"""This many equal samples in a row fill a gap. A multiplex of one LSB gives that in under 1 of 1e20 places."""
_LEAST_SHORTFALL = 0.05
"""Of the carrier. A window that misses its symbol by a P1 symbol's length loses 12 % of it in 32k, and more below."""
_SHORTFALL_SIGMAS = 3.5
"""A real burst passes for a mistimed window in 2 of 10,000 symbols."""
_DEEPEST_FADE = 1e-4
"""-40 dB within a frame is no fade but a gap that was filled with zeros."""
_FEWEST_COMPRESSED = 4
"""A loss of samples or two may meet a terminal's bursts by chance."""
_POWER_SYMBOLS, _POWER_SAMPLES = 32, 512
"""They give a symbol's power to 0.2 dB."""
_STEP_MARGIN = 1.5
"""On the most that a step in gain can leave, since both that and the carriers beside it are estimates."""


def timing_steps(pilots: Complexes, phases: Indices, stretches: Indices, period: float) -> Flags:
    """Flag the first symbol after each loss of samples that was too small for the cyclic prefixes to show.

    Its pilots match those of the last symbol with the same comb far better at some other delay. `period` is the period
    of a comb in delay, in samples.
    """
    keys = stretches * (phases.max() + 1) + phases
    order = np.argsort(keys, kind="stable")
    paired = keys[order[1:]] == keys[order[:-1]]
    later, earlier = order[1:][paired], order[:-1][paired]
    steps = np.zeros(phases.size, np.bool_)
    if not later.size:
        return steps
    products = pilots[later] * pilots[earlier].conj()
    energy = np.linalg.norm(pilots, axis=1).astype(np.float64) ** 2
    both = energy[later] * energy[earlier] + TINY
    unexplained = np.maximum(1 - np.abs(products.sum(axis=1)) ** 2 / both, 1e-6)
    suspects = np.flatnonzero(unexplained > _SUSPECT_RATIO * quantile(unexplained, 0.25))
    power = delay_power(products[suspects])
    peaks = power.argmax(axis=1)
    left = np.maximum(1 - power.max(axis=1).astype(np.float64) / both[suspects], 1e-6)
    moved = pilots.shape[1] * np.log(unexplained[suspects] / left) > _LEAST_EVIDENCE
    moved &= np.abs(peak_places(power, peaks)) * period > _SMALLEST_STEP
    # One loss shows in each comb in turn.
    for at in suspects[moved][np.argsort(later[suspects[moved]])].tolist():
        steps[later[at]] = not steps[earlier[at] : later[at]].any()
    return steps


def filled_gaps(demodulator: Demodulator, symbols: Indices) -> Flags:
    """Flag those of the `symbols` whose FFT window meets a run of equal samples."""
    samples, half = demodulator.frame.samples, round(demodulator.lag / 2) + 2 * _CONSTANT_SAMPLES
    found = np.zeros(symbols.size, np.bool_)
    for at, middle in enumerate(np.rint(demodulator.middles[symbols]).astype(np.int64).tolist()):
        window = samples[2 * max(0, middle - half) : 2 * (middle + half)]
        pieces = window[: window.size - window.size % (2 * _CONSTANT_SAMPLES)].reshape(-1, 2 * _CONSTANT_SAMPLES)
        pieces = pieces[(pieces[:, 0] == pieces[:, 2]) & (pieces[:, 1] == pieces[:, -1])]
        found[at] = (pieces[:, 2:] == pieces[:, :-2]).all(axis=1).any()
    return found


def compressed(demodulator: Demodulator, suspects: Indices, symbols: Indices) -> bool:
    """Tell whether the `suspects` lost carrier because a strong burst compressed the radio, and were not mistimed.

    They then hold far more power, across the whole span, than the other `symbols` usually do.
    """
    if suspects.size < _FEWEST_COMPRESSED:
        return False
    pairs, half = demodulator.frame.samples.reshape(-1, 2), round(demodulator.lag / 2)
    offsets = evenly(np.arange(-half, half), _POWER_SAMPLES)

    def usual_power(some: Indices) -> float:
        places = demodulator.middles[evenly(some, _POWER_SYMBOLS), None].astype(np.int64) + offsets
        return float(np.median(pairs[np.clip(places, 0, len(pairs) - 1)].var(axis=1, dtype=np.float64).sum(axis=1)))

    return usual_power(suspects) > 2 * usual_power(symbols)


def without_multiplex(carriers: Floats, residuals: Floats) -> Flags:
    """Flag the symbols that hold no pilots to speak of, and no burst that could have hidden them.

    They are a future extension frame, or a time when the multiplex was off air.
    """
    locked = carriers > np.maximum(residuals / 4, _DEEPEST_FADE * quantile(carriers, 0.9))
    totals = carriers + residuals
    return np.asarray(~locked & (totals < 2 * quantile(totals[locked])) if locked.any() else ~locked)


def self_made(carriers: Floats, excess: Floats, cycle: int, pilot_snr: Floats) -> Flags:
    """Flag the symbols whose `excess` of noise is what their own carrier has lost, or what a step in gain leaves.

    A step from amplitude a to b within a window leaves at most (a - b)^2 / 4. `pilot_snr` is the power of all the
    pilots of each symbol over that of one data cell.
    """
    around = np.arange(carriers.size)[:, None] + cycle * np.array([-1, 1, -2, 2, -3, 3])
    around = np.where((around < 0) | (around >= carriers.size), 2 * np.arange(carriers.size)[:, None] - around, around)
    usual = np.median(np.maximum(carriers, 0)[np.clip(around, 0, carriers.size - 1)], axis=1)
    shortfall, spread = usual - carriers, np.sqrt(2 * np.maximum(excess, 0) * usual / pilot_snr)
    mistimed = (shortfall > np.maximum(_LEAST_SHORTFALL * usual, _SHORTFALL_SIGMAS * spread)) & (
        np.abs(shortfall - excess) < excess / 2 + _SHORTFALL_SIGMAS * spread
    )
    # An echo can make the combs differ, and a fade the cycles, but only a step makes both do so.
    sides = np.clip(
        np.arange(carriers.size)[:, None, None] + np.outer([-1, 1], 1 + np.arange(cycle)), 0, carriers.size - 1
    )
    amplitudes = np.sqrt(np.maximum(carriers, 0))[sides]
    step = np.minimum(np.ptp(amplitudes[:, :, 0], axis=1), np.ptp(amplitudes.mean(axis=2), axis=1))
    stepped = excess < _STEP_MARGIN * step**2 / 4
    return np.asarray(mistimed | stepped)
