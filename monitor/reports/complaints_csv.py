"""The complaints as a bundle holds them."""

import csv
import io
import math
from collections.abc import Sequence

from monitor.complaints.inquiry import EARTH_RADIUS_M
from monitor.complaints.outcome import ComplaintOutcome
from monitor.formats.sanitize import spreadsheet_cell
from monitor.store.stations import StationInfo
from monitor.units import format_time

_COLUMNS = ("Reference", "From", "To", "Channel", "Reception", "Municipality", "Monitoring station", "Coordinates")
_PERSONAL = ("Name", "Address", "Remark")


def complaints_csv(findings: Sequence[ComplaintOutcome], stations: Sequence[StationInfo], *, personal: bool) -> bytes:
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
        writer.writerow(
            [*map(spreadsheet_cell, cells), spreadsheet_cell(where[0]), where[1], *map(spreadsheet_cell, person)]
        )
    return text.getvalue().encode("utf-8-sig", "replace")


def _whereabouts(finding: ComplaintOutcome, station: StationInfo | None, personal: bool) -> tuple[str, str]:
    """(station, coordinates). A point due north of the station keeps the distance, and gives no home away."""
    position = finding.complaint.position
    if personal and position:
        return finding.complaint.station, f"{position.latitude} {position.longitude}"
    if not station or station.latitude is None or finding.distance_m is None:
        return "" if finding.neighbours else finding.station or "", ""
    north = math.degrees(finding.distance_m / EARTH_RADIUS_M)
    return station.name, f"{min(90.0, station.latitude + north):.7f} {station.longitude}"
