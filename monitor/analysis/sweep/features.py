"""What the shape of a swept spectrum shows: its floor, the multiplexes, the live blocks, and their skirts."""

from functools import cache, cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from masks import LicensedBlock, blocks
from masks.bandplan import channel_at, channel_edges, channels, licensed_ranges
from monitor.analysis.sweep.accumulator import GRID_HZ, SweepAccumulator, decibels
from monitor.records.arrays import Floats

CELL_HZ = 1_000_000
_FLOOR_REACH = 40
"""In cells, each way: wide enough to find gaps among the downlinks, narrow enough to follow a tuner's gain."""
_FLOOR_RANK, _FLOOR_RANK_SIGMAS = 0.1, 1.28
LOW_HZ = channel_edges(channels()[0])[0] - _FLOOR_REACH * CELL_HZ
HIGH_HZ = max(licensed.high_hz for licensed in licensed_ranges()) + _FLOOR_REACH * CELL_HZ
_FILLED_DB = 1.5
_BUSY_SHARE = 0.4
_MOST = 0.75
_FEWEST_FLOOR_CELLS = 4
_MEDIAN_BEND_SIGMAS = 0.6745 * 6**0.5
_STEP_DB = 3.0
_BLOCK_OVER_SKIRT_DB = 10.0
_SLOPE_DB = 0.5
"""The least that a skirt falls from each third of a channel to the next. A multiplex is flat."""


class UplinkSkirt(NamedTuple):
    block: LicensedBlock
    interference_db: float
    """The power in the channel above the floor."""
    floor_db: float


def _cell_levels(accumulator: SweepAccumulator) -> Floats:
    """dB in each MHz. It is the median over that MHz, so a spur or a carrier does not raise it."""
    cells = accumulator.cells(LOW_HZ, HIGH_HZ, flattened=True).reshape(-1, CELL_HZ // GRID_HZ)
    seen = np.isfinite(cells).sum(axis=1) > cells.shape[1] / 2
    return decibels(np.where(seen, _rank(cells, 0.5) * cells.shape[1], np.nan))


def _rank(rows: Floats, share: float) -> Floats:
    """A quantile of each row, leaving out NaN. NumPy's own is a Python loop over the rows."""
    index = (share * np.maximum(np.isfinite(rows).sum(axis=1) - 1, 0) + 0.5).astype(int)
    return np.asarray(np.sort(rows, axis=1)[np.arange(len(rows)), index])


def _floor_db(levels_db: Floats, scatter_db: float) -> Floats:
    """The low levels near each cell, then the highest of those nearby: signals drop out, and a slope in gain stays."""
    seen = np.flatnonzero(np.isfinite(levels_db))
    if not seen.size:
        return levels_db
    near = sliding_window_view(levels_db[seen], min(seen.size, 2 * _FLOOR_REACH + 1))
    low_db = np.minimum(_rank(near, _FLOOR_RANK) + _FLOOR_RANK_SIGMAS * scatter_db, _rank(near, 0.5))
    back = int(_FLOOR_REACH * (1 - 2 * _FLOOR_RANK))
    floor_db = sliding_window_view(np.pad(low_db, _FLOOR_REACH + back, "edge"), 2 * back + 1).max(axis=1)
    return np.asarray(np.interp(np.arange(levels_db.size), seen, floor_db[: seen.size]))


def _mean(values: Floats) -> float:
    """NaN if nothing was seen, which fails every comparison."""
    seen = values[np.isfinite(values)]
    return float(seen.mean()) if seen.size else np.nan


def _part(values: NDArray[Any], low_hz: int, high_hz: int) -> NDArray[Any]:
    return values[max(0, round((low_hz - LOW_HZ) / CELL_HZ)) : max(0, round((high_hz - LOW_HZ) / CELL_HZ))]


class SweepFeatures:
    def __init__(self, accumulator: SweepAccumulator) -> None:
        levels_db = _cell_levels(accumulator)
        # Bends, since a slope is not noise; and two cells apart, since next-door cells can share one wide bin.
        bends_db = np.abs(levels_db[4:] - 2 * levels_db[2:-2] + levels_db[:-4])
        self._scatter_db = float(np.nan_to_num(_rank(bends_db[None], 0.5)[0])) / _MEDIAN_BEND_SIGMAS
        self._floor_db = _floor_db(levels_db, self._scatter_db)
        self._excess_db = levels_db - self._floor_db
        self.raised_db = max(0.5, 2 * self._scatter_db)
        """A cell this far above the floor is probably not noise, and one twice as far surely not."""
        self._floor_cells = self._excess_db <= 2 * self.raised_db
        self._seen = self._share(np.isfinite(levels_db))
        raised, high = (
            self._share(self._excess_db > db) for db in (self.raised_db, max(_FILLED_DB, 1.5 * self.raised_db))
        )
        self._filled = {channel: raised[channel] >= _MOST and high[channel] >= 0.5 for channel in raised}

    def excess_db(self, low_hz: int, high_hz: int) -> Floats:
        return _part(self._excess_db, low_hz, high_hz)

    def floor_at_db(self, hz: Floats) -> Floats:
        """Per MHz."""
        return np.asarray(self._floor_db.take(((hz - LOW_HZ) // CELL_HZ).astype(int), mode="clip"))

    def on_air(self, channel: int) -> bool | None:
        """None where the sweep does not show enough of the channel, or of a floor to compare it with."""
        if self._seen[channel] < _MOST:
            return None
        if channel not in channels():
            return channel in self.old_television
        if self._filled[channel]:
            return not self.skirt(channel)
        own = np.count_nonzero(_part(self._floor_cells, *channel_edges(channel)))
        return False if np.count_nonzero(self._floor_cells) - own >= _FEWEST_FLOOR_CELLS else None

    @cached_property
    def old_television(self) -> frozenset[int]:
        """Multiplexes above today's television band: runs of filled channels that rise and fall on the raster."""
        found: set[int] = set()
        for filled, group in groupby(self._filled, self._filled.get):
            run = list(group)
            if filled and self._falls_at(channel_edges(run[-1])[1], 1) and self._falls_at(channel_edges(run[0])[0], -1):
                found.update(run)
        return frozenset(found - set(channels()))

    def busy(self, block: LicensedBlock) -> bool | None:
        excess_db = self.excess_db(block.low_hz, block.high_hz)
        if np.count_nonzero(np.isfinite(excess_db)) < _MOST * excess_db.size:
            return None
        active = np.flatnonzero(excess_db > max(_FILLED_DB, 2 * self.raised_db)).tolist()
        mobile = sum(channel_at(block.low_hz + CELL_HZ * (cell + 0.5)) not in self.old_television for cell in active)
        return mobile >= _BUSY_SHARE * excess_db.size and not self._is_neighbours_skirt(block)

    def skirt(self, channel: int) -> UplinkSkirt | None:
        """A level that falls without a break from a live uplink block into the channel, and on across it."""
        low_hz, high_hz = channel_edges(channel)
        excess_db = self.excess_db(low_hz, high_hz)
        top_db = _mean(excess_db[-2:])
        if not (top_db > 2 * self.raised_db and self._falls_across(excess_db, low_hz)):
            return None
        uplinks = [block for block in blocks() if block.link == "uplink" and self.busy(block)]
        for block in uplinks:
            in_block_db = _mean(self.excess_db(block.low_hz, block.high_hz))
            between_db = self.excess_db(high_hz - 3 * CELL_HZ, block.low_hz)[::-1]
            if in_block_db > top_db + _BLOCK_OVER_SKIRT_DB and self.unbroken(between_db) == between_db.size:
                floor = 10 ** (_part(self._floor_db, low_hz, high_hz) / 10)
                above = np.nansum(floor * (10 ** (excess_db / 10) - 1))
                return UplinkSkirt(block, *decibels(np.array([above, np.nansum(floor)])).tolist())
        return None

    def unbroken(self, excess_db: Floats) -> int:
        """How many of these cells, counted away from a block, stay above the floor and never rise again."""
        lowest_db = np.minimum.accumulate(excess_db)
        sound = (excess_db > self.raised_db) & (excess_db < lowest_db + _STEP_DB / 2 + 2 * self.raised_db)
        return int(np.append(sound, False).argmin())

    def _falls_across(self, excess_db: Floats, low_hz: int) -> bool:
        """All the way down to the floor or through the lower edge. A multiplex under a skirt levels out instead."""
        thirds_db = _rank(np.array([excess_db[:3], excess_db[3:6], excess_db[-3:]]), 0.5)
        if not thirds_db[0] > self.raised_db:
            return bool(thirds_db[2] - thirds_db[1] >= _SLOPE_DB)
        lower_db, upper_db = np.diff(decibels(10 ** (thirds_db / 10) - 1))
        onward_db = thirds_db[0] - _rank(self.excess_db(low_hz - 3 * CELL_HZ, low_hz)[None], 0.5)[0]
        # Where it is not seen to fall on below the channel, only a steeper slope rules out a multiplex.
        least_db = _SLOPE_DB if onward_db > 0.25 * min(lower_db, thirds_db[0]) else 2 * _SLOPE_DB
        return bool(min(lower_db, upper_db) >= max(least_db, upper_db / 2) and not onward_db > lower_db + _STEP_DB)

    def _share(self, flags: NDArray[np.bool_]) -> dict[int, float]:
        """For every channel, old ones too: the share of its cells that are flagged."""
        numbers = range(channels()[0], former_channels().stop)
        inside = _part(flags, channel_edges(numbers[0])[0], channel_edges(numbers[-1])[1])
        return dict(zip(numbers, inside.reshape(len(numbers), -1).mean(axis=1).tolist(), strict=True))

    def _falls_at(self, edge_hz: int, outward: int) -> bool:
        inside_db = self.excess_db(*sorted((edge_hz, edge_hz - outward * 8 * CELL_HZ)))[::-outward]
        outside_db = self.excess_db(*sorted((edge_hz, edge_hz + outward * 2 * CELL_HZ)))
        return bool(inside_db[0] - outside_db.min() > max(self.raised_db, 0.4 * _mean(inside_db)))

    def _is_neighbours_skirt(self, block: LicensedBlock) -> bool:
        """It slopes up towards a much stronger block, and has no edge of its own on the far side."""
        own_db = self.excess_db(block.low_hz, block.high_hz)
        for other in blocks():
            stronger = _mean(self.excess_db(other.low_hz, other.high_hz)) > _mean(own_db) + _BLOCK_OVER_SKIRT_DB
            if other.link != block.link or not stronger:
                continue
            if other.low_hz > block.low_hz:
                away_db = self.excess_db(block.low_hz - 2 * CELL_HZ, other.low_hz)[::-1]
            else:
                away_db = self.excess_db(other.high_hz, block.high_hz + 2 * CELL_HZ)
            falls = self.unbroken(away_db) >= np.count_nonzero(away_db[:-2] > self.raised_db)
            slope_db = (away_db[-2 - own_db.size] - away_db[-4]) / (own_db.size - 2)
            if falls and not away_db[-4] - away_db[-1] > 3 * max(slope_db, 0) + _STEP_DB and slope_db > 0.1:
                return True
        return False


@cache
def former_channels() -> range:
    """Those that the mobile blocks replaced, and that older sweeps still show."""
    return range(channels().stop, channel_at(max(block.high_hz for block in blocks())) + 1)
