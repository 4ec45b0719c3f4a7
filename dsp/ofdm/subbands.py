"""Narrow, decimated sub-bands of the view: enough to find the symbols, at a small part of the cost."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.ofdm.channel_samples import TINY, ChannelSamples, Floats, phasors, quantile
from dsp.ofdm.mode import ELEMENTARY_S
from dsp.ofdm.segments import spectra_pairs

STEP_S = 32 * ELEMENTARY_S
"""A sub-band's sample period, 3.5 us. Every symbol, guard interval and P1 is a whole number of these."""

_PHASES = 16
_MOST_SUBBANDS = 4
_LEVEL_STEPS = 64
_SURVEY_PAIRS = 16


def steps(span_s: float) -> int:
    return round(span_s / STEP_S)


def subband_centres(frame: ChannelSamples) -> list[float]:
    """Where to take sub-bands, in Hz, best first: apart from each other, and away from tones and echoes' notches."""
    length = frame.segment_length()
    starts = np.arange(_SURVEY_PAIRS, dtype=np.int64) * (frame.count // _SURVEY_PAIRS)
    spectra = np.concatenate(spectra_pairs(frame, starts, length, length))
    power = quantile(np.abs(spectra.T)) ** 2 + TINY
    spacing_hz = 1.25 * frame.rate_hz / _span(frame)
    count = max(1, int(frame.width_hz / spacing_hz) - 1)
    places = np.arange(count) - (count - 1) / 2
    centres_hz = (frame.low_hz + frame.high_hz) / 2 + spacing_hz * places
    away = (frame.bins(length) * (frame.rate_hz / length) - centres_hz[:, None]) / spacing_hz
    weights = np.maximum(1.5 - np.abs(away), 0) + TINY
    oddness = np.abs(np.log(weights @ power / (weights.sum(axis=1) * quantile(power))))
    # Among equals the middle ones come first, since a neighbouring multiplex leaks into the outer ones.
    oddness += 0.5 * (2 * places / count) ** 4
    return [float(centres_hz[place]) for place in np.argsort(oddness, kind="stable")[:_MOST_SUBBANDS]]


def subband(frame: ChannelSamples, centre_hz: float, span_s: float = math.inf) -> NDArray[np.float32]:
    """[2, steps]: I and Q of one sub-band, levelled to unit power so that a burst weighs no more than other times."""
    span, stride = _span(frame), STEP_S * frame.rate_hz
    size = 16 * math.ceil((span + 1) / 16)
    # A step is no whole number of samples, so there is one set of taps for each fraction of a sample.
    times = np.arange(size, dtype=np.float32) - (np.arange(_PHASES, dtype=np.float32)[:, None] + 0.5) / _PHASES
    window = np.sin(times * (np.pi / span)) ** 2 * ((times > 0) & (times < span)) / frame.full_scale
    taps = window * phasors(times * (2 * np.pi * centre_hz / frame.rate_hz))
    weights = np.array([taps, 1j * taps], np.complex64).view(np.float32)
    offsets = (taps.sum(axis=1, keepdims=True).conj() * frame.dc).astype(np.complex64).view(np.float32)
    out = np.empty((2, int(min((frame.count - size) / stride, span_s / STEP_S))), np.float32)
    _filter(frame.samples, stride, weights, offsets, out)
    _level(out)
    return out


def _span(frame: ChannelSamples) -> float:
    """The filter's length in samples. It is longer than a step only where the view is narrower than its main lobe."""
    return max(STEP_S, 4 / frame.width_hz) * frame.rate_hz


@kernel
def _filter(samples: NDArray[Any], stride: float, weights: Floats, offsets: Floats, out: NDArray[np.float32]) -> None:
    size = weights.shape[2]
    for i in range(out.shape[1]):
        place = int(i * stride * _PHASES)
        first, phase = np.uint64(2 * (place // _PHASES)), place % _PHASES
        real = imag = np.float32(0)
        for n in range(size):
            value = np.float32(samples[first + np.uint64(n)])
            real += value * weights[0, phase, n]
            imag += value * weights[1, phase, n]
        out[0, i] = real - offsets[phase, 0]
        out[1, i] = imag - offsets[phase, 1]


@kernel
def _level(values: NDArray[np.float32]) -> None:
    for first in range(0, values.shape[1], _LEVEL_STEPS):
        real, imag = values[0][first : first + _LEVEL_STEPS], values[1][first : first + _LEVEL_STEPS]
        power = np.float32(TINY)
        for n in range(real.size):
            power += real[n] * real[n] + imag[n] * imag[n]
        gain = np.float32(np.sqrt(real.size / power))
        for n in range(real.size):
            real[n] *= gain
            imag[n] *= gain
