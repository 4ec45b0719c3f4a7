"""The paths by which a multiplex arrives.

One cycle of symbols has a pilot on every Dx-th carrier, and so gives the impulse response modulo Tu / Dx. The signal's
own autocorrelation has no such period. It tells each echo from its aliases, also beyond the guard interval.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from dsp import fft
from dsp.ofdm.channel_samples import TINY, ChannelSamples, Complexes, Flags, Floats, Indices, hann, phasors, quantile
from dsp.ofdm.mode import OfdmMode
from dsp.ofdm.pilots.comb import Combs, delay_power, peak_places

WEAKEST_PATH = 10 ** (-25 / 10)
"""Relative to the strongest. A weaker one costs under -30 dB even where it lies a whole guard interval too late."""
_OVER_FLOOR = 25.0
"""How far a path stands above the median of the response. Noise in a single cycle does so in 3 of 1e8 taps."""
_MOST_PATHS = 9
"""The strongest and eight echoes, which bounds what is stored for each second."""
_LONGEST_DELAY_S = 1.2e-3
"""360 km, which is over twice the longest guard interval."""
_CORRELATED_S, _CORRELATED_VALUES = 3e-3, 50_000
"""The shortest piece that is correlated with itself, and the independent values in all pieces together.

A piece is short beside the period of an aircraft's Doppler shift, and the weakest path stands 19 dB above the noise.
"""
_PROFILE_POINTS = 256
"""The most points in a profile for drawing."""


@dataclass(frozen=True, slots=True, eq=False)
class ImpulseResponse:
    """Delays and powers relative to those of the strongest path, which comes first."""

    delays_s: Floats
    powers: Floats
    power: Floats
    """The response over one period of delay, from that path on."""
    period_s: float
    resolution_s: float
    """Half the width of one path in the response."""
    foreign: float = 0.0
    """The share of the pilots' power that comes by paths which the signal itself does not take.

    That is a transmitter with the same pilots and other data: a second multiplex, or the second group of MISO.
    """

    @property
    def spread_s(self) -> float:
        """Return the time from the first path to the last."""
        return float(np.ptp(self.delays_s))

    def window_delay_s(self, guard_s: float) -> float:
        """Return the middle of the guard interval that leaves the least power of the other symbols in the FFT window.

        A path that lies outside it brings in power in proportion to its own, and to how far outside it lies.
        """
        if self.spread_s <= guard_s:
            return float(self.delays_s.min() + self.spread_s / 2)
        middles_s = np.concatenate([self.delays_s - guard_s / 2, self.delays_s + guard_s / 2]).tolist()
        return float(min(middles_s, key=lambda middle_s: self._overrun_s(middle_s, guard_s)))

    def self_interference(self, ofdm_mode: OfdmMode) -> float:
        """Return the share of the multiplex's power that paths outside the guard interval turn into noise.

        A path that overruns it by t loses 2 t / Tu: half as the other symbol, and half between the carriers.
        """
        return 2 * self._overrun_s(self.window_delay_s(ofdm_mode.guard_s), ofdm_mode.guard_s) / ofdm_mode.useful_s

    def at_full_power(self, ofdm_mode: OfdmMode) -> "ImpulseResponse":
        """Restore the paths outside the guard interval, of which a well-placed FFT window holds only 1 - t / Tu."""
        held = 1 - self._outside_s(self.window_delay_s(ofdm_mode.guard_s), ofdm_mode.guard_s) / ofdm_mode.useful_s
        return replace(self, powers=np.minimum(self.powers * (held[0] / held) ** 2, 1))

    def _outside_s(self, middle_s: float, guard_s: float) -> Floats:
        """Return how far each path lies outside a guard interval with this middle."""
        return np.asarray(np.maximum(np.abs(self.delays_s - middle_s) - guard_s / 2, 0))

    def _overrun_s(self, middle_s: float, guard_s: float) -> float:
        """Return the mean of that, weighted by the paths' powers."""
        return float(self._outside_s(middle_s, guard_s) @ self.powers / self.powers.sum())

    def profile(self, guard_s: float) -> tuple[float, float, Floats]:
        """Return the first delay, the step and the highest power in each step, across the guard and every path.

        Aliases of the paths are taken out, and delays that the pilots do not reach are NaN.
        """
        middle_s = self.window_delay_s(guard_s)
        first_s = min(middle_s - guard_s / 2, float(self.delays_s.min())) - guard_s / 10
        last_s = max(middle_s + guard_s / 2, float(self.delays_s.max())) + guard_s / 10
        tap_s = self.period_s / self.power.size
        each = math.ceil((last_s - first_s) / tap_s / _PROFILE_POINTS)
        taps = math.floor(first_s / tap_s) + np.arange(each * math.ceil((last_s - first_s) / tap_s / each))
        power = np.where(
            np.abs(taps * tap_s - middle_s) <= self.period_s / 2, self.power[taps % self.power.size], np.nan
        )
        away_s = taps * tap_s - self.delays_s[:, None]
        aliased = (np.abs((away_s + self.period_s / 2) % self.period_s - self.period_s / 2) < self.resolution_s).any(0)
        power[aliased] = np.nan
        on_path = (np.abs(away_s) < self.resolution_s).any(axis=0)
        power[on_path] = self.power[taps[on_path] % self.power.size]
        return float(taps[0] * tap_s), each * tap_s, np.fmax.reduce(power.reshape(-1, each), axis=1)


class Autocorrelation:
    """The autocorrelation of the view, from the power spectra of a few pieces of the frame."""

    def __init__(self, frame: ChannelSamples) -> None:
        self._frame = frame
        self._size = 1 << min(math.ceil(math.log2(_CORRELATED_S * frame.rate_hz)), int(math.log2(frame.count)))

    @cached_property
    def _power(self) -> Floats:
        """Return the squared correlation coefficient at evenly spaced lags."""
        frame, size = self._frame, self._size
        bins = np.arange(*(round(edge_hz / frame.rate_hz * size) for edge_hz in (frame.low_hz, frame.high_hz)))
        firsts = np.linspace(0, frame.count - size, max(2, math.ceil(_CORRELATED_VALUES / bins.size))).astype(np.int64)
        pieces = np.stack([frame.samples[2 * first : 2 * (first + size)] for first in firsts]).astype(np.float32)
        spectra = fft.power_spectra(pieces.view(np.complex64) - np.complex64(frame.dc), size).take(bins, axis=1)
        # Tones are cut down, since they correlate with themselves at any lag.
        spectra = np.minimum(spectra, 16 * quantile(spectra[:, ::16])[:, None]) * hann(bins.size).astype(np.float32)
        spectra /= spectra.sum(axis=1, keepdims=True) + TINY
        points = 1 << (2 * bins.size - 1).bit_length()
        return np.asarray(fft.power_spectra(spectra, points)[:, : points // 2 + 1].mean(axis=0))

    def at(self, lags_s: Floats) -> Floats:
        """Return the squared correlation coefficient at these lags."""
        per_s = 2 * (self._power.size - 1) * self._frame.rate_hz / self._size
        return self._power[np.minimum(np.rint(np.abs(lags_s) * per_s).astype(np.int64), self._power.size - 1)]


@lru_cache(maxsize=32)
def delay_taper(count: int) -> Floats:
    """Return a Kaiser window whose side lobes, at -44 dB, cannot pass for paths."""
    return np.kaiser(count, 6).astype(np.float32)


def impulse_response(
    pilots: Complexes, phases: Indices, usable: Flags, combs: Combs, useful_s: float, signal: Autocorrelation
) -> ImpulseResponse:
    """Find the paths from the pilots ([symbol, pilot]) of one or more cycles of successive symbols.

    `usable` ([phase, pilot]) is false where a narrow interferer lies.
    """
    pattern = combs.pattern
    cycles = len(pilots) // pattern.cycle
    pilots, phases = pilots[: cycles * pattern.cycle], phases[: cycles * pattern.cycle]
    pilots = _in_phase(pilots * usable[phases], phases, combs)
    order = np.argsort(combs.carriers[phases[: pattern.cycle]].ravel())
    channel = pilots.reshape(cycles, -1)[:, order]
    power = delay_power(channel, taper := delay_taper(order.size))
    # A cycle that holds a burst counts for less.
    power = (1 / (quantile(power[:, ::4]) + 1e-6 * power.max() + TINY)) @ power
    power = np.roll(power, -int(power.argmax())) / (power.max() + TINY)
    least = max(WEAKEST_PATH, _OVER_FLOOR * float(quantile(power)) / cycles**0.5)
    peaks = np.flatnonzero((power >= np.roll(power, 1)) & (power > np.roll(power, -1)) & (power > least))
    peaks = np.r_[0, [peak for peak in peaks[np.argsort(-power[peaks])][: 2 * _MOST_PATHS] if peak]].astype(np.int64)
    # The gaps that narrow interferers leave among the pilots give each path side lobes.
    lobes = np.sqrt(delay_power(usable[phases[: pattern.cycle]].ravel()[order].astype(np.complex64), taper))
    leaked = np.tril(lobes[peaks[:, None] - peaks] / (lobes[0] + TINY), -1) @ np.sqrt(power[peaks])
    peaks = peaks[(peaks == 0) | (power[peaks] > 2 * leaked**2)]
    period_s, resolution_s = useful_s / pattern.shift, 2.2 * useful_s / pattern.shift / order.size
    aliased_s = peak_places(np.broadcast_to(power, (peaks.size, power.size)), peaks) * period_s
    delays_s, powers, strays = [0.0], [1.0], []
    for alias_s, level in zip(aliased_s[1:] - aliased_s[0], power[peaks[1:]].tolist(), strict=True):
        expected = level / float(power[peaks].sum()) ** 2
        delay_s = _true_delay(alias_s, expected, period_s, min(_LONGEST_DELAY_S, 0.75 * useful_s), signal)
        if delay_s is None:
            strays.append((alias_s, level))
        elif np.abs(np.array(delays_s) - delay_s).min() > resolution_s / 2:
            delays_s.append(delay_s)
            powers.append(level)
    # A path that changes within a cycle has ghosts, at multiples of one symbol's period in delay from it.
    comb_s = period_s / pattern.cycle
    foreign = sum(
        level
        for alias_s, level in strays
        if np.abs((alias_s - np.array(delays_s) + comb_s / 2) % comb_s - comb_s / 2).min() > 2 * resolution_s
    )
    kept = np.array(delays_s[:_MOST_PATHS]), np.array(powers[:_MOST_PATHS])
    return ImpulseResponse(*kept, power, period_s, 2 * resolution_s, foreign / (foreign + sum(powers)))


def _in_phase(pilots: Complexes, phases: Indices, combs: Combs) -> Complexes:
    """Take out each symbol's own phase and sign, as its strongest tap shows them.

    The part of that phase which repeats with each cycle stays. It is an echo whose alias falls on the same tap.
    """
    pattern, taper = combs.pattern, delay_taper(combs.pilots)
    power = delay_power(pilots, taper).sum(axis=0)
    place = float(peak_places(power[None], power.argmax(keepdims=True))[0])
    turns = place / pattern.spacing * combs.carriers
    taps = np.einsum("ij,ij->i", pilots, (phasors(2 * np.pi * (turns - np.rint(turns))) * taper)[phases])
    # Squared, the step from one symbol to the next does not depend on their signs.
    steps = (taps[1:] * taps[:-1].conj()) ** 2
    steps = np.pad(steps / (np.abs(steps) + TINY), (0, 1)).reshape(-1, pattern.cycle).sum(axis=0)
    angles = np.angle(steps * steps.sum().conjugate()) / 2
    repeating = np.cumsum(angles - angles.mean()) - (angles - angles.mean())
    return pilots * phasors(np.resize(repeating, taps.size) - np.angle(taps))[:, None]


def _true_delay(
    alias_s: float, expected: float, period_s: float, longest_s: float, signal: Autocorrelation
) -> float | None:
    """Return the alias at which the signal correlates with itself most, or None if it does at none as `expected`.

    Half periods are tried too, for the second group of a MISO network, which negates every other pilot. Where two
    aliases are equally far from 0, a whole period wins over a half, and a late echo over an early one.
    """
    halves = np.arange(-math.ceil(2 * longest_s / period_s) - 1, math.ceil(2 * longest_s / period_s) + 2)
    delays_s = alias_s + halves * period_s / 2
    correlation = signal.at(delays_s) * (np.abs(delays_s) < longest_s)
    best = int((correlation * np.where(halves % 2, 0.5, 1) * np.where(delays_s < 0, 0.9, 1)).argmax())
    return float(delays_s[best]) if correlation[best] > expected / 8 else None
