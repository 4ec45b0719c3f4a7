"""Spectra: the mean of the power and the highest level, bin by bin."""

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
from monitor.store.arrays import levels_from_bytes, levels_to_bytes
from monitor.store.clock import DAY_S
from monitor.store.topics.topic import COARSE_TIERS, HOUR_S, Entry, Point, Tier, Topic

_HEAD = struct.Struct("<qqdd")
_MAX_BINS = 1 << 17
_MAX_DB = 1000
_NEPERS_PER_DB = math.log(10) / 10


@dataclass(frozen=True, slots=True, eq=False)
class SpectrumPoint(Point):
    spectrum: Spectrum


class WeightedSpectrum(NamedTuple):
    spectrum: Spectrum
    seen_s: NDArray[np.float32]
    """Each bin's weight in a mean: a hopping radio sees some more often than others."""


def _extract(result: Result) -> WeightedSpectrum | None:
    if result.spectrum is None or not (seen := np.isfinite(result.spectrum.mean_db)).any():
        return None
    return WeightedSpectrum(result.spectrum, seen * np.float32(max(result.duration_s, 1e-3)))


def _merge(values: Sequence[WeightedSpectrum]) -> WeightedSpectrum:
    """Onto the widest bins among them. Narrower bins add up, so the power in a band is kept."""
    if len(values) == 1:
        return values[0]
    spectra = [value.spectrum for value in values]
    low_hz = min(spectrum.low_hz for spectrum in spectra)
    width_hz = max(spectrum.low_hz + spectrum.step_hz * spectrum.mean_db.size for spectrum in spectra) - low_hz
    step_hz = max(spectrum.step_hz for spectrum in spectra)
    step_hz *= math.ceil(width_hz / step_hz / _MAX_BINS)
    count = max(1, math.ceil(width_hz / step_hz - 1e-6))
    energy, seen_s, max_db = np.zeros(count), np.zeros(count), np.full(count, np.nan)
    for value in values:
        first, power, part_max_db, weight_s = _regrid(value, low_hz, step_hz, count)
        bins = slice(first, first + power.size)
        energy[bins] += power * weight_s
        seen_s[bins] += weight_s
        np.fmax(max_db[bins], part_max_db, out=max_db[bins])
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_db = 10 * np.log10(energy / seen_s)
    merged = Spectrum(low_hz, step_hz, mean_db.astype(np.float32), max_db.astype(np.float32))
    return WeightedSpectrum(merged, seen_s.astype(np.float32))


def _power(levels_db: NDArray[np.float32]) -> NDArray[np.float64]:
    return np.exp(np.minimum(levels_db, _MAX_DB).astype(np.float64) * _NEPERS_PER_DB)


def _regrid(
    value: WeightedSpectrum, low_hz: float, step_hz: float, count: int
) -> tuple[int, NDArray[np.floating], NDArray[np.floating], NDArray[np.floating]]:
    """(first bin, linear mean power, highest level in dB, weight) on the common bins."""
    spectrum, seen = value.spectrum, value.seen_s > 0
    power = np.where(seen, _power(spectrum.mean_db), 0)
    if spectrum.step_hz == step_hz:
        return round((spectrum.low_hz - low_hz) / step_hz), power, spectrum.max_db, value.seen_s
    centres_hz = spectrum.low_hz + (np.flatnonzero(seen) + 0.5) * spectrum.step_hz
    bins = np.minimum((centres_hz - low_hz) // step_hz, count - 1).astype(np.intp)
    members = np.maximum(np.bincount(bins, minlength=count), 1)
    mean, peak, weight_s = (
        np.bincount(bins, figures[seen], count) / members for figures in (power, _power(spectrum.max_db), value.seen_s)
    )
    widening = step_hz / spectrum.step_hz
    return 0, mean * widening, 10 * np.log10(np.where(peak > 0, peak * widening, np.nan)), weight_s


def _dump(entries: Sequence[Entry]) -> bytes:
    ((start_ms, end_ms, (spectrum, seen_s)),) = entries
    head = _HEAD.pack(start_ms, end_ms, spectrum.low_hz, spectrum.step_hz)
    levels = levels_to_bytes(np.concatenate([spectrum.mean_db, spectrum.max_db]))
    # Runs and a Huffman code are all that noise gives way to, and far quicker than a search for matches.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    weights = seen_s.astype("<f4").view(np.uint8).reshape(-1, 4).T.tobytes()
    return packer.compress(head + levels + weights) + packer.flush()


def _load(body: bytes) -> list[Entry]:
    data = zlib.decompress(body)
    start_ms, end_ms, low_hz, step_hz = _HEAD.unpack_from(data)
    middle = (len(data) + _HEAD.size) // 2
    mean_db, max_db = levels_from_bytes(data[_HEAD.size : middle]).reshape(2, -1)
    seen_s = np.frombuffer(data, np.uint8, offset=middle).reshape(4, -1).T.copy().view("<f4").ravel()
    return [Entry(start_ms, end_ms, WeightedSpectrum(Spectrum(low_hz, step_hz, mean_db, max_db), seen_s))]


SPECTRA = Topic(
    4, (Tier(0, HOUR_S), Tier(10, DAY_S), Tier(60, 35 * DAY_S), *COARSE_TIERS), _extract, _merge, _dump, _load
)
