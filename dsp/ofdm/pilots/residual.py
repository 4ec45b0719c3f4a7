"""Each symbol's noise and interference, and its pilots' own power, with steady narrow interferers set apart."""

from dataclasses import dataclass

import numpy as np

from dsp.lines import line_powers
from dsp.ofdm.channel_samples import TINY, Complexes, Flags, Floats, Indices, quantile
from dsp.ofdm.pilots.comb import Combs
from dsp.ofdm.pilots.prediction import FEWEST_NEIGHBOURS, Prediction, predict
from dsp.statistics import runs

_NARROW_RATIO = 6.0
"""A narrow interferer's median over time, over that beside it. Noise does so on 1 pilot in 1e8, over 16 symbols."""
_STEADY_RATIO = 0.15
"""Its lower quartile over its mean. Noise on a single pilot gives 0.29. Bursts give less."""
_TONE_RATIO = 16.0
"""One pilot's error over the mean of the others in its symbol. Noise reaches it on 1 pilot in 1e7."""
_TONE_SHARE = 0.7
"""A tone within one carrier of a pilot puts more than this of what all the pilots see of it on that one."""
_UNEVEN_RATIO = 2.0
"""Pilots that change this much more than the usual one would draw the fit to themselves, and are trusted less."""
_TRUST_STEPS = 4
"""An interferer biases the common gain, which hides it. Each step about squares the share of it that is left."""


@dataclass(frozen=True, slots=True, eq=False)
class PilotResidual:
    """Powers for one carrier, relative to full scale."""

    measured: Flags
    """[symbol]: those that had enough neighbours. The other symbols' values mean nothing."""
    spectrum: Floats
    """[symbol, pilot]: noise and interference. A pilot that was set apart holds the mean of the others."""
    pilot_power: Floats
    """[symbol]: the pilots without that."""
    narrow: Floats
    """[pilot]: the power of steady narrow interferers, on all the carriers up to the next pilot."""
    usable: Flags
    """[phase, pilot]: the pilots that were not set apart."""


def pilot_residual(
    pilots: Complexes, phases: Indices, stretches: Indices, usable: Flags, combs: Combs, useful_s: float
) -> PilotResidual | None:
    """Measure the `pilots` ([symbol, pilot]), or return None if no symbol has enough neighbours.

    `stretches` numbers each symbol's stretch of unbroken timing, and is negative for one that is left out.
    """
    keys = np.where(stretches < 0, -1, stretches * combs.pattern.cycle + phases)
    groups = [np.flatnonzero(keys == key) for key in np.unique(keys[keys >= 0])]
    groups = [group for group in groups if group.size >= FEWEST_NEIGHBOURS]
    if not groups:
        return None
    measured = np.zeros(phases.size, np.bool_)
    measured[np.concatenate(groups)] = True
    by_phase = [measured & (phases == phase) for phase in range(combs.pattern.cycle)]
    errors = np.zeros(pilots.shape, np.float32)
    predictions = [predict(pilots[group], _trust(pilots[group], usable[phases[group[0]]])) for group in groups]
    for group, prediction in zip(groups, predictions, strict=True):
        errors[group] = prediction.errors

    mean = np.array([errors[rows].sum(axis=0) / max(1, rows.sum()) for rows in by_phase])
    steady = np.array([quantile(errors[rows].T) if rows.any() else np.zeros(combs.pilots) for rows in by_phase])
    order = np.argsort(combs.carriers.ravel())
    narrow = np.zeros(usable.size, np.bool_)
    narrow[order] = line_powers((steady * usable).ravel()[order], combs.pattern.shift / useful_s, _NARROW_RATIO) > 0
    for first, stop in runs(narrow[order]).tolist():
        line = np.isin(np.arange(usable.size), order[first:stop])
        narrow[line] = _is_steady((errors * line.reshape(usable.shape)[phases]).sum(axis=1), groups, predictions)
    apart = usable & narrow.reshape(usable.shape)
    usable = usable & ~apart
    shares = (usable / np.maximum(usable.sum(axis=1, keepdims=True), 1)).astype(np.float32)[phases]
    # One pilot stands for all the carriers up to the next, but a tone that lies on it does not.
    highest = np.arange(phases.size), (errors * usable[phases]).argmax(axis=1)
    unexplained = np.einsum("ij,ij->i", errors, shares)
    others = unexplained - errors[highest] * shares[highest]
    errors[highest] -= np.maximum(errors[highest] - _TONE_RATIO * others, 0) * (1 - 1 / combs.pattern.spacing)
    levels, own = np.einsum("ij,ij->i", errors, shares), np.ones(phases.size, np.float32)
    for group, prediction in zip(groups, predictions, strict=True):
        own[group] = prediction.own_shares(levels[group])
    return PilotResidual(
        measured,
        np.where(usable[phases], errors, levels[:, None]) * own[:, None],
        np.einsum("ij,ij->i", pilots.real**2 + pilots.imag**2, shares) - unexplained * own,
        _narrow_power(np.maximum(mean - quantile(mean)[:, None], 0) * apart * own[measured].mean(), order, combs),
        usable,
    )


def _is_steady(errors: Floats, groups: list[Indices], predictions: list[Prediction]) -> bool:
    """Tell whether a narrow interferer's `errors` ([symbol]) are steady, in the group that has most of it."""
    group, prediction = max(zip(groups, predictions, strict=True), key=lambda each: errors[each[0]].sum())
    own = errors[group] * prediction.own_shares(errors[group] + TINY)
    return bool(quantile(own, 0.25) > _STEADY_RATIO * own.mean())


def _narrow_power(excess: Floats, order: Indices, combs: Combs) -> Floats:
    """Add up an `excess` ([phase, pilot]) over all the carriers. `order` sorts the pilots of all phases by frequency.

    Each pilot stands for Dx carriers, except one that holds most of an interferer, which is a tone that lies on it.
    """
    power = excess.ravel()[order] * combs.pattern.shift
    for first, stop in runs(power > 0).tolist():
        top = first + power[first:stop].argmax()
        power[top] /= combs.pattern.shift if power[top] > _TONE_SHARE * power[first:stop].sum() else 1
    return np.asarray(power.reshape(combs.pilots, -1).sum(axis=1))


def _trust(pilots: Complexes, usable: Flags) -> Floats:
    """Return a weight for each pilot of one comb, from how much it changes beyond a gain that is common to all."""
    products, power = pilots[1:] * pilots[:-1].conj(), pilots.real**2 + pilots.imag**2
    trust = usable.astype(np.float32)
    for _ in range(_TRUST_STEPS):
        gains = (products @ trust) / (power[:-1] @ trust + TINY)
        # This is the mean of |y_l - g y_(l-1)|^2, multiplied out.
        change = power[1:].sum(axis=0) - 2 * (gains.conj() @ products).real + np.abs(gains) ** 2 @ power[:-1]
        change = np.maximum(change, 1e-5 * power.sum(axis=0)) + TINY
        trust = usable * np.minimum(1, _UNEVEN_RATIO * quantile(change) / change)
    return trust
