"""From a spectrogram to what the later stages need: band power step by step, coarse cells, mean and max-hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.spectrogram import Spectrogram, WelchLayout

CELL_BINS = 16
DC_BINS = 2
"""How far a DC spike reaches to either side, in bins."""


def bin_shares(layout: WelchLayout, low_hz: float, high_hz: float) -> NDArray[np.float64]:
    """The share of each bin that lies between two offsets from the centre."""
    offsets = layout.offsets_hz()

    def inside(centers: NDArray[np.float64]) -> NDArray[np.float64]:
        half = layout.bin_hz / 2
        width = np.minimum(centers + half, high_hz) - np.maximum(centers - half, low_hz)
        return np.asarray(np.clip(width / layout.bin_hz, 0, 1))

    shares = inside(offsets)
    shares[:1] = np.minimum(1, shares[:1] + inside(offsets[:1] + layout.rate_hz))  # the first bin is at both ends
    return shares


def cell_edges_hz(layout: WelchLayout) -> NDArray[np.float64]:
    """Cells run from bin centre to bin centre, so that each is the exact mirror of another."""
    return np.linspace(-layout.rate_hz / 2, layout.rate_hz / 2, layout.length // CELL_BINS + 1)


def without_dc(power: NDArray[np.float64]) -> NDArray[np.float64]:
    """A copy of a spectrum in which the bins of the DC spike take the level beside them."""
    middle = power.size // 2
    beside = np.r_[middle - 3 * DC_BINS : middle - DC_BINS, middle + DC_BINS + 1 : middle + 3 * DC_BINS + 1]
    patched = power.copy()
    patched[middle - DC_BINS : middle + DC_BINS + 1] = power[beside].mean()
    return patched


def weights_without_dc(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Weights that give, on any spectrum, what `weights` give on that spectrum `without_dc`."""
    middle = weights.size // 2
    beside = np.r_[middle - 3 * DC_BINS : middle - DC_BINS, middle + DC_BINS + 1 : middle + 3 * DC_BINS + 1]
    moved = weights.copy()
    moved[beside] += weights[middle - DC_BINS : middle + DC_BINS + 1].sum() / beside.size
    moved[middle - DC_BINS : middle + DC_BINS + 1] = 0
    return moved


@dataclass(frozen=True, slots=True, eq=False)
class Bands:
    """Weights for each bin of several bands, packed for the kernel."""

    first_bins: NDArray[np.int64]
    starts: NDArray[np.int64]
    weights: NDArray[np.float32]

    @classmethod
    def pack(cls, bands: Sequence[NDArray[np.float64]]) -> "Bands":
        used = [np.flatnonzero(band) for band in bands]
        spans = [(bins[0], bins[-1] + 1) if bins.size else (0, 0) for bins in used]
        pieces = [band[first:stop] for band, (first, stop) in zip(bands, spans, strict=True)]
        return cls(
            np.array([first for first, _ in spans], np.int64),
            np.cumsum([0, *(piece.size for piece in pieces)], dtype=np.int64),
            np.concatenate([np.empty(0), *pieces]).astype(np.float32),
        )


@dataclass(frozen=True, slots=True, eq=False)
class Reduction:
    """All in linear power. A step that holds NaN or infinity is left out, and reads zero."""

    finite: NDArray[np.bool_]
    """[step]"""
    total: NDArray[np.float64]
    """[step]: the whole span, less the DC spike."""
    cells: NDArray[np.float32]
    """[step, cell], less the DC spike."""
    series: NDArray[np.float64]
    """[band, step]"""
    power_sum: NDArray[np.float64]
    """[bin]: summed over segments."""
    max_hold: NDArray[np.float32]
    """[bin]: the highest of the whole steps, or of the only one."""


def reduce_steps(steps: Spectrogram, bands: Bands) -> Reduction:
    count, length = steps.power.shape
    found = Reduction(
        np.empty(count, np.bool_),
        np.zeros(count),
        np.empty((count, length // CELL_BINS), np.float32),
        np.zeros((bands.first_bins.size, count)),
        np.zeros(length),
        np.zeros(length, np.float32),
    )
    _reduce(steps.power, steps.segments, found.finite, found.total, found.cells, found.power_sum, found.max_hold)
    _integrate(steps.power, bands.first_bins, bands.starts, bands.weights, found.series)
    return found


@kernel
def _reduce(
    power: NDArray[np.float32],
    segments: NDArray[np.int64],
    finite: NDArray[np.bool_],
    total: NDArray[np.float64],
    cells: NDArray[np.float32],
    power_sum: NDArray[np.float64],
    max_hold: NDArray[np.float32],
) -> None:
    length, count = power.shape[1], cells.shape[1]
    half = np.float32(0.5)
    # Single precision is exact enough within a frame. Longer spans are summed in double.
    summed, fours = np.zeros(length, np.float32), np.empty(4 * count, np.float32)
    bits, held = power.view(np.int32), max_hold.view(np.int32)
    for step in range(power.shape[0]):
        row, out = power[step], cells[step]
        # Four by four, which vectorises where a sum of sixteen does not.
        for i in range(4 * count):
            fours[i] = (row[4 * i] + row[4 * i + 1]) + (row[4 * i + 2] + row[4 * i + 3])
        for cell in range(count):
            out[cell] = (fours[4 * cell] + fours[4 * cell + 1]) + (fours[4 * cell + 2] + fours[4 * cell + 3])
        for cell in range(count - 1):
            out[cell] += half * (row[CELL_BINS * (cell + 1)] - row[CELL_BINS * cell])
        out[count - 1] += half * (row[0] - row[length - CELL_BINS])
        below, above = half * row[length // 2 - CELL_BINS], half * row[length // 2 + CELL_BINS]
        for k in range(DC_BINS + 1, CELL_BINS):
            below += row[length // 2 - k]
            above += row[length // 2 + k]
        out[count // 2 - 1] = below * CELL_BINS / (CELL_BINS - DC_BINS - 0.5)
        out[count // 2] = above * CELL_BINS / (CELL_BINS - DC_BINS - 0.5)
        whole = 0.0
        for cell in range(count):
            whole += out[cell]
        finite[step] = whole + row[length // 2] < np.inf
        if not finite[step]:
            for k in range(length):
                row[k] = 0
            for cell in range(count):
                out[cell] = 0
            continue
        total[step] = whole
        weight = np.float32(segments[step])
        for k in range(length):
            summed[k] += row[k] * weight
        # Powers are never negative, so their bits are in the same order as they are. Integers compare faster.
        for k in range(length if segments[step] == segments[0] else 0):
            held[k] = bits[step, k] if bits[step, k] > held[k] else held[k]
    for k in range(length):
        power_sum[k] = summed[k]


@kernel
def _integrate(
    power: NDArray[np.float32],
    first_bins: NDArray[np.int64],
    starts: NDArray[np.int64],
    weights: NDArray[np.float32],
    series: NDArray[np.float64],
) -> None:
    for step in range(power.shape[0]):
        for band in range(first_bins.size):
            share = weights[starts[band] : starts[band + 1]]
            part = power[step, first_bins[band] : first_bins[band] + share.size]
            level = np.float32(0)
            for k in range(share.size):
                level += part[k] * share[k]
            series[band, step] = level


def integrate(
    power: NDArray[np.float64], bin_edges_hz: NDArray[np.float64], edges_hz: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The power between each two neighbouring `edges_hz`. Bins that an edge cuts count by their share."""
    running = np.empty(power.size + 1)
    running[0] = 0
    np.cumsum(power, out=running[1:])
    at_edges = np.interp(edges_hz, bin_edges_hz, running)
    return np.maximum(at_edges[1:] - at_edges[:-1], 0.0)
