"""The shape of a swept spectrum is read here: its noise floor, the multiplexes, the blocks in use, and their skirts.

Its cells are 1 MHz wide. Its thresholds are chosen, and are tested on generated sweeps and two public rtl_power logs.
"""

from functools import cache, cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from masks import LicensedBlock, blocks
from masks.bandplan import channel_at, channel_edges, channels, licensed_ranges
from monitor.analysis.stitch import GRID_HZ
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.records.arrays import Floats

CELL_HZ = 1_000_000
"""Every channel and block begins on a multiple of this."""
_FLOOR_REACH = 40
"""The noise floor is taken from this many cells each way: enough to find gaps among the downlinks, and few enough to
follow a tuner's gain."""
_FLOOR_QUANTILE, _FLOOR_QUANTILE_SIGMAS = 0.1, 1.28
"""The tenth percentile of normal scatter lies 1.28 sigma under its mean."""
_LOW_HZ = channel_edges(channels()[0])[0] - _FLOOR_REACH * CELL_HZ
_HIGH_HZ = max(licensed.high_hz for licensed in licensed_ranges()) + _FLOOR_REACH * CELL_HZ
"""The cells cover all that a mask does, and the noise floor's reach beyond it."""
_LEAST_RAISED_DB = 0.5
"""However small the scatter, a tuner's response wanders by about this much."""
_FILLED_DB = 1.5
"""A channel or block is in use only where it stands this far above the noise floor."""
_BUSY_SHARE = 0.4
"""A block is in use if this share of its cells is, which is two cells of a 5 MHz block."""
_MOST = 0.75
"""This share of a channel's or a block's cells counts as all of it, since its edge cells hold the guard bands."""
_FEWEST_FLOOR_CELLS = 4
"""A flat channel is vacant only if this many cells outside it lie as low, or it could be a multiplex that fills all."""
_MEDIAN_BEND_SIGMAS = 0.6745 * 6**0.5
"""This is the median of |a - 2b + c| for three independent normal values of unit sigma."""
_STEP_DB = 3.0
"""A jump of this much is the edge of a signal, and not a part of a skirt."""
_BLOCK_OVER_SKIRT_DB = 10.0
"""A carrier stands at least this far above its own skirt, even from a badly overdriven amplifier."""
_SLOPE_DB = 0.5
"""A skirt falls by at least this from each third of a channel to the next. A multiplex is flat."""


class UplinkSkirt(NamedTuple):
    """The skirt of an uplink block, where it reaches into a television channel."""

    block: LicensedBlock
    interference_db: float
    """The power in the channel above the noise floor."""
    floor_db: float
    """The noise floor's own power in the channel."""


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _cell_levels(sweeps: SweepAccumulator) -> Floats:
    """Return the level of each cell in dB, from the median of its bins, which a spur or a carrier does not raise."""
    cells = sweeps.bins(_LOW_HZ, _HIGH_HZ, flattened=True).reshape(-1, CELL_HZ // GRID_HZ)
    seen = np.isfinite(cells).sum(axis=1) > cells.shape[1] / 2
    return _decibels(np.where(seen, _quantile(cells, 0.5) * cells.shape[1], np.nan))


def _quantile(rows: Floats, share: float) -> Floats:
    """Return a quantile of each row, leaving out NaN. NumPy's `nanquantile` loops over the rows in Python."""
    index = (share * np.maximum(np.isfinite(rows).sum(axis=1) - 1, 0) + 0.5).astype(int)
    return np.asarray(np.sort(rows, axis=1)[np.arange(len(rows)), index])


def _floor_db(levels_db: Floats, scatter_db: float) -> Floats:
    """Estimate the noise floor in each cell: a low quantile of its neighbourhood, then the highest of those nearby.

    This is a morphological opening, so signals drop out and a slope in the tuner's gain stays.
    """
    seen = np.flatnonzero(np.isfinite(levels_db))
    if not seen.size:
        return levels_db
    near = sliding_window_view(levels_db[seen], min(seen.size, 2 * _FLOOR_REACH + 1))
    low_db = np.minimum(_quantile(near, _FLOOR_QUANTILE) + _FLOOR_QUANTILE_SIGMAS * scatter_db, _quantile(near, 0.5))
    back = int(_FLOOR_REACH * (1 - 2 * _FLOOR_QUANTILE))
    floor_db = sliding_window_view(np.pad(low_db, _FLOOR_REACH + back, "edge"), 2 * back + 1).max(axis=1)
    return np.asarray(np.interp(np.arange(levels_db.size), seen, floor_db[: seen.size]))


def _mean(values: Floats) -> float:
    """Return the mean of what was seen or else NaN, which fails every comparison."""
    seen = values[np.isfinite(values)]
    return float(seen.mean()) if seen.size else np.nan


def _part(values: NDArray[Any], low_hz: int, high_hz: int) -> NDArray[Any]:
    return values[max(0, round((low_hz - _LOW_HZ) / CELL_HZ)) : max(0, round((high_hz - _LOW_HZ) / CELL_HZ))]


class SweepFeatures:
    """What the mean of some sweeps shows."""

    def __init__(self, sweeps: SweepAccumulator) -> None:
        levels_db = _cell_levels(sweeps)
        # The scatter comes from second differences, which a slope does not raise. They are taken two cells apart,
        # since adjacent cells can share one wide bin.
        bends_db = np.abs(levels_db[4:] - 2 * levels_db[2:-2] + levels_db[:-4])
        self._scatter_db = float(np.nan_to_num(_quantile(bends_db[None], 0.5)[0])) / _MEDIAN_BEND_SIGMAS
        self._floor_db = _floor_db(levels_db, self._scatter_db)
        self._excess_db = levels_db - self._floor_db
        self.raised_db = max(_LEAST_RAISED_DB, 2 * self._scatter_db)
        """A cell this far above the noise floor is probably not noise, and one twice as far surely not."""
        self._floor_cells = self._excess_db <= 2 * self.raised_db
        self._seen = self._share(np.isfinite(levels_db))
        raised, high = (
            self._share(self._excess_db > db) for db in (self.raised_db, max(_FILLED_DB, 1.5 * self.raised_db))
        )
        self._filled = {channel: raised[channel] >= _MOST and high[channel] >= 0.5 for channel in raised}

    def excess_db(self, low_hz: int, high_hz: int) -> Floats:
        """Return how far each cell of a range stands above the noise floor."""
        return _part(self._excess_db, low_hz, high_hz)

    def floor_at_db(self, hz: Floats) -> Floats:
        """Return the noise floor at each frequency, in dB per MHz."""
        return np.asarray(self._floor_db.take(((hz - _LOW_HZ) // CELL_HZ).astype(int), mode="clip"))

    def on_air(self, channel: int) -> bool | None:
        """Tell whether a multiplex fills the channel, or return None if too little of it or the noise floor is seen."""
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
        """The multiplexes above 694 MHz, which are runs of filled channels that rise and fall on the raster."""
        found: set[int] = set()
        for filled, group in groupby(self._filled, self._filled.get):
            run = list(group)
            if filled and self._falls_at(channel_edges(run[-1])[1], 1) and self._falls_at(channel_edges(run[0])[0], -1):
                found.update(run)
        return frozenset(found - set(channels()))

    def busy(self, block: LicensedBlock) -> bool | None:
        """Tell whether a block has a carrier of its own, or return None if too little of it is seen."""
        excess_db = self.excess_db(block.low_hz, block.high_hz)
        if np.count_nonzero(np.isfinite(excess_db)) < _MOST * excess_db.size:
            return None
        active = np.flatnonzero(excess_db > max(_FILLED_DB, 2 * self.raised_db)).tolist()
        mobile = sum(channel_at(block.low_hz + CELL_HZ * (cell + 0.5)) not in self.old_television for cell in active)
        return mobile >= _BUSY_SHARE * excess_db.size and not self._is_neighbours_skirt(block)

    def skirt(self, channel: int) -> UplinkSkirt | None:
        """Find a level that falls without a break from an uplink in use into the channel, and on across it."""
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
                return UplinkSkirt(block, *_decibels(np.array([above, np.nansum(floor)])).tolist())
        return None

    def unbroken(self, excess_db: Floats) -> int:
        """Count the cells, in order away from a block, that stay above the noise floor and never rise again."""
        lowest_db = np.minimum.accumulate(excess_db)
        sound = (excess_db > self.raised_db) & (excess_db < lowest_db + _STEP_DB / 2 + 2 * self.raised_db)
        return int(np.append(sound, False).argmin())

    def _falls_across(self, excess_db: Floats, low_hz: int) -> bool:
        """Tell whether a channel's level falls all the way to the noise floor, or on through its lower edge.

        A multiplex under a skirt levels out instead.
        """
        thirds_db = _quantile(np.array([excess_db[:3], excess_db[3:6], excess_db[-3:]]), 0.5)
        if not thirds_db[0] > self.raised_db:
            return bool(thirds_db[2] - thirds_db[1] >= _SLOPE_DB)
        lower_db, upper_db = np.diff(_decibels(10 ** (thirds_db / 10) - 1))
        onward_db = thirds_db[0] - _quantile(self.excess_db(low_hz - 3 * CELL_HZ, low_hz)[None], 0.5)[0]
        # Where it is not seen to fall on below the channel, only a steeper slope rules out a multiplex.
        least_db = _SLOPE_DB if onward_db > 0.25 * min(lower_db, thirds_db[0]) else 2 * _SLOPE_DB
        return bool(min(lower_db, upper_db) >= max(least_db, upper_db / 2) and not onward_db > lower_db + _STEP_DB)

    def _share(self, flags: NDArray[np.bool_]) -> dict[int, float]:
        """Return the share of its cells that are flagged, for every channel and every former one."""
        numbers = range(channels()[0], former_channels().stop)
        inside = _part(flags, channel_edges(numbers[0])[0], channel_edges(numbers[-1])[1])
        return dict(zip(numbers, inside.reshape(len(numbers), -1).mean(axis=1).tolist(), strict=True))

    def _falls_at(self, edge_hz: int, outward: int) -> bool:
        """Tell whether the level drops at a channel's upper (`outward` is 1) or lower (-1) edge."""
        inside_db = self.excess_db(*sorted((edge_hz, edge_hz - outward * 8 * CELL_HZ)))[::-outward]
        outside_db = self.excess_db(*sorted((edge_hz, edge_hz + outward * 2 * CELL_HZ)))
        return bool(inside_db[0] - outside_db.min() > max(self.raised_db, 0.4 * _mean(inside_db)))

    def _is_neighbours_skirt(self, block: LicensedBlock) -> bool:
        """Tell whether a block's level slopes up to a much stronger block, with no edge of its own on the far side."""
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
    """Return the channels that the mobile blocks replaced, and that older sweeps still show."""
    return range(channels().stop, channel_at(max(block.high_hz for block in blocks())) + 1)
