"""The investigation form's work: assess complaints against the store, and write the findings or the report.

Beside a monitor the work goes to a process of its own: seconds of Python would hold up the thread that measures, and
the libraries that draw a report would stay in the station's memory.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from monitor.complaints.complaint import Complaint
from monitor.errors import GuardbandError
from monitor.store.store import Store, open_store
from monitor.web.encoding import encode

ReportFormat = Literal["json", "pdf", "html"]
_TIMEOUT_S = 600
"""When a subprocess is given up. Chosen; the proxy in docs/dashboard.md waits as long."""
_NICENESS = 10
"""The default of nice(1), which lets the capture go first."""
_LONGEST_SUFFIX = 5
"""The length of `.xlsx`, the longest suffix that a file of complaints has."""


@dataclass(frozen=True, slots=True)
class ComplaintUpload:
    """A help desk's file. Its name is the client's, so only a plain suffix of it reaches the disk."""

    name: str
    content: bytes


@dataclass(frozen=True, slots=True)
class InvestigationRequest:
    """The complaints to assess, and the form of the answer."""

    complaints: Complaint | ComplaintUpload
    station: str | None
    language: str
    personal: bool
    """Whether to include the complainants' names, addresses and remarks."""
    format: ReportFormat


def answer(store: Store, request: InvestigationRequest) -> bytes:
    """Assess the complaints, and return the findings as JSON or the report as PDF or HTML."""
    from monitor.complaints.help_desk import ComplaintFile, read_complaints
    from monitor.complaints.inquiry import investigate
    from monitor.reports.findings import findings_json

    if isinstance(request.complaints, ComplaintUpload):
        with tempfile.TemporaryDirectory() as folder:
            suffix = Path(request.complaints.name).suffix
            path = Path(
                folder, "complaints" + (suffix if suffix[1:].isalnum() and len(suffix) <= _LONGEST_SUFFIX else "")
            )
            path.write_bytes(request.complaints.content)
            parsed = read_complaints(path, request.complaints.name)
    else:
        parsed = ComplaintFile((request.complaints,), (), ())
    inquiry = investigate(store, parsed.complaints, request.station)
    if request.format == "json":
        items = findings_json(inquiry, request.language, personal=request.personal)
        return encode({"items": items, "unread": parsed.unread, "ignored_columns": parsed.ignored})

    from monitor.reports.complaints import complaints_report
    from monitor.reports.writing import render

    report = complaints_report(store, inquiry, request.language, personal=request.personal, unread=parsed.unread)
    return render(report, request.format)


def answer_in_subprocess(folder: Path, request: InvestigationRequest) -> bytes:
    """Run `answer` in a process of its own, on the store in `folder`."""
    try:
        child = subprocess.run(
            [sys.executable, "-c", f"import {__name__} as child; child._serve_parent()"],
            input=pickle.dumps((folder, request)),
            capture_output=True,
            cwd=Path(__file__).parents[2],
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise GuardbandError("This takes too long for the form. Use `guardband investigate`.") from None
    if child.returncode:
        raise RuntimeError(child.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    outcome: bytes | GuardbandError = pickle.loads(child.stdout)
    if isinstance(outcome, GuardbandError):
        raise outcome
    return outcome


def _serve_parent() -> None:
    """Read a pickled request from stdin, and write the pickled answer or refusal to stdout."""
    os.nice(_NICENESS)
    folder, request = pickle.load(sys.stdin.buffer)
    outcome: bytes | GuardbandError
    try:
        with open_store(folder) as store:
            outcome = answer(store, request)
    except GuardbandError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
