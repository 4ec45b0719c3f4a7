"""A sweep file as a stream of sweeps."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.formats.datetimes import local_zone
from monitor.formats.encoding import CutShortError
from monitor.formats.table import TableRow, read_table
from monitor.sources.recordings import Hints
from monitor.sources.sweeps.analyser_csv import read_trace
from monitor.sources.sweeps.detect import HEAD_ROWS, is_hop
from monitor.sources.sweeps.rtl_power import read_hops
from monitor.sources.sweeps.sweep import Sweep
from monitor.sources.sweeps.warnings import SweepWarnings
from monitor.text.codes.sources import SweepFileWarning


def read_sweeps(path: Path, hints: Hints, warnings: SweepWarnings) -> Iterator[Sweep]:
    """Yield every sweep that holds a level, whichever tool wrote the file. Raises GuardbandError if there is none."""
    rows = _until_cut(read_table(path, titles=True), warnings)
    head = list(islice(rows, HEAD_ROWS))
    first_hop = next((index for index, row in enumerate(head) if is_hop(row.cells)), None)
    if first_hop is None:
        sweeps = iter([read_trace(path, chain(head, rows), warnings)])
    else:
        sweeps = read_hops(path, chain(head[first_hop:], rows), hints, warnings)
    if hints.format or hints.rate_hz or hints.center_hz or hints.swap_iq:
        warnings.add(SweepFileWarning.IQ_OPTIONS_UNUSED())
    found = False
    for sweep in _shifted_to_start(sweeps, hints, warnings):
        if not sweep.empty:
            found = True
            yield sweep
    if not found:
        raise GuardbandError(f"{path}: every level in it is missing (nan), so there is nothing to judge")


def _until_cut(rows: Iterator[TableRow], warnings: SweepWarnings) -> Iterator[TableRow]:
    """Yield the rows as far as the file can be read, and warn if that is not its end."""
    try:
        yield from rows
    except CutShortError:
        warnings.add(SweepFileWarning.SWEEP_FILE_CUT_SHORT())


def _shifted_to_start(sweeps: Iterator[Sweep], hints: Hints, warnings: SweepWarnings) -> Iterator[Sweep]:
    """Yield the sweeps, all moved in time so that the first is at `--start`, if that is given."""
    shift_s = None
    for sweep in sweeps:
        if start := hints.start:
            if shift_s is None:
                start = start if start.tzinfo else start.replace(tzinfo=hints.zone or local_zone())
                shift_s = start.timestamp() - (sweep.utc_s or 0)
                if sweep.utc_s and abs(shift_s) > 1:
                    warnings.add(SweepFileWarning.START_OVERRIDES_SWEEP_TIMES())
            sweep.utc_s = (sweep.utc_s or 0) + shift_s
        yield sweep
