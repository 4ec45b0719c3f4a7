"""Narrow strips of the view at a low rate: enough to find the symbols, at a small part of the cost."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.ofdm.frame import Floats, Frame
from dsp.ofdm.segments import spectra_pairs
from dsp.ofdm.signature import ELEMENTARY_S

STEP_S = 32 * ELEMENTARY_S
"""A strip's sample period, 3.5 us. Every symbol, guard and P1 is a whole number of these."""

_PHASES = 16
_MOST_STRIPS = 4
_LEVEL_STEPS = 64
_SURVEY_SEGMENTS = 48


def steps(span_s: float) -> int:
    return round(span_s / STEP_S)


def strip_centres(frame: Frame) -> list[float]:
    """Where to take strips, in Hz, best first: apart from each other, and away from tones and from echoes' notches."""
    length = frame.segment_length()
    bin_hz = frame.rate_hz / length
    starts = np.linspace(0, frame.count - 2 * length, _SURVEY_SEGMENTS).astype(np.int64)
    power = np.median(np.abs(np.concatenate(spectra_pairs(frame, starts, length, length))) ** 2, axis=0) + 1e-30
    spacing_hz = 1.25 * frame.rate_hz / _span(frame)
    count = max(1, int(frame.width_hz / spacing_hz) - 1)
    centres = (frame.low_hz + frame.high_hz) / 2 + spacing_hz * (np.arange(count) - (count - 1) / 2)
    weights = np.exp(-(((frame.bins(length) * bin_hz - centres[:, None]) / spacing_hz) ** 2))
    oddness = np.abs(np.log(weights @ power / weights.sum(axis=1) / np.median(power)))
    # Among equals the middle ones come first, since a neighbouring multiplex leaks into the outer ones.
    oddness += 0.5 * np.abs(np.linspace(-1, 1, count)) ** 4
    return [float(centre) for centre in centres[np.argsort(oddness, kind="stable")[:_MOST_STRIPS]]]


def strip(frame: Frame, centre_hz: float, span_s: float = np.inf) -> NDArray[np.float32]:
    """[2, steps]: I and Q of one strip, levelled to unit power so that a burst weighs no more than any other time."""
    span = _span(frame)
    size = 8 * int(np.ceil((span + 1) / 8))
    times = np.arange(size) - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
    window = np.sin(np.pi * np.clip(times / span, 0, 1)) ** 2
    taps = window * np.exp(-2j * np.pi * centre_hz / frame.rate_hz * times) / frame.full_scale
    weights = np.stack([taps.conj(), 1j * taps.conj()], axis=1).astype(np.complex64).view(np.float32)
    offsets = (taps.sum(axis=1, keepdims=True) * frame.dc).astype(np.complex64).view(np.float32)
    stride = STEP_S * frame.rate_hz
    count = int(min((frame.count - size) / stride, span_s / STEP_S))
    out = np.empty((2, max(count, 0)), np.float32)
    _filter(frame.samples, stride, weights, offsets, out)
    _level(out)
    return out


def _span(frame: Frame) -> float:
    """The filter's length in samples. It is longer than a step only where the view is narrower than its main lobe."""
    return max(STEP_S, 4 / frame.width_hz) * frame.rate_hz


@kernel
def _filter(samples: NDArray[Any], stride: float, weights: Floats, offsets: Floats, out: NDArray[np.float32]) -> None:
    size = weights.shape[2]
    for i in range(out.shape[1]):
        place = int(i * stride * _PHASES)
        first, phase = 2 * (place // _PHASES), place % _PHASES
        piece, for_real, for_imag = samples[first : first + size], weights[phase, 0], weights[phase, 1]
        real = imag = np.float32(0)
        for n in range(size):
            real += np.float32(piece[n]) * for_real[n]
            imag += np.float32(piece[n]) * for_imag[n]
        out[0, i] = real - offsets[phase, 0]
        out[1, i] = imag - offsets[phase, 1]


@kernel
def _level(values: NDArray[np.float32]) -> None:
    for first in range(0, values.shape[1], _LEVEL_STEPS):
        real, imag = values[0][first : first + _LEVEL_STEPS], values[1][first : first + _LEVEL_STEPS]
        power = np.float32(1e-30)
        for n in range(real.size):
            power += real[n] * real[n] + imag[n] * imag[n]
        gain = np.float32(np.sqrt(real.size / power))
        for n in range(real.size):
            real[n] *= gain
            imag[n] *= gain
