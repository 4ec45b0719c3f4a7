"""Noise and interference on each pilot: the part of it that the same pilot in other symbols cannot predict.

A channel changes in few ways, whatever its echoes, so the pilots y_l of a symbol are a weighted sum of those of its
neighbours with the same comb. With G = Y Y^H over a block of them, the least-squares error of that sum is row l of
G^-1 Y, divided by (G^-1)_ll. Fading, Doppler shifts, phase noise and signs go into the weights; noise cannot.
"""

from dataclasses import dataclass

import numpy as np

from dsp.ofdm.channel_samples import TINY, Complexes, Floats, Indices, hann, quantile
from dsp.ofdm.pilots.comb import without_peaks
from dsp.statistics import gamma_quantile

FEWEST_NEIGHBOURS = 3
"""The symbols of one comb that a stretch needs. With two, neither could be told from the other as the noisy one."""
_MOST_NEIGHBOURS = 12
"""Enough for five paths with Doppler shifts of their own. More would lower the prediction's noise by under 0.3 dB."""
_PILOTS_PER_NEIGHBOUR = 8
"""With this many pilots for each weight, the fit uses up no more than an eighth of their degrees of freedom."""
_SUSPECT_RATIO = 1.5
"""A symbol whose error is this much above the lower quartile of its comb is searched for a change of the channel."""
_FILLED_RATIO = 10.0
"""A tap holds a path where its usual power is this much above the lower quartile of the taps."""
_OTHERS_MARGIN = 1.5
"""On the neighbours' part of an error, which is known to 10 % on 140 pilots. What is left beyond it is a burst."""
_LOADING = 1e-7
"""Relative to the pilots' power. It keeps G invertible on a signal with no noise."""


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    """The errors of predicting some symbols that share a comb."""

    errors: Floats
    """[symbol, pilot]: the powers that these weights would leave on other noise, the neighbours' included."""
    neighbours: Indices
    """[symbol, neighbour]: the symbols of its block, itself included."""
    gains: Floats
    """[symbol, neighbour]: the squared weights, with 1 for itself."""

    def own_shares(self, errors: Floats) -> Floats:
        """Return the share of each symbol's mean error that is its own noise.

        The errors are e_l = sum(gain_lj n_j). This solves that for the noises n by Richardson-Lucy steps, which keep
        them positive. They start from the answer for equal noises, and so near a burst too slowly. That is found by
        taking the neighbours' part away.
        """
        noise = errors / self.gains.sum(axis=1) + TINY
        for _ in range(2):
            noise = noise * (errors / (self.gains * noise[self.neighbours]).sum(axis=1)) + TINY
        others = (self.gains * noise[self.neighbours]).sum(axis=1) - noise
        return np.asarray(np.maximum(noise, errors - _OTHERS_MARGIN * others) / (errors + TINY))


def predict(pilots: Complexes, trust: Floats) -> Prediction:
    """Predict each row of `pilots` ([symbol, pilot]) from those around it. `trust` ([pilot]) whitens their noise.

    Fitting n weights to m pilots leaves (m - n) / m of the least error. On other noise they would leave
    (m - 1) / (m - n) of it.
    """
    count, fitted = len(pilots), max(int(np.count_nonzero(trust)), FEWEST_NEIGHBOURS)
    size = min(count, _MOST_NEIGHBOURS, max(FEWEST_NEIGHBOURS, fitted // _PILOTS_PER_NEIGHBOUR))
    hop = size // 2
    firsts = np.unique(np.minimum(np.arange(0, count - size + hop, hop), count - size))
    blocks = firsts[:, None] + np.arange(size)
    block = np.abs(np.arange(count)[:, None] - (firsts + (size - 1) / 2)).argmin(axis=1)
    row = np.arange(count) - firsts[block]
    rows = (pilots * np.sqrt(trust, dtype=np.float64))[blocks]
    gram = rows @ rows.conj().transpose(0, 2, 1)
    gram += np.eye(size) * (_LOADING * np.trace(gram, axis1=1, axis2=2).real[:, None, None] / size + TINY)
    inverse = np.linalg.inv(gram)
    filters = (inverse / np.diagonal(inverse, axis1=1, axis2=2)[:, :, None]).astype(np.complex64)
    error = (filters @ pilots[blocks])[block, row]
    scale = np.float32(fitted * (fitted - 1) / (fitted - size + 1) ** 2)
    errors = (error.real**2 + error.imag**2) * scale
    levels = errors @ trust
    if (suspects := levels > _SUSPECT_RATIO * quantile(levels, 0.25)).any():
        errors[suspects] *= _noise_shares(error[suspects] * (trust > 0), without_peaks(pilots) * (trust > 0))[:, None]
    return Prediction(errors, blocks[block], np.abs(filters[block, row]) ** 2)


def _noise_shares(errors: Complexes, pilots: Complexes) -> Floats:
    """Return the share of each symbol's errors that is noise, and not a change that its neighbours were too few for.

    Noise spreads over all delays. A change of the channel stays on the taps that the `pilots` fill.
    """
    taper = hann(pilots.shape[1]).astype(np.float32)
    # The median over symbols, since a burst's own peaks must not pass for paths.
    channel = quantile(np.abs(np.fft.ifft(pilots[:: 1 + len(pilots) // _MOST_NEIGHBOURS] * taper).T) ** 2)
    filled = channel > _FILLED_RATIO * quantile(channel, 0.25)
    if not filled.any():
        return np.ones(len(errors))
    taps = np.abs(np.fft.ifft(errors * taper)) ** 2 + TINY
    inside, outside = taps[:, filled].mean(axis=1), taps[:, ~filled].mean(axis=1)
    # Under this window, two taps make one independent value.
    by_chance = gamma_quantile(max(filled.sum() / 2, 1), 3.0) / gamma_quantile(max((~filled).sum() / 2, 2), -2.0)
    return np.where(inside > by_chance * outside, outside / taps.mean(axis=1), 1.0)


def degrees_of_freedom(pilots: float) -> float:
    """Return the independent values behind one symbol's noise, where that is white and this many pilots are used.

    The fit takes one for each of its w weights. The neighbours' noise adds 2 / w to the variance, and the scatter of
    the weights 3 w / m for m pilots.
    """
    weights = min(_MOST_NEIGHBOURS, max(FEWEST_NEIGHBOURS, pilots // _PILOTS_PER_NEIGHBOUR)) - 1
    return max(1.0, (pilots - weights) / (1 + 2 / weights) / (1 + 3 * weights / max(pilots, 1)))
