"""Judge recordings or sweep files.

The exit status is 0 for no finding, 1 for a finding, 2 if it could not run and, with --strict, 3 if something that
was seen is left undecided.
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.errors import GuardbandError
from monitor.formats.atomic import check_folder_of
from monitor.text.stderr import describe, print_error, print_warning

if TYPE_CHECKING:
    from monitor.records.results import Result
    from monitor.text.catalog import Language

_FINDING, _COULD_NOT_RUN, _UNDECIDED = 1, 2, 3
"""The exit statuses that the help above promises."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a file, a folder, or - for standard input")
    options.add_station(parser)
    options.add_recording(parser, tuning=True)
    options.add_judging(parser)
    group = parser.add_argument_group("outputs")
    options.add_language(group)
    add = group.add_argument
    add("--json", action="store_true", help="print a JSON line for each file")
    add("--plot", type=Path, metavar="FILE.png", help="draw the result; with several files, number the pictures")
    add("--data-dir", metavar="DIR", help="also store the results there, under the recording's own time")
    add("--strict", action="store_true", help="end with 3 if anything that was seen is left undecided")
    options.add_threads(parser, default=min(4, os.cpu_count() or 1))


def run(args: argparse.Namespace) -> int:
    # This also reports a wrong setting before the slow imports, and once for all files.
    language = options.language_from(args)

    from monitor.check.files import CheckOptions, check_path, has_finding, left_undecided
    from monitor.cli.progress import note_compiling, progress_bar
    from monitor.sources.discover import find_files

    hints, paths = options.hints_from(args), find_files(args.files)
    if args.plot:
        check_folder_of(args.plot)
    statuses, shown = set(), 0
    for path in paths:
        try:
            with note_compiling(), progress_bar(path.name) as progress:
                check_options = CheckOptions(args.threads, progress, store=args.data_dir is not None)
                results = list(
                    check_path(path, lambda carried: options.station_from(args, carried), hints, check_options)
                )
        except (GuardbandError, OSError) as error:
            print_error(describe(error))
            statuses.add(_COULD_NOT_RUN)
            continue
        for result in results:
            shown += 1
            plot = args.plot and (args.plot if shown == 1 else args.plot.with_stem(f"{args.plot.stem}-{shown}"))
            _show(result, args.json, plot, language)
            statuses.add(
                _FINDING if has_finding(result) else _UNDECIDED if args.strict and left_undecided(result) else 0
            )
    return next((status for status in (_COULD_NOT_RUN, _FINDING, _UNDECIDED) if status in statuses), 0)


def _show(result: Result, as_json: bool, plot: Path | None, language: Language) -> None:
    from monitor.records.json_form import json_line

    for warning in result.warnings:
        print_warning(language.translate("format.labelled", label=result.source, text=warning))
    if as_json:
        print(json_line(result), flush=True)
    else:
        from monitor.outputs.terminal.tables import print_result

        print_result(result, language)
    if plot:
        from monitor.outputs.plots.result import save_plot

        save_plot(result, plot, language)
