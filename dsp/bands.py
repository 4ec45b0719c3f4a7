"""Reducing a spectrogram to band power in each step, cells of 16 bins, and the mean and max-hold spectra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel
from dsp.spectrogram import Spectrogram, WelchLayout

CELL_BINS = 16
"""The FFT bins in a cell, which is then 57 to 113 kHz wide. `_reduce` is written for this number."""
DC_BINS = 2
"""The bins that a DC spike covers on each side of the centre: half the main lobe of a Hann window."""


def bin_shares(layout: WelchLayout, low_hz: float, high_hz: float) -> NDArray[np.float64]:
    """Return the share of each bin, from 0 to 1, that lies between two offsets from the centre."""
    offsets = layout.offsets_hz()

    def inside(centers: NDArray[np.float64]) -> NDArray[np.float64]:
        half = layout.bin_hz / 2
        width = np.minimum(centers + half, high_hz) - np.maximum(centers - half, low_hz)
        return np.asarray(np.clip(width / layout.bin_hz, 0, 1))

    shares = inside(offsets)
    shares[:1] = np.minimum(1, shares[:1] + inside(offsets[:1] + layout.rate_hz))  # the first bin is at both ends
    return shares


def cell_edges_hz(layout: WelchLayout) -> NDArray[np.float64]:
    """Return the edges of the cells, as offsets from the centre.

    They lie on bin centres, so that the IQ image of each cell falls exactly on another.
    """
    return np.linspace(-layout.rate_hz / 2, layout.rate_hz / 2, layout.length // CELL_BINS + 1)


def without_dc(power: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a copy of a spectrum in which the bins of the DC spike take the mean level beside them."""
    spike, beside = _dc_bins(power.size)
    patched = power.copy()
    patched[spike] = power[beside].mean()
    return patched


def weights_without_dc(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the weights w for which `w @ power == weights @ without_dc(power)` on any spectrum."""
    spike, beside = _dc_bins(weights.size)
    moved = weights.copy()
    moved[beside] += weights[spike].sum() / beside.size
    moved[spike] = 0
    return moved


def _dc_bins(length: int) -> tuple[slice, NDArray[np.int64]]:
    """Return the bins of the DC spike, and the four bins on each side of it whose mean replaces it."""
    first, stop = length // 2 - DC_BINS, length // 2 + DC_BINS + 1
    return slice(first, stop), np.r_[first - 2 * DC_BINS : first, stop : stop + 2 * DC_BINS]


@dataclass(frozen=True, slots=True, eq=False)
class Bands:
    """The bin weights of several bands, packed end to end for the kernel."""

    first_bins: NDArray[np.int64]
    """[band]: the first bin whose weight is not zero."""
    starts: NDArray[np.int64]
    """[band + 1]: where each band's weights begin in `weights`."""
    weights: NDArray[np.float32]

    @classmethod
    def pack(cls, bands: Sequence[NDArray[np.float64]]) -> "Bands":
        """Pack one array of weights ([bin]) for each band, without the zeros at its ends."""
        used = [np.flatnonzero(band) for band in bands]
        extents = [(bins[0], bins[-1] + 1) if bins.size else (0, 0) for bins in used]
        pieces = [band[first:stop] for band, (first, stop) in zip(bands, extents, strict=True)]
        return cls(
            np.array([first for first, _ in extents], np.int64),
            np.cumsum([0, *(piece.size for piece in pieces)], dtype=np.int64),
            np.concatenate([np.empty(0), *pieces]).astype(np.float32),
        )


@dataclass(frozen=True, slots=True, eq=False)
class Reduction:
    """The sums of a spectrogram, in linear power. A step that holds NaN or infinity is left out, and reads zero."""

    finite: NDArray[np.bool_]
    """[step]: true where the step holds neither NaN nor infinity."""
    total: NDArray[np.float64]
    """[step]: the power in the whole span, without the DC spike."""
    cells: NDArray[np.float32]
    """[step, cell]: the power in each cell, without the DC spike."""
    series: NDArray[np.float64]
    """[band, step]: the weighted sum of the bins of each band."""
    power_sum: NDArray[np.float64]
    """[bin]: the sum over all segments. Divided by their number, it is the mean spectrum."""
    max_hold: NDArray[np.float32]
    """[bin]: the maximum over the steps. A short last step counts only if it is the only one."""


def reduce_steps(steps: Spectrogram, bands: Bands) -> Reduction:
    """Sum a spectrogram over cells, bands and time. Steps that are not finite are zeroed in `steps.power` too."""
    count, length = steps.power.shape
    reduced = Reduction(
        np.empty(count, np.bool_),
        np.zeros(count),
        np.empty((count, length // CELL_BINS), np.float32),
        np.zeros((bands.first_bins.size, count)),
        np.zeros(length),
        np.zeros(length, np.float32),
    )
    _reduce(
        steps.power, steps.segments, reduced.finite, reduced.total, reduced.cells, reduced.power_sum, reduced.max_hold
    )
    _integrate(steps.power, bands.first_bins, bands.starts, bands.weights, reduced.series)
    return reduced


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
    """Fill all of a `Reduction` but its `series`, in one pass over `power` ([step, bin])."""
    length, count = power.shape[1], cells.shape[1]
    half = np.float32(0.5)
    # Single precision is exact enough within a frame. Longer intervals are summed in double.
    summed, fours = np.zeros(length, np.float32), np.empty(4 * count, np.float32)
    bits, held = power.view(np.int32), max_hold.view(np.int32)
    for step in range(power.shape[0]):
        row, out = power[step], cells[step]
        # Four by four, which vectorises where a sum of sixteen does not.
        for i in range(4 * count):
            fours[i] = (row[4 * i] + row[4 * i + 1]) + (row[4 * i + 2] + row[4 * i + 3])
        for cell in range(count):
            out[cell] = (fours[4 * cell] + fours[4 * cell + 1]) + (fours[4 * cell + 2] + fours[4 * cell + 3])
        # A bin on the edge between two cells gives half of its power to each.
        for cell in range(count - 1):
            out[cell] += half * (row[CELL_BINS * (cell + 1)] - row[CELL_BINS * cell])
        out[count - 1] += half * (row[0] - row[length - CELL_BINS])
        # The two cells that meet at DC leave out the spike, and are scaled up to their full width.
        below, above = half * row[length // 2 - CELL_BINS], half * row[length // 2 + CELL_BINS]
        for k in range(DC_BINS + 1, CELL_BINS):
            below += row[length // 2 - k]
            above += row[length // 2 + k]
        out[count // 2 - 1] = below * CELL_BINS / (CELL_BINS - DC_BINS - 0.5)
        out[count // 2] = above * CELL_BINS / (CELL_BINS - DC_BINS - 0.5)
        step_power = 0.0
        for cell in range(count):
            step_power += out[cell]
        finite[step] = step_power + row[length // 2] < np.inf
        if not finite[step]:
            for k in range(length):
                row[k] = 0
            for cell in range(count):
                out[cell] = 0
            continue
        total[step] = step_power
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
    """Fill `series` ([band, step]) with the dot product of each packed band and each step."""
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
    """Return the power between each pair of neighbouring `edges_hz`. A bin that an edge cuts counts by its share."""
    running = np.empty(power.size + 1)
    running[0] = 0
    np.cumsum(power, out=running[1:])
    at_edges = np.interp(edges_hz, bin_edges_hz, running)
    return np.maximum(at_edges[1:] - at_edges[:-1], 0.0)
