"""Assess a complaint, or a file of them, against a station's record or recordings.

Times without a zone are Brussels time. The exit status is 0, or 1 if a row of the file could not be read.
"""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import json
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli import report_options
from monitor.cli.store_options import add_store, store_place
from monitor.errors import GuardbandError
from monitor.formats.sanitize import printable
from monitor.text.stderr import print_note, print_warning
from monitor.units import parse_number

if TYPE_CHECKING:
    from collections.abc import Sequence

    from monitor.complaints.help_desk import ComplaintFile
    from monitor.complaints.outcome import Inquiry
    from monitor.config.station import Station
    from monitor.reports.bundle import Bundle
    from monitor.reports.document import Document
    from monitor.store.store import Store

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
"""The suffixes by which the file of complaints is told from the recordings."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a CSV or xlsx file of complaints, unless --from is given; then any recordings, in place of a store"
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help=about)
    add = parser.add_argument_group("one complaint (--reception also applies)").add_argument
    add("--from", dest="since", metavar="TIME", help="such as '14/03/2026 20:00' or 2026-03-14T19:00Z")
    add("--to", dest="until", metavar="TIME", help="the end, which is not included")
    add("--channel", metavar="CH", help="the channel, or a frequency in it")
    add("--at", metavar="LAT,LON", help="where, in degrees, such as 50.85,4.35")
    add_store(parser)
    parser.add_argument("--name", metavar="NAME", help="consult this station, and not the nearest")
    parser.add_argument(
        "--within-km", type=_kilometres, metavar="KM", help="how near a station must be to settle a complaint (10)"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line for each complaint")
    add = report_options.add_report(parser).add_argument
    add("--personal-data", action="store_true", help="include the complainants' names, addresses and remarks")
    report_options.add_checking(parser)


def _kilometres(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < (distance_km := parse_number(text)) < 1e5:
            return distance_km
    raise argparse.ArgumentTypeError(f"{text!r} is not a distance in km, such as 2.5")


def run(args: argparse.Namespace) -> int:
    from monitor.complaints.inquiry import WITHIN_M, investigate
    from monitor.sources.discover import find_files
    from monitor.store.extract import TrackedHistory, write_extract
    from monitor.store.store import open_store

    given, rest = _complaints(args)
    recordings = find_files(rest) if rest else []
    report_options.validate(args, recordings, also=["--reception"])
    args.language = report_options.language_from(args)
    with tempfile.TemporaryDirectory(prefix="guardband-") as scratch:
        place = (
            _import_recordings(args, recordings, given, Path(scratch) / "imported") if recordings else store_place(args)
        )
        with open_store(place) as store:
            store.history = tracked = TrackedHistory(store.database)
            inquiry = investigate(
                store, given.complaints, args.name, 1000 * args.within_km if args.within_km else WITHIN_M
            )
            _show(args, inquiry)
            if args.output or args.bundle:
                document = _report(args, store, inquiry, given, recordings)
            if args.bundle:
                write_extract(store, tracked, Path(scratch))
                _bundle(args, store, inquiry, recordings, Path(scratch)).write(args.bundle, document)
                print_note(f"wrote {args.bundle}")
    return 1 if given.unread else 0


def _complaints(args: argparse.Namespace) -> tuple[ComplaintFile, list[Path]]:
    """Return the complaints, and the other files that were named."""
    from monitor.complaints.complaint import parse_complaint, parse_reception
    from monitor.complaints.help_desk import ComplaintFile, read_complaints

    args.reception = parse_reception(args.reception or "")
    flags = {"--from": args.since, "--to": args.until, "--channel": args.channel}
    if not args.files or args.at or any(flags.values()):
        if missing := [flag for flag in flags if not flags[flag]]:
            raise GuardbandError(
                f"a complaint needs {' and '.join(missing)}",
                advice="Give --from, --to and --channel, or a file of complaints.",
            )
        complaint = parse_complaint(args.channel, args.since, args.until, args.reception or "", args.at or "")
        return ComplaintFile((complaint,), (), ()), args.files
    path = next((path for path in args.files if path.suffix.lower() in _TABLES), args.files[0])
    read = read_complaints(path)
    for row in read.unread:
        print_warning(f"{row.message.rstrip('.')}. The row was not assessed.")
    if read.ignored:
        print_note(f"{path}: these columns were not used: {', '.join(read.ignored)}")
    complaints = tuple(dataclasses.replace(it, reception=it.reception or args.reception) for it in read.complaints)
    return dataclasses.replace(read, complaints=complaints), [other for other in args.files if other != path]


def _import_recordings(
    args: argparse.Namespace, recordings: Sequence[Path], given: ComplaintFile, folder: Path
) -> Path:
    """Import the recordings into a store in this folder, judged on the channels complained of."""
    from masks.television import ProtectedChannel
    from monitor.formats.datetimes import BRUSSELS

    def import_settings(station: Station) -> Station:
        protected = {channel.number: channel for channel in station.television.channels}
        numbers = sorted({complaint.channel for complaint in given.complaints})
        channels = tuple(protected.get(number, ProtectedChannel(number)) for number in numbers)
        television = station.television.model_copy(update={"channels": channels})
        store = station.store.model_copy(update={"data_dir": folder})
        return station.model_copy(update={"television": television, "store": store})

    args.zone = args.zone or BRUSSELS.key
    list(report_options.check_recordings(args, recordings, import_settings))
    return folder


def _show(args: argparse.Namespace, inquiry: Inquiry) -> None:
    from monitor.reports.findings import finding_text, findings_json

    if args.json:
        lines = map(json.dumps, findings_json(inquiry, args.language, personal=args.personal_data))
        print(*lines, sep="\n")
        return
    encoding = sys.stdout.encoding or "utf-8"
    for outcome in inquiry.outcomes:
        text = finding_text(outcome, inquiry, args.language, personal=args.personal_data)
        print(printable(text).encode(encoding, "replace").decode(encoding))


def _report(
    args: argparse.Namespace, store: Store, inquiry: Inquiry, given: ComplaintFile, recordings: Sequence[Path]
) -> Document:
    """Build the report, write it to each path given with -o, and return it."""
    from monitor.reports.complaints import complaints_report

    document = complaints_report(
        store, inquiry, args.language, personal=args.personal_data, unread=given.unread, recordings=recordings
    )
    report_options.write_outputs(args, document)
    return document


def _bundle(
    args: argparse.Namespace, store: Store, inquiry: Inquiry, recordings: Sequence[Path], extract: Path
) -> Bundle:
    """Gather the findings, the complaints and their evidence, with the command that assesses them again."""
    from monitor.reports.bundle import Bundle
    from monitor.reports.complaints import complaint_evidence_files
    from monitor.reports.complaints_csv import complaints_csv
    from monitor.reports.findings import findings_json

    bundle = Bundle()
    findings = findings_json(inquiry, args.language, personal=args.personal_data)
    bundle.add("findings.jsonl", "".join(f"{json.dumps(finding)}\n" for finding in findings).encode())
    stations = store.stations.all()
    table = complaints_csv(inquiry.outcomes, stations, personal=args.personal_data)
    arguments = ["investigate", bundle.add("complaints.csv", table)]
    if recordings:
        arguments += report_options.bundled_check(bundle, args, recordings)
    else:
        arguments += ["--data-dir", bundle.add_record(extract, complaint_evidence_files(store, inquiry, ()))]
    # A recording that names no station is imported under this machine's name, which another machine must be told.
    name = stations[0].name if recordings and len(stations) == 1 else args.name
    arguments += [f"--name={name}"] * bool(name) + ["--personal-data"] * args.personal_data
    arguments += [f"--within-km={inquiry.within_m / 1000:g}", f"--language={args.language}", "-o", "reproduced.pdf"]
    bundle.commands.insert(0, arguments)
    return bundle
