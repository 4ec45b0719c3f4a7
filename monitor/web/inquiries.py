"""Answering the investigation form.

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

Format = Literal["json", "pdf", "html"]
_LONGEST_S = 600
_NICENESS = 10


@dataclass(frozen=True, slots=True)
class Upload:
    name: str
    content: bytes


@dataclass(frozen=True, slots=True)
class Question:
    asked: Complaint | Upload
    station: str | None
    language: str
    personal: bool
    format: Format


def answer(store: Store, question: Question) -> bytes:
    """The findings as JSON, or the report."""
    from monitor.complaints.help_desk import ComplaintFile, read_complaints
    from monitor.complaints.inquiry import investigate
    from monitor.reports.findings import findings_json

    if isinstance(question.asked, Upload):
        with tempfile.TemporaryDirectory() as folder:
            suffix = Path(question.asked.name).suffix
            path = Path(folder, "complaints" + (suffix if suffix[1:].isalnum() and len(suffix) < 6 else ""))
            path.write_bytes(question.asked.content)
            given = read_complaints(path, question.asked.name)
    else:
        given = ComplaintFile((question.asked,), (), ())
    inquiry = investigate(store, given.complaints, question.station)
    if question.format == "json":
        items = findings_json(inquiry, question.language, personal=question.personal)
        return encode({"items": items, "unread": given.unread, "ignored_columns": given.ignored})

    from monitor.reports.complaints import complaints_report
    from monitor.reports.writing import render

    report = complaints_report(store, inquiry, question.language, personal=question.personal, unread=given.unread)
    return render(report, question.format)


def answer_apart(folder: Path, question: Question) -> bytes:
    """As `answer`, from the store in a folder."""
    try:
        done = subprocess.run(
            [sys.executable, "-c", f"import {__name__} as child; child._serve_parent()"],
            input=pickle.dumps((folder, question)),
            capture_output=True,
            cwd=Path(__file__).parents[2],
            timeout=_LONGEST_S,
        )
    except subprocess.TimeoutExpired:
        raise GuardbandError("This takes too long for the form. Use `guardband investigate`.") from None
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    outcome: bytes | GuardbandError = pickle.loads(done.stdout)
    if isinstance(outcome, GuardbandError):
        raise outcome
    return outcome


def _serve_parent() -> None:
    os.nice(_NICENESS)
    folder, question = pickle.load(sys.stdin.buffer)
    outcome: bytes | GuardbandError
    try:
        with open_store(folder) as store:
            outcome = answer(store, question)
    except GuardbandError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
