"""Reports, as PDF or HTML, in English, French or Dutch. Only the names in `__all__` are public."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.records.results import Result
    from monitor.settings.station import Station

__all__ = ["write_check_report"]


def write_check_report(
    result: Result, station: Station, path: Path, language: str = "en", recording: Path | None = None
) -> None:
    """The report on a file's result, as `.pdf` or `.html`.

    `recording` is the file to give checksums for, if that is not `result.source`.
    """
    from monitor.reports.transmitter import Check, check_report
    from monitor.reports.writing import write_report

    write_report(check_report([Check(result, station, recording or Path(result.source))], language), path)
