"""Subtract each cyclic prefix from its symbol's tail, bin by bin, which leaves only noise and interference."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.ofdm.channel_samples import TINY, ChannelSamples, Complexes, Flags, Floats, Indices
from dsp.ofdm.segments import SegmentPlan, segment_plan, transform

LEAST_RESIDUAL = 1e-7
"""Relative to the carrier. Below it lies the rounding of the arithmetic itself."""

_FADED_RESIDUAL = 0.1
_NOTCH_SEGMENTS = 8  # With fewer, a notch at the centre would be wide enough to cost power.
_LARGEST_IMAGE = 0.1  # -20 dBc. What looks like more is a signal that is symmetric about the centre.


@dataclass(frozen=True, slots=True)
class PrefixWindow:
    """Half-overlapped segments of a cyclic prefix. All in samples."""

    offset: int
    """From the symbol's start to the first segment."""
    length: int
    count: int
    lag: float

    @property
    def hop(self) -> int:
        return self.length // 2

    @property
    def span(self) -> int:
        return (self.count + 1) * self.hop

    def fits(self, frame: ChannelSamples, starts: Indices) -> Flags:
        first = starts + self.offset
        return (first >= 0) & (first + self.span + round(self.lag) <= frame.count)


@dataclass(frozen=True, slots=True, eq=False)
class Differences:
    """Powers in the view, relative to full scale. Each is the mean of the prefix's and the tail's."""

    total: Floats
    """[symbols]"""
    residual: Floats
    """[symbols]"""
    segment_total: Floats
    """[symbols, segments]"""
    segment_residual: Floats
    """[symbols, segments]"""
    imbalance: Floats
    """[symbols]: half of the tail's power less the prefix's."""
    bin_residual: Floats
    """[symbols, bins], adding up to the symbol's residual."""
    bin_cross: Complexes
    """[symbols, bins]: the tail times the conjugate of the prefix, with the symbol's common phase taken out."""

    def of(self, symbols: Flags) -> "Differences":
        return Differences(*(getattr(self, field.name)[symbols] for field in fields(self)))


def differences(frame: ChannelSamples, starts: Indices, window: PrefixWindow) -> Differences:
    """For the symbols that begin at these samples, in each of which the window must fit."""
    plan, bins = segment_plan(frame, window.length, window.lag), frame.bins(window.length).size
    places = starts[:, None] + (window.offset + window.hop * np.arange(window.count, dtype=np.int64))
    spectra = plan.room(window.count)
    by_segment = np.empty((starts.size, 3, window.count), np.float32)
    by_bin = np.zeros((starts.size, 3, spectra.shape[3]), np.float32)
    _compare(frame.samples, places, plan, spectra, by_segment, by_bin)
    cross = np.empty((starts.size, bins), np.complex64)
    cross.real, cross.imag = by_bin[:, 1, :bins], by_bin[:, 2, :bins]
    total, residual, imbalance = (by_segment @ np.full(window.count, 1 / window.count)).T
    kept = _unfaded(total, residual, imbalance)
    single = kept.astype(np.float32)[:, None]
    return Differences(
        total,
        residual * kept,
        by_segment[:, 0],
        by_segment[:, 1] * single,
        imbalance,
        by_bin[:, 0, :bins] * single,
        cross,
    )


def _unfaded(total: Floats, residual: Floats, imbalance: Floats) -> Floats:
    """The share of each residual that a change of level from prefix to tail, as in fading, does not explain."""
    left = residual - total + np.sqrt(np.maximum(total**2 - imbalance**2, 0))
    # A strong burst on one side would pass in part for such a change.
    return np.where(left < _FADED_RESIDUAL * (total - residual), left.clip(min=0) / (residual + TINY), 1.0)


@kernel
def _compare(
    samples: NDArray[Any],
    places: Indices,
    plan: SegmentPlan,
    spectra: NDArray[np.float32],
    by_segment: NDArray[np.float32],
    by_bin: NDArray[np.float32],
) -> None:
    for symbol in range(places.shape[0]):
        transform(samples, places[symbol], plan, spectra)
        if places.shape[1] >= _NOTCH_SEGMENTS:
            _notch(spectra, -plan.first_bin)
        cos, sin = _common_phase(spectra)
        image_real, image_imag = _image(spectra, cos, sin)
        _powers(spectra, cos, sin, image_real, image_imag, by_segment[symbol], by_bin[symbol])


@kernel
def _notch(spectra: NDArray[np.float32], centre: int) -> None:
    """Take out what is left of the radio's DC spike, which wanders: all that is constant over the window."""
    count = spectra.shape[0]
    for k in range(max(centre - 1, 0), min(centre + 2, spectra.shape[3])):
        for side in range(2):
            for part in range(4):
                total = np.float32(0)
                for i in range(count):
                    total += spectra[i, side, part, k]
                for i in range(count):
                    spectra[i, side, part, k] -= total / np.float32(count)


@kernel
def _common_phase(spectra: Floats) -> tuple[np.float32, np.float32]:
    """The angle from prefix to tail: the radio's frequency error, and the slow part of its phase noise."""
    real, imag = TINY, 0.0
    for i in range(spectra.shape[0]):
        x = y = np.float32(0)
        for k in range(spectra.shape[3]):
            x += spectra[i, 1, 0, k] * spectra[i, 0, 0, k] + spectra[i, 1, 1, k] * spectra[i, 0, 1, k]
            y += spectra[i, 1, 1, k] * spectra[i, 0, 0, k] - spectra[i, 1, 0, k] * spectra[i, 0, 1, k]
        real += float(x)
        imag += float(y)
    size = np.sqrt(real * real + imag * imag)
    return np.float32(real / size), np.float32(imag / size)


@kernel
def _image(spectra: Floats, cos: np.float32, sin: np.float32) -> tuple[np.float32, np.float32]:
    """The radio's IQ image, as the correlation of the difference (d) with its image (e), which no signal has."""
    real, imag, power = 0.0, 0.0, TINY
    for i in range(spectra.shape[0]):
        a, b = spectra[i, 0], spectra[i, 1]
        x = y = own = imaged = np.float32(0)
        for k in range(a.shape[1]):
            dr = b[0, k] - (a[0, k] * cos - a[1, k] * sin)
            di = b[1, k] - (a[0, k] * sin + a[1, k] * cos)
            er = b[2, k] - (a[2, k] * cos - a[3, k] * sin)
            ei = b[3, k] - (a[2, k] * sin + a[3, k] * cos)
            x += dr * er + di * ei
            y += di * er - dr * ei
            own += dr * dr + di * di
            imaged += er * er + ei * ei
        # An impulse is its own IQ image, so a segment counts less the more it holds.
        weight = 1 / (float(own) + LEAST_RESIDUAL * float(imaged) + TINY)
        real += weight * float(x)
        imag += weight * float(y)
        power += weight * float(own + imaged)
    power = max(power, np.sqrt(real * real + imag * imag) / _LARGEST_IMAGE)
    return np.float32(real / power), np.float32(imag / power)


@kernel
def _powers(
    spectra: Floats,
    cos: np.float32,
    sin: np.float32,
    image_real: np.float32,
    image_imag: np.float32,
    by_segment: NDArray[np.float32],
    by_bin: NDArray[np.float32],
) -> None:
    share = np.float32(1 / spectra.shape[0])
    for i in range(spectra.shape[0]):
        a, b = spectra[i, 0], spectra[i, 1]
        prefix = tail = residual = np.float32(0)
        for k in range(a.shape[1]):
            x = a[0, k] - (a[2, k] * image_real - a[3, k] * image_imag)
            y = a[1, k] - (a[2, k] * image_imag + a[3, k] * image_real)
            ar, ai = x * cos - y * sin, x * sin + y * cos
            br = b[0, k] - (b[2, k] * image_real - b[3, k] * image_imag)
            bi = b[1, k] - (b[2, k] * image_imag + b[3, k] * image_real)
            left = np.float32(0.5) * ((br - ar) * (br - ar) + (bi - ai) * (bi - ai))
            prefix += ar * ar + ai * ai
            tail += br * br + bi * bi
            residual += left
            by_bin[0, k] += share * left
            by_bin[1, k] += share * (br * ar + bi * ai)
            by_bin[2, k] += share * (bi * ar - br * ai)
        by_segment[0, i], by_segment[1, i], by_segment[2, i] = (prefix + tail) / 2, residual, (tail - prefix) / 2
