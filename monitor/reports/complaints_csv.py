"""The complaints are written back to CSV here, for a bundle."""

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


def complaints_csv(outcomes: Sequence[ComplaintOutcome], stations: Sequence[StationInfo], *, personal: bool) -> bytes:
    """Write the complaints as they were understood, in a file that reads back to the same outcomes."""
    by_name = {station.name: station for station in stations}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerow((*_COLUMNS, *(_PERSONAL if personal else ())))
    for outcome in outcomes:
        complaint = outcome.complaint
        times = [format_time(complaint.start), format_time(complaint.end)]
        if complaint.period_assumed:
            times = [format_time(complaint.start + (complaint.end - complaint.start) / 2), ""]
        cells = [complaint.reference, *times, str(complaint.channel), complaint.reception or "", complaint.municipality]
        station, coordinates = _place_cells(outcome, by_name.get(outcome.station or ""), personal)
        person = (complaint.name, complaint.address, complaint.remark) if personal else ()
        writer.writerow(
            [*map(spreadsheet_cell, cells), spreadsheet_cell(station), coordinates, *map(spreadsheet_cell, person)]
        )
    return text.getvalue().encode("utf-8-sig", "replace")


def _place_cells(outcome: ComplaintOutcome, station: StationInfo | None, personal: bool) -> tuple[str, str]:
    """Return the cells for the station and the coordinates.

    Without `personal`, a point due north of the station stands for the home: it keeps the distance and hides the place.
    """
    position = outcome.complaint.position
    if personal and position:
        return outcome.complaint.station, f"{position.latitude} {position.longitude}"
    if not station or station.latitude is None or outcome.distance_m is None:
        return "" if outcome.other_stations else outcome.station or "", ""
    north_deg = math.degrees(outcome.distance_m / EARTH_RADIUS_M)
    return station.name, f"{min(90.0, station.latitude + north_deg):.7f} {station.longitude}"
