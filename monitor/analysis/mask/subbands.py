"""A mask is cut into sub-bands, so that levels from any tuning or FFT size add up on one frequency grid."""

import numpy as np

from masks import Mask
from monitor.records.arrays import Floats

_SUBBAND_HZ = 125e3
"""It is the step by which the decision's narrowest window, of 1 MHz, is slid: an eighth of its width."""
_MOST_SUBBANDS = 20_000
"""This bounds the memory that a user's mask takes. One that spans over 2.5 GHz gets wider sub-bands."""


class MaskSubbands:
    """The sub-bands of one mask. Every window, slid or on the raster, is a run of whole sub-bands."""

    def __init__(self, mask: Mask) -> None:
        self.mask = mask
        windows = (*mask.windows, *mask.slid)
        ranges_hz = [(window.low_hz, window.high_hz) for window in windows]
        self.edges_hz = _subband_edges_hz([edge for pair in ranges_hz for edge in pair])
        bounds = np.searchsorted(self.edges_hz, ranges_hz).tolist()
        self.of_window = {window: slice(*pair) for window, pair in zip(windows, bounds, strict=True)}
        self.of_block = slice(*np.searchsorted(self.edges_hz, (mask.block_low_hz, mask.block_high_hz)).tolist())
        self.raster_bounds = np.array(bounds[: len(mask.windows)], np.int64)
        """The sub-bands of `mask.windows`, as [window, (first, stop)]."""
        self.slid_bounds = np.array(bounds[len(mask.windows) :], np.int64).reshape(-1, 2)
        """The sub-bands of `mask.slid`, in the same shape."""


def _subband_edges_hz(window_edges_hz: list[int]) -> Floats:
    """Return a regular grid across the mask with the edges of the windows added, in ascending order."""
    low_hz, high_hz = min(window_edges_hz), max(window_edges_hz)
    step_hz = _SUBBAND_HZ * np.ceil((high_hz - low_hz) / _SUBBAND_HZ / _MOST_SUBBANDS)
    return np.array(sorted({*window_edges_hz, *np.arange(low_hz, high_hz, step_hz).tolist()}), np.float64)
