"""Which of the station's bands, channels and mask windows are in view of one tuning."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsp.bands import Bands
from masks import Mask
from masks.bandplan import occupied_edges
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.units import Range

_FEWEST_CELLS = 4
"""The cells of a channel that must be in view, about 300 kHz. It is chosen so that a sliver gets no verdict."""
_NARROWEST_BLOCK_HZ = 1e6
"""How much of a transmitter's block must be in view to time its bursts by, unless a quarter of the span is less.

It is a chosen figure. A 5 or 10 MHz LTE carrier leaves the outer 0.25 or 0.5 MHz of its block empty.
"""


@dataclass(frozen=True, slots=True)
class Series:
    """A range whose calibrated power is measured in every step."""

    row: int
    """Its row in `Reduction.series`."""
    part: Range


@dataclass(frozen=True, slots=True)
class MaskTarget:
    """The parts of one mask's windows, and of the transmitter's block, that are in view."""

    windows: tuple[Series, ...]
    block: Series | None
    gate: int | None
    """For a terminal, the row of `Spectrogram.gates` that times its bursts: its block, or else the usable part."""


@dataclass(frozen=True, slots=True, eq=False)
class Targets:
    """All that is to be measured on one tuning."""

    grid: FrequencyGrid
    bands: dict[int, Series]
    masks: dict[int, MaskTarget]
    """These and `bands` are keyed by their index in the station's list."""
    channels: dict[int, Range]
    """The part of each protected channel's occupied bandwidth that is in view, by channel number."""
    weights: Bands
    """The bin weights of every `Series`, in the order of their rows."""
    gates: tuple[tuple[int, int], ...]
    """The ranges of bins, as (first, stop), whose power is measured in every segment."""


def targets_of(grid: FrequencyGrid, bands: Sequence[Range], masks: Sequence[Mask]) -> Targets:
    """Return the parts of the bands, masks and protected channels that lie on this grid."""
    parts: list[Range] = []
    gates: list[tuple[int, int]] = []

    def series(part: Range) -> Series:
        parts.append(part)
        return Series(len(parts) - 1, part)

    band_limits = grid.usable if grid.options.hop else grid.span
    band_series = {
        index: series(part) for index, band in enumerate(bands) if (part := grid.part_of(*band, band_limits))
    }
    mask_targets = {}
    for index, mask in enumerate(masks):
        windows = [series(part) for window in mask.windows if (part := grid.part_of(window.low_hz, window.high_hz))]
        # The block's timing shows even where the filter has begun to roll off.
        block = grid.part_of(mask.block_low_hz, mask.block_high_hz, grid.span)
        if block and block[1] - block[0] < min(_NARROWEST_BLOCK_HZ, grid.tuning.rate_hz / 4):
            block = None
        if not windows:
            continue
        if mask.kind == "terminal":
            gates.append(grid.bin_range(block or grid.usable))
        gate = len(gates) - 1 if mask.kind == "terminal" else None
        mask_targets[index] = MaskTarget(tuple(windows), series(block) if block else None, gate)
    channels = {
        number: part
        for number in grid.options.channels
        if (part := grid.part_of(*occupied_edges(number))) and part[1] - part[0] >= _FEWEST_CELLS * grid.cell_hz
    }
    keep_dc = [row < len(band_series) and not grid.options.live for row in range(len(parts))]
    return Targets(grid, band_series, mask_targets, channels, grid.pack(parts, keep_dc), tuple(gates))
