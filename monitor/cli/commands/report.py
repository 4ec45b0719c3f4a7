"""Write a report on a check of a transmitter, or on a station's month."""

from __future__ import annotations

import argparse
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from monitor.cli import report_options
from monitor.cli.store_options import add_store, store_from
from monitor.errors import GuardbandError
from monitor.text.stderr import print_note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="recordings or sweep files, as for check")
    parser.add_argument("--month", metavar="YYYY-MM", help="report on this month of a store, in place of files")
    add_store(parser)
    parser.add_argument("--name", metavar="NAME", help="the station, where a store holds several")
    report_options.add_report(parser)
    report_options.add_checking(parser)


def run(args: argparse.Namespace) -> int:
    if bool(args.files) == bool(args.month):
        raise GuardbandError("name either recordings to check, or a month such as --month 2026-03")
    if not (args.output or args.bundle):
        raise GuardbandError("name the report with -o, such as -o report.pdf or -o report.html")
    report_options.validate(args, args.files)
    args.language = report_options.language_from(args)
    if args.month:
        _on_month(args)
    else:
        _on_check(args)
    if args.bundle:
        print_note(f"wrote {args.bundle}")
    return 0


def _reproducing(args: argparse.Namespace) -> list[str]:
    """Return the arguments with which a bundle's script writes this report again."""
    return [*[f"--name={args.name}"] * bool(args.name), f"--language={args.language}", "-o", "reproduced.pdf"]


def _on_check(args: argparse.Namespace) -> None:
    from monitor.records.json_form import json_line
    from monitor.reports.bundle import Bundle
    from monitor.reports.transmitter import check_report
    from monitor.sources.discover import find_files

    recordings = find_files(args.files)
    checks = list(report_options.check_recordings(args, recordings))
    document = check_report(checks, args.language)
    report_options.write_outputs(args, document)
    if args.bundle:
        bundle = Bundle()
        bundle.add("results.jsonl", "".join(f"{json_line(check.result)}\n" for check in checks).encode())
        arguments = report_options.bundled_check(bundle, args, recordings)
        bundle.commands += [["check", *arguments], ["report", *arguments, *_reproducing(args)]]
        bundle.write(args.bundle, document)


def _on_month(args: argparse.Namespace) -> None:
    from monitor.reports.bundle import Bundle
    from monitor.reports.month import month_report, parse_month, read_month
    from monitor.store.extract import TrackedHistory, write_extract

    start, end = parse_month(args.month)
    with store_from(args) as store, tempfile.TemporaryDirectory(prefix="guardband-") as extract:
        store.history = tracked = TrackedHistory(store.database)
        month = read_month(store, store.stations.choose(args.name).name, start, end, datetime.now(UTC))
        document = month_report(store, month, args.language)
        report_options.write_outputs(args, document)
        if args.bundle:
            write_extract(store, tracked, Path(extract))
            bundle = Bundle()
            record = bundle.add_record(Path(extract), month.evidence_files)
            bundle.commands.insert(0, ["report", f"--month={args.month}", "--data-dir", record, *_reproducing(args)])
            bundle.write(args.bundle, document)
