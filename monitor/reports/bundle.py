"""A report in one ZIP file with its evidence, and the commands that reproduce its figures."""

import csv
import hashlib
import io
import math
import re
import shlex
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.investigate.finding import Finding
from monitor.investigate.inquiry import EARTH_RADIUS_M
from monitor.reports.document import Document
from monitor.reports.files import checksum
from monitor.reports.writing import check_folder, render
from monitor.store.stations import StationInfo
from monitor.units import format_time

Contents = Mapping[str, bytes | Path]
"""By name in the bundle."""
Command = Sequence[str]
"""The words after `guardband`."""

_COLUMNS = ("Reference", "From", "To", "Channel", "Reception", "Municipality", "Monitoring station", "Coordinates")
_PERSONAL = ("Name", "Address", "Remark")
_SCRIPT = """#!/bin/sh
# Checks the files, then works the report's figures out again. It needs guardband on the PATH.
set -e
cd "$(dirname "$0")"
sha256sum --check --quiet SHA256SUMS
"""


def check_bundle_path(path: Path) -> None:
    if path.suffix.lower() != ".zip":
        raise GuardbandError(f"{path}: a bundle is a .zip file; name it so")
    check_folder(path)


def write_bundle(path: Path, document: Document, contents: Contents, commands: Iterable[Command]) -> None:
    # `check` ends with 1 when it finds something, which is what it is run for here.
    lines = (f"guardband {shlex.join(words)}{' || [ $? = 1 ]' * (words[0] == 'check')}\n" for words in commands)
    members: dict[str, bytes | Path] = {f"report.{kind}": render(document, kind) for kind in ("pdf", "html")}
    members |= {**contents, "reproduce.sh": (_SCRIPT + "".join(lines)).encode()}
    sums = (
        f"{checksum(content) if isinstance(content, Path) else hashlib.sha256(content).hexdigest()}  {name}\n"
        for name, content in members.items()
    )
    members["SHA256SUMS"] = "".join(sums).encode()
    draft = path.with_name(f".{path.name}.new")
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            for name, content in members.items():
                archive.write(content, name) if isinstance(content, Path) else archive.writestr(name, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def complaints_csv(findings: Sequence[Finding], stations: Sequence[StationInfo], *, personal: bool) -> bytes:
    """The complaints as they were understood, in a file that reads back the same."""
    by_name = {station.name: station for station in stations}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerow((*_COLUMNS, *(_PERSONAL if personal else ())))
    for finding in findings:
        complaint = finding.complaint
        times = [format_time(complaint.start), format_time(complaint.end)]
        if complaint.span_assumed:
            times = [format_time(complaint.start + (complaint.end - complaint.start) / 2), ""]
        cells = [complaint.reference, *times, str(complaint.channel), complaint.reception or "", complaint.municipality]
        where = _whereabouts(finding, by_name.get(finding.station or ""), personal)
        person = (complaint.name, complaint.address, complaint.remark) if personal else ()
        writer.writerow([*map(_inert, cells), _inert(where[0]), where[1], *map(_inert, person)])
    return text.getvalue().encode("utf-8-sig", "replace")


def _whereabouts(finding: Finding, station: StationInfo | None, personal: bool) -> tuple[str, str]:
    """(station, coordinates). A point due north of the station keeps the distance, and gives no home away."""
    position = finding.complaint.position
    if personal and position:
        return finding.complaint.station, f"{position.latitude} {position.longitude}"
    if not station or station.latitude is None or finding.distance_m is None:
        return "" if finding.neighbours else finding.station or "", ""
    north = math.degrees(finding.distance_m / EARTH_RADIUS_M)
    return station.name, f"{min(90.0, station.latitude + north):.7f} {station.longitude}"


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if re.match(r"\s*[=+\-@]", text) else text
