"""Swept bins are turned here into the levels that a mask's verdicts need."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from masks import LicensedBlock, blocks
from masks.bandplan import channel_edges, channels, television_edge_hz
from monitor.analysis.mask.frame_stats import MaskRow
from monitor.analysis.stitch import GRID_HZ
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.analysis.sweep.features import CELL_HZ, SweepFeatures
from monitor.records.arrays import Flags, Floats
from monitor.units import Range, from_db


def mask_rows(
    sweeps: SweepAccumulator, features: SweepFeatures, edges_hz: Floats, block: LicensedBlock, conducted: bool
) -> Floats:
    """Return [MaskRow, sub-band] for the sub-bands between `edges_hz`, from the 100 kHz bins.

    The excess is a lower bound on what could be the transmitter's: the power above the noise floor, less the
    instrument's spurious responses, old television and, over the air, other operators' carriers.
    """
    instrument = sweeps.instrument
    low_hz, high_hz = int(edges_hz[0] // CELL_HZ * CELL_HZ), int(-(-edges_hz[-1] // CELL_HZ) * CELL_HZ)
    raw, flattened = (sweeps.bins(low_hz, high_hz, flattened=flatten) for flatten in (False, True))
    bin_edges_hz = low_hz + GRID_HZ * np.arange(raw.size + 1.0)
    bins_hz = bin_edges_hz[:-1] + GRID_HZ / 2
    floor = 10 ** (features.floor_at_db(bins_hz) / 10) * GRID_HZ / CELL_HZ
    above = np.nan_to_num(np.maximum(np.minimum(raw, flattened) - floor, 0))
    outside = (bins_hz < block.low_hz) | (bins_hz > block.high_hz)
    strongest = _neighbourhoods(above, instrument.spurious_reach_hz).max(axis=1)
    spurious = above - _bridge(above, outside & (strongest * from_db(instrument.spurious_dbc) > above))
    # A bin that straddles the edge of a strong signal spreads it over the edge.
    unspread = np.where(outside, _neighbourhoods(above, instrument.bin_hz).min(axis=1), np.inf)
    excess = np.minimum(above - spurious, unspread)
    excess *= excess > floor * max(1.0, from_db(2 * features.raised_db) - 1)
    on_air = filter(features.on_air, (*channels(), *features.old_television))
    television = _inside(bins_hz, map(channel_edges, on_air))
    busy = [(other.low_hz, other.high_hz) for other in blocks() if features.busy(other)]
    neighbours = outside & _inside(bins_hz, busy) & (not conducted)
    excess[neighbours | (television & (bins_hz > television_edge_hz()))] = 0
    seen = np.isfinite(raw)
    by_bin = {
        MaskRow.TOTAL: np.maximum(raw, flattened),
        MaskRow.FLOOR: floor * seen,
        MaskRow.SPURIOUS: spurious,
        MaskRow.EXCESS: excess,
        MaskRow.TIME: seen * 1.0,
        MaskRow.SHARED: (television | neighbours) * 1.0,
    }
    rows = np.zeros((len(MaskRow), edges_hz.size - 1))
    for row, values in by_bin.items():
        rows[row] = np.diff(np.interp(edges_hz, bin_edges_hz, np.append(0, np.cumsum(np.nan_to_num(values)))))
    # A sub-band counts as seen when most of it was.
    rows[MaskRow.TIME] = rows[MaskRow.TIME] > 0.5 * np.diff(edges_hz) / GRID_HZ
    return np.where(rows[MaskRow.TIME], rows, 0.0)


def _inside(bins_hz: Floats, ranges: Iterable[Range]) -> Flags:
    """Flag the bins that lie in any of the ranges."""
    inside = np.zeros(bins_hz.size, bool)
    for low_hz, high_hz in ranges:
        inside |= (bins_hz > low_hz) & (bins_hz < high_hz)
    return inside


def _neighbourhoods(power: Floats, reach_hz: float) -> Floats:
    """Return [bin, neighbour]: each bin with those within `reach_hz` of it."""
    reach = min(int(np.ceil(reach_hz / GRID_HZ)), power.size)
    return sliding_window_view(np.pad(power, reach, "edge"), 2 * reach + 1)


def _bridge(power: Floats, doubted: Flags) -> Floats:
    """Cap each doubted stretch at the lower of the two sound bins at its ends."""
    index = np.arange(power.size)
    before = np.maximum.accumulate(np.where(doubted, 0, index))
    after = np.minimum.accumulate(np.where(doubted, index[-1], index)[::-1])[::-1]
    return np.minimum(power, np.minimum(power[before], power[after]))
