"""The CSV of rtl_power, hackrf_sweep and soapy_power: a row for each hop of the tuner."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple
from warnings import catch_warnings

import numpy as np

from monitor.errors import GuardbandError
from monitor.formats.datetimes import TimeError, local_zone, parse_clock
from monitor.formats.table import TableRow
from monitor.records.arrays import Floats
from monitor.sources.recordings import Hints
from monitor.sources.sweeps.detect import HOP_COLUMNS
from monitor.sources.sweeps.sweep import MAX_BINS, Instrument, Sweep, is_cut, read_levels
from monitor.sources.sweeps.warnings import SweepWarnings
from monitor.text.codes.sources import FileRemedy, SweepFileWarning
from monitor.text.message import Message
from monitor.units import HIGHEST_HZ, parse_number


@dataclass(frozen=True, slots=True)
class _SweepTool:
    """How one tool's rows are to be read, as its source writes them."""

    read_as: Message
    """The warning that names the tool, and says how its levels are taken."""
    shift_bins: float
    """How far its first bin starts below the row's low frequency."""
    spurious_dbc: float = -25.0
    """How strong an IQ image or alias may be. The default is a cautious choice for a cheap radio, not a measurement."""
    offset_db: float = 0.0
    """What is added to its levels to make them true powers."""
    per_hz: bool = False
    utc: bool = False


_HANN_LOSS_DB = -10 * math.log10(3 / 8)
"""The mean square of a Hann window is 3/8, which hackrf_sweep does not correct: noise reads 4.26 dB low."""
_RTL_POWER = _SweepTool(SweepFileWarning.READ_AS_RTL_POWER(), 0.5, spurious_dbc=-6.0)
"""Unless it is told to crop, the aliases at a hop's edges are hardly weakened, so its `spurious_dbc` is high."""
_HACKRF_SWEEP = _SweepTool(
    SweepFileWarning.READ_AS_HACKRF_SWEEP(window_loss_db=_HANN_LOSS_DB), 0.0, offset_db=_HANN_LOSS_DB
)
_SOAPY_POWER = _SweepTool(SweepFileWarning.READ_AS_SOAPY_POWER(), 0.5, per_hz=True, utc=True)
_HACKRF_ROW_HZ = 5e6
"""At 20 MS/s, hackrf_sweep writes quarters of each FFT as rows."""
_HACKRF_IMAGE_REACH_HZ = 15e6
"""Its rows lie 2.5 to 7.5 MHz either side of the tuning, so a signal and its IQ image are at most this far apart."""
_MOST_SPARE_LEVELS = 3
"""rtl_power repeats its last level, and rounds twice when it crops."""
_MOST_HOPS = 100_000
"""A guard on memory where hops have few bins. It allows 100 GHz in hops of 1 MHz."""
_STEP_RESOLUTION_HZ = 0.01
"""rtl_power and hackrf_sweep print the step with two decimals."""
_FEWEST_HOPS_FOR_RIPPLE = 10
"""It is chosen so that the median over the hops shows the filter, and not a signal."""
_FEWEST_BINS_FOR_RIPPLE = 8
"""It is chosen so that a hop has a shape, and a median level to refer it to."""
_GIVE_START_IF_WRONG = FileRemedy.GIVE_OPTION_IF_WRONG(option="--start")


class _Hop(NamedTuple):
    """One row: the levels in the bins of one tuning."""

    row: TableRow
    low_hz: float
    high_hz: float
    step_hz: float
    levels_db: Floats

    @property
    def spare_levels(self) -> int:
        """How many more levels the row has than its frequencies and step call for."""
        return self.levels_db.size - round((self.high_hz - self.low_hz) / self.step_hz)


def read_hops(path: Path, rows: Iterator[TableRow], hints: Hints, warnings: SweepWarnings) -> Iterator[Sweep]:
    """Yield the file's sweeps, in power per Hz. The tool that wrote it is told from its first valid row."""
    hops = _valid_hops(rows, warnings)
    first = next(hops, None)
    if first is None:
        raise GuardbandError(
            f"{path}: no row has as many levels as its frequencies and step call for. "
            "It is cut short, or commas separate both its columns and its decimals."
        )
    tool = _identify_tool(first)
    warnings.add(tool.read_as)
    if not (tool.utc or hints.zone or hints.start):
        warnings.add(
            SweepFileWarning.SWEEP_TIMES_IN_LOCAL_ZONE(zone=str(local_zone()), remedy=FileRemedy.NAME_OTHER_ZONE())
        )
    clock = _RowClock(path, UTC if tool.utc else hints.zone or local_zone(), warnings)
    for group in _group_into_sweeps(path, chain([first], hops)):
        yield _assemble(group, tool, clock.read(group[0].row), warnings)


def _valid_hops(rows: Iterator[TableRow], warnings: SweepWarnings) -> Iterator[_Hop]:
    """Yield the rows whose frequencies, step and count of levels agree, and count the others as skipped."""
    for row, following in pairwise(chain(rows, [None])):
        assert row
        try:
            low_hz, high_hz, step_hz = map(_number, row.cells[2:5])
            hop = _Hop(row, low_hz, high_hz, step_hz, read_levels(row.cells[HOP_COLUMNS:]))
        except ValueError:
            warnings.skip(row.line)
            continue
        valid = 0 <= low_hz < high_hz <= HIGHEST_HZ and _STEP_RESOLUTION_HZ <= step_hz <= 1.5 * (high_hz - low_hz)
        hop = _with_true_step(hop) if valid else hop
        if (
            valid
            and 0 <= hop.spare_levels <= _MOST_SPARE_LEVELS
            and (following or not is_cut(row.cells[-1], row.cells[-2]))
        ):
            yield hop
        else:
            warnings.skip(row.line)


def _with_true_step(hop: _Hop) -> _Hop:
    """Work out the hop's step from its width, where the rounding of the printed step adds up to whole bins."""
    error_bins = hop.levels_db.size * (_STEP_RESOLUTION_HZ / 2) / hop.step_hz
    # Well under half a bin of error cannot change the rounded count of bins.
    if error_bins < 0.4 or abs(hop.spare_levels) > error_bins + _MOST_SPARE_LEVELS:
        return hop
    bins = max(1, hop.levels_db.size - (hop.row.cells[-1] == hop.row.cells[-2]))
    return hop._replace(step_hz=(hop.high_hz - hop.low_hz) / bins)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return parse_number(cell)


def _identify_tool(hop: _Hop) -> _SweepTool:
    """Tell the tool from one row: rtl_power repeats a level, hackrf_sweep spans 5 MHz, soapy_power writes floats."""
    cells = hop.row.cells
    if hop.spare_levels:
        return _RTL_POWER
    floats = not (cells[2].isdecimal() and cells[3].isdecimal())
    fft_of_four_rows = cells[5] == str(4 * hop.levels_db.size)
    if hop.high_hz - hop.low_hz == _HACKRF_ROW_HZ and (fft_of_four_rows or not floats):
        return _HACKRF_SWEEP
    return _SOAPY_POWER if floats else _RTL_POWER


def _group_into_sweeps(path: Path, hops: Iterator[_Hop]) -> Iterator[list[_Hop]]:
    """Yield the hops of each sweep, which ends where a hop comes again. Neither order nor times show its end."""
    group: dict[float, _Hop] = {}
    bins = 0
    for hop in hops:
        if hop.low_hz in group:
            yield list(group.values())
            group, bins = {}, 0
        group[hop.low_hz] = hop
        if (bins := bins + hop.levels_db.size) > MAX_BINS or len(group) > _MOST_HOPS:
            limits = f"{MAX_BINS:,} bins and {_MOST_HOPS:,} rows"
            raise GuardbandError(f"{path}, line {hop.row.line}: one sweep is over the limits of {limits}")
    yield list(group.values())


def _assemble(hops: Sequence[_Hop], tool: _SweepTool, utc_s: float, warnings: SweepWarnings) -> Sweep:
    """Join hops into one sweep. Bin i of n is centred on (low + high) / 2 + (i + 1/2 - n / 2 - shift_bins) x step."""
    rows_db = [hop.levels_db[:-1] if hop.spare_levels else hop.levels_db for hop in hops]
    counts = np.array([row.size for row in rows_db])
    middles_hz, steps_hz = np.array([((hop.low_hz + hop.high_hz) / 2, hop.step_hz) for hop in hops]).T
    # A lone bin is the power of its whole hop, not a bin of an FFT.
    firsts_hz = middles_hz - steps_hz * (counts / 2 + np.where(counts > 1, tool.shift_bins, 0))
    widths_hz = np.repeat(steps_hz, counts)
    places = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    low_hz = np.repeat(firsts_hz, counts) + places * widths_hz
    levels_db = np.concatenate(rows_db)
    warnings.missing_levels += int(np.isnan(levels_db).sum())
    density = 10 ** ((levels_db + tool.offset_db) / 10) / (1 if tool.per_hz else widths_hz)
    hackrf = tool is _HACKRF_SWEEP
    reach_hz = _HACKRF_IMAGE_REACH_HZ if hackrf else float((counts * steps_hz).max())
    instrument = Instrument(float(steps_hz.max()), reach_hz, tool.spurious_dbc)
    return Sweep(instrument, (low_hz, low_hz + widths_hz), density, utc_s, None if hackrf else _ripple(rows_db))


def _ripple(rows_db: Sequence[Floats]) -> Floats | None:
    """Return each bin's linear gain from the radio's own filter, which can take 7 dB off the edges of a hop.

    It is the median over the hops of each bin's level relative to its hop's median. It is None for too few hops.
    """
    if (
        len(rows_db) < _FEWEST_HOPS_FOR_RIPPLE
        or len({row.size for row in rows_db}) > 1
        or rows_db[0].size < _FEWEST_BINS_FOR_RIPPLE
    ):
        return None
    table_db = np.array(rows_db)
    with catch_warnings(action="ignore"):
        shape_db = np.nanmedian(table_db - np.nanmedian(table_db, axis=1, keepdims=True), axis=0)
    ripple: Floats = np.tile(10 ** (np.nan_to_num(shape_db) / 10), len(rows_db))
    return ripple


class _RowClock:
    """Turns the rows' local times into POSIX times. Their order tells which pass through a repeated hour is meant."""

    def __init__(self, path: Path, zone: tzinfo, warnings: SweepWarnings) -> None:
        self._path, self._zone, self._warnings = path, zone, warnings
        self._latest_s = -math.inf

    def read(self, row: TableRow) -> float:
        try:
            moment = parse_clock(" ".join(row.cells[:2]))
        except TimeError as error:
            raise GuardbandError(f"{self._path}, line {row.line}: {error}") from None
        if moment.day <= 12 and moment.day != moment.month and re.match(r"\d\d?[-/.]\d", row.cells[0]):
            self._warnings.add(SweepFileWarning.SWEEP_DATES_DAY_FIRST(remedy=_GIVE_START_IF_WRONG))
        first_s, second_s = (moment.replace(tzinfo=moment.tzinfo or self._zone, fold=n).timestamp() for n in (0, 1))
        if first_s < second_s and self._latest_s == -math.inf:
            self._warnings.add(SweepFileWarning.SWEEP_STARTS_IN_REPEATED_HOUR(remedy=_GIVE_START_IF_WRONG))
        elif first_s > second_s:
            self._warnings.add(
                SweepFileWarning.SWEEP_TIMES_NOT_IN_ZONE(zone=str(self._zone), remedy=FileRemedy.CHECK_ZONE())
            )
        utc_s = second_s if first_s < self._latest_s - 1 <= second_s else first_s
        if utc_s < self._latest_s - 1:
            self._warnings.add(SweepFileWarning.SWEEP_TIMES_RUN_BACKWARDS())
        self._latest_s = utc_s
        return utc_s
