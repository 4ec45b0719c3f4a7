"""The frequencies of the bins and cells of one tuning, their calibration, and the weights of ranges on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.aliases import FoldedRange, folds_of
from dsp.bands import CELL_BINS, Bands, bin_shares, cell_edges_hz, weights_without_dc
from dsp.spectrogram import WelchLayout
from dsp.spurs import SPUR_BINS
from masks.bandplan import channel_edges, channels, is_uplink, licensed_ranges
from monitor.calibration.chain import ReceiveChain
from monitor.records.arrays import Flags, Floats
from monitor.records.samples import Tuning
from monitor.units import Range, from_db

_UNKNOWN_IMAGE_DBC = -25.0
"""The IQ image assumed without a calibration. It is chosen high: that spares false alerts, and can hide leakage."""
_UNKNOWN_PPM = 60.0
"""The frequency error assumed where none is given, since an uncorrected crystal is off by tens of ppm."""
_CORRECTED_PPM = 2.0
"""The error assumed to remain after correction: the accuracy to which a multiplex gives the ppm error."""
_ALIAS_REACH = 1.5
"""In sample rates from the centre. A HackRF's filter, of the fifth order, takes 60 dB off what lies further away."""
_SLIVER = 1e-3
"""A cell with less than this share in a range has it only by rounding."""


@dataclass(frozen=True, slots=True)
class TuningOptions:
    """What the measuring stage must know of a tuning, beyond how the radio was set."""

    channels: tuple[int, ...]
    """The protected channels to judge, where they are in view."""
    ppm: float | None = None
    """The radio's frequency error, where it is known. It is positive where the radio's clock is fast."""
    reference_gain_db: float | None = None
    """The gain to which levels in dBFS are referred, so that tunings at different gains compare."""
    live: bool = False
    """The samples come from a radio, so the DC spike is the radio's own and is removed. A recording keeps it."""
    hop: bool = False
    """The tuning is one of many that are stitched, so nothing is taken from beyond its usable part."""
    traces: bool = False
    """The tuning follows a disturbance's skirt towards its source."""
    highest_gain: bool = False
    """The radio has no more gain to give."""
    gain_stated: bool = False
    """The user has said at which gain a recording was made, so no AGC was at work."""


class FrequencyGrid:
    """The frequency axis of one tuning, with the calibration along it.

    Frequencies are in Hz, corrected for the ppm error. Powers are linear, and relative to full scale until they are
    multiplied by `gain`.
    """

    def __init__(self, tuning: Tuning, chain: ReceiveChain, options: TuningOptions) -> None:
        self.tuning, self.options, ppm = tuning, options, options.ppm
        self.layout = layout = WelchLayout.for_rate(tuning.rate_hz)
        self.center_hz = tuning.center_hz * (1 + (ppm or 0) * 1e-6)
        self.tolerance_hz = tuning.center_hz * (_UNKNOWN_PPM if ppm is None else _CORRECTED_PPM) * 1e-6
        """How far the true frequencies may lie from those of the grid."""
        offsets = layout.offsets_hz()
        self.bins_hz = self.center_hz + offsets
        self.bin_edges_hz = np.append(self.bins_hz, self.center_hz + tuning.rate_hz / 2) - layout.bin_hz / 2
        self.cell_edges_hz = self.center_hz + cell_edges_hz(layout)
        self.cells_hz = (self.cell_edges_hz[1:] + self.cell_edges_hz[:-1]) / 2
        self.cell_hz = layout.bin_hz * CELL_BINS

        correction = chain.correction(tuning, offsets, options.reference_gain_db)
        self.warnings = correction.warnings
        self.gain: Floats = np.nan_to_num(10 ** (correction.gain_db / 10))
        """[bin]: the power ratio from full scale to the station's level unit, or zero where it is not known."""
        self.cell_gain: Floats = self.gain.reshape(-1, CELL_BINS).mean(axis=1)
        self.image_ratio = from_db(_UNKNOWN_IMAGE_DBC if correction.image_dbc is None else correction.image_dbc)
        """The power of an IQ image over that of its signal."""
        self.calibrated_floor: Floats | None = None
        """[cell]: the noise power on a terminated input, where the calibration covers the whole span."""
        if correction.floor_dbfs_hz is not None and np.isfinite(correction.floor_dbfs_hz).all():
            floor = 10 ** (correction.floor_dbfs_hz / 10) * layout.bin_hz
            self.calibrated_floor = floor.reshape(-1, CELL_BINS).sum(axis=1)
        self.spurs: Flags = np.zeros(self.cells_hz.size, np.bool_)
        """[cell]: true where the calibration found a spur."""
        for spur_hz in correction.spurs_hz:
            self.spurs |= np.abs(self.cells_hz - spur_hz) < self.cell_hz / 2 + SPUR_BINS * layout.bin_hz

        self.span = self._calibrated_part(tuning.rate_hz / 2)
        """The whole sampled range, as far as the calibration reaches."""
        self.usable = self._calibrated_part(tuning.usable * tuning.rate_hz / 2)
        """The middle of the span, clear of the filter's roll-off, on which verdicts may rest."""
        self._cell_weights: dict[Range, NDArray[np.float32]] = {}

    def _calibrated_part(self, half_width_hz: float) -> Range:
        """Return the range within `half_width_hz` of the centre, cut back to where the gain is known."""
        low_hz, high_hz = self.center_hz - half_width_hz, self.center_hz + half_width_hz
        known = self.bins_hz[self.gain > 0]
        if not known.size:
            return self.center_hz, self.center_hz
        return (
            low_hz if self.gain[0] else max(low_hz, known[0]),
            high_hz if self.gain[-1] else min(high_hz, known[-1]),
        )

    def part_of(self, low_hz: float, high_hz: float, within: Range | None = None) -> Range | None:
        """Return the overlap of a range with `within`, by default the usable part, or None if there is none."""
        within = within or self.usable
        low_hz, high_hz = max(low_hz, within[0]), min(high_hz, within[1])
        return (low_hz, high_hz) if low_hz < high_hz else None

    def cell_weights(self, part: Range) -> NDArray[np.float32]:
        """Return the share of each cell, from 0 to 1, that lies in a range. The array is shared: do not change it."""
        if part not in self._cell_weights:
            inside = np.minimum(self.cell_edges_hz[1:], part[1]) - np.maximum(self.cell_edges_hz[:-1], part[0])
            self._cell_weights[part] = np.clip(inside / self.cell_hz, 0, 1).astype(np.float32)
        return self._cell_weights[part]

    def cells_of(self, part: Range) -> tuple[slice, NDArray[np.float32]]:
        """Return the cells that a range touches, and the share of each that lies in it."""
        weights = self.cell_weights(part)
        touched = np.flatnonzero(weights > _SLIVER)
        cells = slice(int(touched[0]), int(touched[-1]) + 1)
        return cells, weights[cells]

    def bin_range(self, part: Range) -> tuple[int, int]:
        """Return the bins whose centres lie in a range, as (first, stop)."""
        first, stop = np.searchsorted(self.bins_hz, part)
        return int(first), int(stop)

    def pack(self, parts: Sequence[Range], keep_dc: Sequence[bool]) -> Bands:
        """Return the weights that give the calibrated power in each range, with or without the DC spike."""
        weights = [bin_shares(self.layout, low - self.center_hz, high - self.center_hz) for low, high in parts]
        pairs = zip(weights, keep_dc, strict=True)
        return Bands.pack([(band if keep else weights_without_dc(band)) * self.gain for band, keep in pairs])

    @cached_property
    def folds(self) -> list[tuple[Range, FoldedRange]]:
        """List each licensed range and television channel that can alias into the span, with where it would lie."""
        rate_hz = self.tuning.rate_hz
        sources = [((low, high), not is_uplink(low, high)) for low, high, *_ in licensed_ranges()]
        sources += [(channel_edges(number), True) for number in channels()]
        return [
            (source, fold)
            for source, filled in sources
            for fold in folds_of(
                source[0] - self.center_hz, source[1] - self.center_hz, rate_hz, filled, _ALIAS_REACH * rate_hz
            )
        ]

    @cached_property
    def licensed(self) -> tuple[Flags, Flags]:
        """Flag the cells in a licensed range, and those onto which one just outside the span would alias."""

        def marked(frequencies_hz: Floats) -> Flags:
            inside = [(low <= frequencies_hz) & (frequencies_hz < high) for low, high, *_ in licensed_ranges()]
            return np.asarray(np.any(inside, axis=0))

        folded_hz = self.cells_hz - np.sign(self.cells_hz - self.center_hz) * self.tuning.rate_hz
        return marked(self.cells_hz), marked(folded_hz)
