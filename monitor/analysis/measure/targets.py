"""Which of the station's bands, channels and windows one tuning sees."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsp.bands import Bands
from masks import Mask
from masks.bandplan import occupied_edges
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.units import Range

_FEWEST_CELLS = 4
_BLOCK_SEEN_HZ = 1e6


@dataclass(frozen=True, slots=True)
class Series:
    """A range that is integrated step by step."""

    row: int
    part: Range


@dataclass(frozen=True, slots=True)
class MaskTarget:
    windows: tuple[Series, ...]
    block: Series | None
    gate: int | None
    """For a terminal: the gate that times its bursts, over its block or else over the whole view."""


@dataclass(frozen=True, slots=True, eq=False)
class Targets:
    grid: FrequencyGrid
    bands: dict[int, Series]
    masks: dict[int, MaskTarget]
    """Both by their place in the station's list."""
    channels: dict[int, Range]
    weights: Bands
    gates: tuple[tuple[int, int], ...]


def targets_of(grid: FrequencyGrid, bands: Sequence[Range], masks: Sequence[Mask]) -> Targets:
    parts: list[Range] = []
    gates: list[tuple[int, int]] = []

    def series(part: Range) -> Series:
        parts.append(part)
        return Series(len(parts) - 1, part)

    reach = grid.usable if grid.options.hop else grid.span
    seen_bands = {at: series(part) for at, band in enumerate(bands) if (part := grid.part_of(*band, reach))}
    seen_masks = {}
    for at, mask in enumerate(masks):
        windows = [series(part) for window in mask.windows if (part := grid.part_of(window.low_hz, window.high_hz))]
        # The block's timing shows even where the filter has begun to roll off.
        block = grid.part_of(mask.block_low_hz, mask.block_high_hz, grid.span)
        if block and block[1] - block[0] < min(_BLOCK_SEEN_HZ, grid.tuning.rate_hz / 4):
            block = None
        if not windows:
            continue
        if mask.kind == "terminal":
            gates.append(grid.bin_range(block or grid.usable))
        gate = len(gates) - 1 if mask.kind == "terminal" else None
        seen_masks[at] = MaskTarget(tuple(windows), series(block) if block else None, gate)
    seen_channels = {
        number: part
        for number in grid.options.channels
        if (part := grid.part_of(*occupied_edges(number))) and part[1] - part[0] >= _FEWEST_CELLS * grid.cell_hz
    }
    keep_dc = [row < len(seen_bands) and not grid.options.live for row in range(len(parts))]
    return Targets(grid, seen_bands, seen_masks, seen_channels, grid.pack(parts, keep_dc), tuple(gates))
