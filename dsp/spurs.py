"""Recognising a steady, unmodulated line at a known frequency, and taking it out of a spectrogram."""

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS

SPUR_BINS = 3
"""The bins that a spur covers on each side: two for the Hann window's main lobe, and one to spare."""
_SEARCHED_BINS = 1
"""A spur comes from the radio's own crystal, so only the synthesiser's step, under 5 kHz, moves it."""
_STANDS_OUT = 3.0
"""Over the bins beside it, in the median step. That is more than a continual pilot adds to a multiplex's bin."""
_UNMODULATED = 0.05
"""The bins beside a line's main lobe hold under this share of its peak. Speech in FM puts over half of it there."""


def spur_at(power: NDArray[np.float32], place: int) -> int | None:
    """Return the bin of a steady, unmodulated line at `place` in a spectrogram ([step, bin]), if there is one."""
    reach = 4 * SPUR_BINS
    if not reach <= place < power.shape[1] - reach:
        return None
    usual = np.median(power[:, place - reach : place + reach + 1], axis=0)
    peak = reach - SPUR_BINS + int(usual[reach - SPUR_BINS : reach + SPUR_BINS + 1].argmax())
    around = float(np.median(usual))
    beside = min(usual[peak - SPUR_BINS], usual[peak + SPUR_BINS]) - around
    found = usual[peak] > _STANDS_OUT * around and beside < _UNMODULATED * usual[peak]
    return place + peak - reach if found and abs(peak - reach) <= _SEARCHED_BINS else None


def remove_spur(power: NDArray[np.float32], cells: NDArray[np.float32], peak: int) -> float:
    """Take the line at the bin `peak` out of each step's `cells`, in place, and return its mean power."""
    bins = np.arange(peak - SPUR_BINS, peak + SPUR_BINS + 1)
    sides = [power[:, start : start + SPUR_BINS].mean(axis=1) for start in (bins[0] - SPUR_BINS, bins[-1] + 1)]
    # A signal on one side must not stand in for the noise.
    excess = power[:, bins] - min(sides, key=np.mean)[:, None]
    for column, place in enumerate(bins.tolist()):
        for cell in ((place - 1) // CELL_BINS, place // CELL_BINS):
            cells[:, cell] -= excess[:, column] / 2
    np.maximum(cells, 0, out=cells)
    return float(excess.sum(axis=1).mean())
