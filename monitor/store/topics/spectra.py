"""The history of spectra: the mean power and the max-hold level, bin by bin."""

import math
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.records.readings import Spectrum
from monitor.records.results import Result
from monitor.store.clock import DAY_S
from monitor.store.codec import levels_from_bytes, levels_to_bytes
from monitor.store.topics.topic import COARSE_TIERS, HIGHEST_LEVEL_DB, HOUR_S, LEAST_WEIGHT_S, Entry, Point, Tier, Topic

_HEAD = struct.Struct("<qqdd")
"""A row starts with its start and end in ms, and its lowest frequency and bin width in Hz."""
_MAX_BINS = 1 << 17
"""Wider spectra are merged onto coarser bins, to bound the memory. At 100 kHz this many cover 13 GHz."""
_LN_POWER_PER_DB = math.log(10) / 10
"""10^(x/10) = exp(x ln(10)/10)."""


@dataclass(frozen=True, slots=True, eq=False)
class SpectrumPoint(Point):
    """The spectrum of one step."""

    spectrum: Spectrum


class WeightedSpectrum(NamedTuple):
    """A spectrum, with the weights that merging it with others needs."""

    spectrum: Spectrum
    observed_s: NDArray[np.float32]
    """Each bin's weight in a mean: a scanning radio observes some more often than others."""


def _extract(result: Result) -> WeightedSpectrum | None:
    if result.spectrum is None or not (observed := np.isfinite(result.spectrum.mean_db)).any():
        return None
    return WeightedSpectrum(result.spectrum, observed * np.float32(max(result.duration_s, LEAST_WEIGHT_S)))


def _merge(values: Sequence[WeightedSpectrum]) -> WeightedSpectrum:
    """Merge spectra onto the widest bins among them: mean = sum(P t) / sum(t) in linear power, and the highest max.

    Narrower bins add up, so the power in a band is kept.
    """
    if len(values) == 1:
        return values[0]
    spectra = [value.spectrum for value in values]
    low_hz = min(spectrum.low_hz for spectrum in spectra)
    width_hz = max(spectrum.low_hz + spectrum.step_hz * spectrum.mean_db.size for spectrum in spectra) - low_hz
    step_hz = max(spectrum.step_hz for spectrum in spectra)
    step_hz *= math.ceil(width_hz / step_hz / _MAX_BINS)
    count = max(1, math.ceil(width_hz / step_hz - 1e-6))
    energy, observed_s, max_db = np.zeros(count), np.zeros(count), np.full(count, np.nan)
    for value in values:
        first, power, part_max_db, weight_s = _regrid(value, low_hz, step_hz, count)
        bins = slice(first, first + power.size)
        energy[bins] += power * weight_s
        observed_s[bins] += weight_s
        np.fmax(max_db[bins], part_max_db, out=max_db[bins])
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_db = 10 * np.log10(energy / observed_s)
    merged = Spectrum(low_hz, step_hz, mean_db.astype(np.float32), max_db.astype(np.float32))
    return WeightedSpectrum(merged, observed_s.astype(np.float32))


def _power(levels_db: NDArray[np.float32]) -> NDArray[np.float64]:
    return np.exp(np.minimum(levels_db, HIGHEST_LEVEL_DB).astype(np.float64) * _LN_POWER_PER_DB)


def _regrid(
    value: WeightedSpectrum, low_hz: float, step_hz: float, count: int
) -> tuple[int, NDArray[np.floating], NDArray[np.floating], NDArray[np.floating]]:
    """Return (first bin, linear mean power, max-hold level in dB, weight in s) on the common bins."""
    spectrum, observed = value.spectrum, value.observed_s > 0
    power = np.where(observed, _power(spectrum.mean_db), 0)
    if spectrum.step_hz == step_hz:
        return round((spectrum.low_hz - low_hz) / step_hz), power, spectrum.max_db, value.observed_s
    centres_hz = spectrum.low_hz + (np.flatnonzero(observed) + 0.5) * spectrum.step_hz
    bins = np.minimum((centres_hz - low_hz) // step_hz, count - 1).astype(np.intp)
    members = np.maximum(np.bincount(bins, minlength=count), 1)
    mean, peak, weight_s = (
        np.bincount(bins, figures[observed], count) / members
        for figures in (power, _power(spectrum.max_db), value.observed_s)
    )
    widening = step_hz / spectrum.step_hz
    return 0, mean * widening, 10 * np.log10(np.where(peak > 0, peak * widening, np.nan)), weight_s


def _dump(entries: Sequence[Entry]) -> bytes:
    """Return the body of a row: `_HEAD`, the mean and max-hold levels, and the weights with their bytes in planes."""
    ((start_ms, end_ms, (spectrum, observed_s)),) = entries
    head = _HEAD.pack(start_ms, end_ms, spectrum.low_hz, spectrum.step_hz)
    levels = levels_to_bytes(np.concatenate([spectrum.mean_db, spectrum.max_db]))
    # Noise has no repeats to find, so run-length and Huffman coding do as well as a search, and far faster.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    weights = observed_s.astype("<f4").view(np.uint8).reshape(-1, 4).T.tobytes()
    return packer.compress(head + levels + weights) + packer.flush()


def _load(body: bytes) -> list[Entry]:
    data = zlib.decompress(body)
    start_ms, end_ms, low_hz, step_hz = _HEAD.unpack_from(data)
    middle = (len(data) + _HEAD.size) // 2
    mean_db, max_db = levels_from_bytes(data[_HEAD.size : middle]).reshape(2, -1)
    observed_s = np.frombuffer(data, np.uint8, offset=middle).reshape(4, -1).T.copy().view("<f4").ravel()
    return [Entry(start_ms, end_ms, WeightedSpectrum(Spectrum(low_hz, step_hz, mean_db, max_db), observed_s))]


SPECTRA = Topic(
    4, (Tier(0, HOUR_S), Tier(10, DAY_S), Tier(60, 35 * DAY_S), *COARSE_TIERS), _extract, _merge, _dump, _load
)
"""Spectra are the largest topic, so their detail goes soonest. Minutes last long enough for a monthly report."""
