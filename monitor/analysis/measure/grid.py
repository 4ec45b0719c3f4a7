"""All that follows from a tuning alone: its frequencies, its calibration, and the weights of each range."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS, Bands, bin_shares, cell_edges_hz, weights_without_dc
from dsp.spectrogram import WelchLayout
from masks.bandplan import licensed_ranges
from monitor.calibration.chain import ReceiveChain
from monitor.records.arrays import Flags, Floats
from monitor.records.samples import Tuning
from monitor.units import Range, from_db

_UNKNOWN_IMAGE_DBC = -25.0
_UNKNOWN_PPM = 60.0
_RESIDUAL_PPM = 2.0


@dataclass(frozen=True, slots=True)
class TuningOptions:
    """How a tuning is to be read."""

    channels: tuple[int, ...]
    """The protected channels to judge, where they are in view."""
    ppm: float | None = None
    reference_gain_db: float | None = None
    live: bool = False
    """The DC spike is then known to be the radio's. A recording's levels are left as they are."""
    hop: bool = False
    """One of many that are stitched, so nothing is taken from beyond its usable part."""


class FrequencyGrid:
    """Frequencies are true ones, in Hz. Powers are linear; times `gain` they are in the station's level unit."""

    def __init__(self, tuning: Tuning, chain: ReceiveChain, options: TuningOptions) -> None:
        self.tuning, self.options, ppm = tuning, options, options.ppm
        self.layout = layout = WelchLayout.for_rate(tuning.rate_hz)
        self.center_hz = tuning.center_hz * (1 + (ppm or 0) * 1e-6)
        self.tolerance_hz = tuning.center_hz * (_UNKNOWN_PPM if ppm is None else _RESIDUAL_PPM) * 1e-6
        offsets = layout.offsets_hz()
        self.bins_hz = self.center_hz + offsets
        self.bin_edges_hz = np.append(self.bins_hz, self.center_hz + tuning.rate_hz / 2) - layout.bin_hz / 2
        self.cell_edges_hz = self.center_hz + cell_edges_hz(layout)
        self.cells_hz = (self.cell_edges_hz[1:] + self.cell_edges_hz[:-1]) / 2
        self.cell_hz = layout.bin_hz * CELL_BINS

        correction = chain.correction(tuning, offsets, options.reference_gain_db)
        self.warnings = correction.warnings
        self.gain: Floats = np.nan_to_num(10 ** (correction.gain_db / 10))
        self.cell_gain: Floats = self.gain.reshape(-1, CELL_BINS).mean(axis=1)
        self.image_ratio = from_db(_UNKNOWN_IMAGE_DBC if correction.image_dbc is None else correction.image_dbc)
        self.calibrated_floor: Floats | None = None
        if correction.floor_dbfs_hz is not None and np.isfinite(correction.floor_dbfs_hz).all():
            floor = 10 ** (correction.floor_dbfs_hz / 10) * layout.bin_hz
            self.calibrated_floor = floor.reshape(-1, CELL_BINS).sum(axis=1)
        self.spurs: Flags = np.zeros(self.cells_hz.size, np.bool_)
        """[cell]: where the radio makes a signal of its own."""
        for spur_hz in correction.spurs_hz:
            self.spurs |= np.abs(self.cells_hz - spur_hz) < self.cell_hz / 2 + 3 * layout.bin_hz

        self.span = self._calibrated_part(tuning.rate_hz / 2)
        self.usable = self._calibrated_part(tuning.usable * tuning.rate_hz / 2)
        self._cell_weights: dict[Range, NDArray[np.float32]] = {}

    def _calibrated_part(self, reach_hz: float) -> Range:
        low_hz, high_hz = self.center_hz - reach_hz, self.center_hz + reach_hz
        known = self.bins_hz[self.gain > 0]
        if not known.size:
            return self.center_hz, self.center_hz
        return (
            low_hz if self.gain[0] else max(low_hz, known[0]),
            high_hz if self.gain[-1] else min(high_hz, known[-1]),
        )

    def part_of(self, low_hz: float, high_hz: float, within: Range | None = None) -> Range | None:
        """What the usable view, or another range, holds of this one."""
        within = within or self.usable
        low_hz, high_hz = max(low_hz, within[0]), min(high_hz, within[1])
        return (low_hz, high_hz) if low_hz < high_hz else None

    def cell_weights(self, part: Range) -> NDArray[np.float32]:
        """[cell]: the share of each that lies in this range."""
        if part not in self._cell_weights:
            inside = np.minimum(self.cell_edges_hz[1:], part[1]) - np.maximum(self.cell_edges_hz[:-1], part[0])
            self._cell_weights[part] = np.clip(inside / self.cell_hz, 0, 1).astype(np.float32)
        return self._cell_weights[part]

    def bin_range(self, part: Range) -> tuple[int, int]:
        first, stop = np.searchsorted(self.bins_hz, part)
        return int(first), int(stop)

    def pack(self, parts: Sequence[Range], keep_dc: Sequence[bool]) -> Bands:
        weights = [bin_shares(self.layout, low - self.center_hz, high - self.center_hz) for low, high in parts]
        pairs = zip(weights, keep_dc, strict=True)
        return Bands.pack([(band if keep else weights_without_dc(band)) * self.gain for band, keep in pairs])

    @cached_property
    def licensed(self) -> tuple[Flags, Flags]:
        """[cell]: where a mobile signal may be, and where one from just outside the span would fold to."""

        def marked(frequencies_hz: Floats) -> Flags:
            inside = [(low <= frequencies_hz) & (frequencies_hz < high) for low, high, *_ in licensed_ranges()]
            return np.asarray(np.any(inside, axis=0))

        folded_hz = self.cells_hz - np.sign(self.cells_hz - self.center_hz) * self.tuning.rate_hz
        return marked(self.cells_hz), marked(folded_hz)
