"""`investigate` and `report` share these options, for the report itself and for checking recordings."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monitor.cli import options
from monitor.errors import GuardbandError
from monitor.text.catalog import LANGUAGES, load_language
from monitor.text.stderr import print_note, print_warning

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Mapping, Sequence

    from monitor.config.station import Station
    from monitor.reports.bundle import Bundle
    from monitor.reports.document import Document
    from monitor.reports.transmitter import CheckedFile


class _ChooseLanguage(argparse.Action):
    """It notes that --language was given, which then overrides the station file even when it names the default."""

    def __call__(self, _parser: object, namespace: argparse.Namespace, value: object, _flag: object = None) -> None:
        namespace.language, namespace.language_given = value, True


def add_report(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add the options that say what to write, and return their group."""
    group = parser.add_argument_group("the report")
    add = group.add_argument
    add("-o", "--output", type=Path, action="append", default=[], metavar="FILE", help="a .pdf or an .html; repeatable")
    languages = "English, French or Dutch; by default the station file's, or else English"
    add("--language", type=str.lower, choices=LANGUAGES, default="en", action=_ChooseLanguage, help=languages)
    parser.set_defaults(language_given=False)
    add("--bundle", type=Path, metavar="FILE.zip", help="the report, its evidence, and commands that reproduce it")
    return group


def language_from(args: argparse.Namespace) -> str:
    """Return the code in --language, or else the station file's, or else that of English."""
    from monitor.config.loading import load_station

    return str(args.language if args.language_given else load_station(args.station, []).language)


def add_checking(parser: argparse.ArgumentParser) -> None:
    """Add those of `check`'s options that say how to read and judge a recording."""
    options.add_recording(parser, tuning=True)
    options.add_judging(parser)


def checking_flags(args: argparse.Namespace) -> list[tuple[str, str | bool]]:
    """Return the options of `add_checking` that were given, each with its value."""
    parser = argparse.ArgumentParser()
    add_checking(parser)
    given = ((name, getattr(args, name)) for name in vars(parser.parse_args([])))
    return [
        (f"--{name.replace('_', '-')}", item)
        for name, value in given
        if value not in (None, False)
        for item in (value if isinstance(value, list) else [value])
    ]


def validate(args: argparse.Namespace, recordings: Sequence[Path], also: Sequence[str] = ()) -> None:
    """Refuse a wrong output path, or an option that would have no effect, before any work is done.

    `also` are the checking options that have a meaning without recordings.
    """
    from monitor.reports.writing import check_bundle_path, kind_of

    for path in args.output:
        kind_of(path)
    if args.bundle:
        check_bundle_path(args.bundle)
    if recordings and (args.data_dir or args.database):
        raise GuardbandError(
            "give recordings or a store, not both; `check --data-dir` imports a recording into a store"
        )
    if not recordings and (unused := [flag for flag, _ in checking_flags(args) if flag not in also]):
        raise GuardbandError(f"{unused[0]} applies to recordings only; what a store holds has been judged already")


def check_recordings(
    args: argparse.Namespace, paths: Sequence[Path], import_settings: Callable[[Station], Station] | None = None
) -> Iterator[CheckedFile]:
    """Check each recording as `check` does. With `import_settings`, also store each second under its settings."""
    from monitor.check.files import CheckOptions, check_path
    from monitor.cli.progress import note_compiling, progress_bar
    from monitor.reports.transmitter import CheckedFile

    language = load_language(language_from(args))
    stations: list[Station] = []

    def station_for(carried: Mapping[str, Any] | None) -> Station:
        station = options.station_from(args, carried)
        stations.append(import_settings(station) if import_settings else station)
        return stations[-1]

    for path in paths:
        with note_compiling(), progress_bar(path.name) as progress:
            results = check_path(
                path, station_for, options.hints_from(args), CheckOptions(2, progress, bool(import_settings))
            )
            checks = [CheckedFile(result, stations[-1], path) for result in results]
        for warning in (warning for check in checks for warning in check.result.warnings):
            print_warning(language.translate("format.labelled", label=str(path), text=warning))
        yield from checks


def bundled_check(bundle: Bundle, args: argparse.Namespace, recordings: Sequence[Path]) -> list[str]:
    """Add the recordings and settings to a bundle, and return the arguments that check them the same way there."""
    from monitor.config.loading import load_station
    from monitor.config.mask_files import locate_mask

    arguments = [bundle.add_recording(path) for path in recordings]
    if args.station:
        arguments += ["--station", bundle.add_station(load_station(args.station, []))]
    for flag, value in checking_flags(args):
        if flag == "--calibration" or (flag == "--mask" and Path(locate_mask(str(value))).is_absolute()):
            path = Path(str(value)).expanduser()
            value = bundle.add(f"settings/{path.name}", path)
        arguments.append(flag if value is True else f"{flag}={value}")
    return arguments


def write_outputs(args: argparse.Namespace, document: Document) -> None:
    from monitor.reports.writing import write_report

    for path in args.output:
        write_report(document, path)
        print_note(f"wrote {path}")
