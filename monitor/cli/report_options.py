"""What `investigate` and `report` share: the options for a report, and those for judging recordings."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monitor.cli import options
from monitor.errors import GuardbandError
from monitor.text.stderr import print_note, print_warning

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Mapping, Sequence

    from monitor.config.station import Station
    from monitor.reports.bundle import Bundle
    from monitor.reports.document import Document
    from monitor.reports.transmitter import CheckedFile


def add_report(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("the report")
    add = group.add_argument
    add("-o", "--output", type=Path, action="append", default=[], metavar="FILE", help="a .pdf or an .html; repeatable")
    add("--language", type=str.lower, choices=("en", "fr", "nl"), default="en", help="English, French or Dutch")
    add("--bundle", type=Path, metavar="FILE.zip", help="the report, its evidence, and commands that reproduce it")
    return group


def add_checking(parser: argparse.ArgumentParser) -> None:
    options.add_recording(parser, tuning=True)
    options.add_judging(parser)


def checking_flags(args: argparse.Namespace) -> list[tuple[str, str | bool]]:
    """The options of `add_checking` that were given, each with its value."""
    parser = argparse.ArgumentParser()
    add_checking(parser)
    given = ((name, getattr(args, name)) for name in vars(parser.parse_args([])))
    return [
        (f"--{name.replace('_', '-')}", item)
        for name, value in given
        if value not in (None, False)
        for item in (value if isinstance(value, list) else [value])
    ]


def check_places(args: argparse.Namespace, recordings: Sequence[Path], also: Sequence[str] = ()) -> None:
    """Refuses before the work is done. `also` are the checking options that have a meaning without recordings."""
    from monitor.reports.writing import check_bundle_path, kind_of

    for path in args.output:
        kind_of(path)
    if args.bundle:
        check_bundle_path(args.bundle)
    if recordings and (args.data_dir or args.database):
        raise GuardbandError("give recordings or a store, not both; `check --data-dir` files a recording in a store")
    if not recordings and (unused := [flag for flag, _ in checking_flags(args) if flag not in also]):
        raise GuardbandError(f"{unused[0]} applies to recordings only; what a store holds has been judged already")


def check_recordings(
    args: argparse.Namespace, paths: Sequence[Path], filed_by: Callable[[Station], Station] | None = None
) -> Iterator[CheckedFile]:
    """As `check` does. `filed_by` gives the settings under which each second is also stored."""
    from monitor.check.recording import CheckOptions, check_path
    from monitor.cli.progress import note_compiling, progress_bar
    from monitor.reports.transmitter import CheckedFile

    stations: list[Station] = []

    def station_for(carried: Mapping[str, Any] | None) -> Station:
        station = options.station_from(args, carried)
        stations.append(filed_by(station) if filed_by else station)
        return stations[-1]

    for path in paths:
        with note_compiling(), progress_bar(path.name) as progress:
            results = check_path(path, station_for, options.hints_from(args), CheckOptions(2, progress, bool(filed_by)))
            checks = [CheckedFile(result, stations[-1], path) for result in results]
        for warning in (warning for check in checks for warning in check.result.warnings):
            print_warning(f"{path}: {warning}")
        yield from checks


def bundled_check(bundle: Bundle, args: argparse.Namespace, recordings: Sequence[Path]) -> list[str]:
    """The words that judge the recordings in the same way from inside the bundle."""
    from monitor.config.loading import load_station
    from monitor.config.mask_files import locate_mask

    words = [bundle.add_recording(path) for path in recordings]
    if args.station:
        words += ["--station", bundle.add_station(load_station(args.station, []))]
    for flag, value in checking_flags(args):
        if flag == "--calibration" or (flag == "--mask" and Path(locate_mask(str(value))).is_absolute()):
            path = Path(str(value)).expanduser()
            value = bundle.add(f"settings/{path.name}", path)
        words.append(flag if value is True else f"{flag}={value}")
    return words


def write_outputs(args: argparse.Namespace, document: Document) -> None:
    from monitor.reports.writing import write_report

    for path in args.output:
        write_report(document, path)
        print_note(f"wrote {path}")
