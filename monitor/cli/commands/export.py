"""Write stored readings or spectra as CSV, or spectra in rtl_power's layout."""

from __future__ import annotations

import argparse
import contextlib
import io
import itertools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from monitor.cli.store_options import add_filters, add_store, duration_s, store_from, times_from, word
from monitor.errors import GuardbandError
from monitor.text.stderr import print_note, print_warning

if TYPE_CHECKING:
    from collections.abc import Iterator

    from monitor.store.history import HistoryQuery
    from monitor.store.store import Store

_TABLES = ("readings", "windows", "bands", "occupancy", "spectra")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", nargs="?", type=word, choices=_TABLES, help="by default the television channels' readings")
    add_store(parser)
    add("-o", "--output", type=Path, metavar="FILE", help="by default standard output")
    add("--format", type=word, choices=("csv", "rtl_power"), default="csv", help="rtl_power is for heat-map tools")
    add("--step", metavar="SPAN", help="roll up to steps such as 10s, 1m or 1h; by default as fine as was kept")
    add("--max-hold", action="store_true", help="for rtl_power's layout: the highest level in place of the mean")
    add("--decimal-comma", action="store_true", help="semicolons and decimal commas, for Excel in French or Dutch")
    add_filters(parser)


def run(args: argparse.Namespace) -> int:
    table = _table(args)
    with store_from(args) as store:
        lines = _lines(store, _query(store, args), table, args)
        head = list(itertools.islice(lines, 2))
        if len(head) < (2 if args.format == "csv" else 1):
            print_warning(f"{store.name} has no {table} that match")
        with _opened(args.output, store) as output:
            output.writelines(itertools.chain(head, lines))
    return 0


def _table(args: argparse.Namespace) -> str:
    """Return the table to export, or raise if the flags do not fit it."""
    rtl_power = args.format == "rtl_power"
    table: str = args.table or ("spectra" if rtl_power else "readings")
    if rtl_power and (table != "spectra" or args.decimal_comma):
        raise GuardbandError("rtl_power's layout holds only spectra, with decimal points; use --format csv")
    if args.max_hold and not rtl_power:
        raise GuardbandError("--max-hold is for --format rtl_power; CSV holds both the mean and the highest level")
    if args.channel is not None and table != "readings":
        raise GuardbandError(f"--channel picks among readings, and not among {table}")
    return table


def _query(store: Store, args: argparse.Namespace) -> HistoryQuery:
    """Return the query that the flags ask for, by default all of the station's history."""
    from monitor.store.clock import EPOCH
    from monitor.store.history import HistoryQuery

    start, end = times_from(args)
    name = store.stations.choose(args.name).name
    first, last = store.history.extent(name) or (EPOCH, EPOCH)
    return HistoryQuery(name, start or first, end or last, args.origin)


def _lines(store: Store, query: HistoryQuery, table: str, args: argparse.Namespace) -> Iterator[str]:
    from monitor.formats.datetimes import parse_zone
    from monitor.store.export import csv_lines, rtl_power_lines, table_rows

    step_s = 0 if args.step is None else duration_s("--step", args.step)
    if args.format == "csv":
        return csv_lines(table_rows(store.history, query, table, step_s, args.channel), args.decimal_comma)
    # The layout has no column for the origin or the unit, so they are named on stderr, and never mixed.
    kinds = sorted({(provenance.origin, provenance.level_unit) for provenance in store.history.provenances(query)})
    described = "; ".join(f"{origin} data in {unit}" for origin, unit in kinds)
    if len(kinds) > 1:
        raise GuardbandError(
            f"rtl_power's layout cannot keep apart {described}", advice="Give --origin, or a shorter period."
        )
    zone = parse_zone(args.zone)
    if kinds:
        print_note(f"this is {described}, with times in {zone}; the layout itself cannot say so")
    return rtl_power_lines(store.history.spectra(query, max(step_s, 1)), zone, args.max_hold)


@contextlib.contextmanager
def _opened(path: Path | None, store: Store) -> Iterator[TextIO]:
    """Open the output in UTF-8, and refuse to overwrite the store's own files."""
    if path is None or str(path) == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        yield sys.stdout
    elif store.folder and str(path.resolve()).startswith(str(Path(store.name).resolve())):
        raise GuardbandError(f"{path} is the store itself; give -o another name")
    else:
        with path.open("w", encoding="utf-8", newline="") as output:
            yield output
