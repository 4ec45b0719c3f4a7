"""Each complaint, put to the stations nearest to it."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from monitor.complaints.complaint import Complaint, Position, fold
from monitor.complaints.observation_summary import REAL
from monitor.complaints.outcome import ComplaintOutcome, Inquiry, Neighbour, Pattern
from monitor.complaints.station_history import StationHistory
from monitor.store.stations import StationInfo
from monitor.store.store import Store

WITHIN_M = 10_000.0
"""Further away than this, a station settles no complaint."""
_NEAREST = 3
EARTH_RADIUS_M = 6_371_009.0


def investigate(
    store: Store, complaints: Sequence[Complaint], station: str | None = None, within_m: float = WITHIN_M
) -> Inquiry:
    """One finding for each complaint, in order. `station` names the only one to consult."""
    known = store.stations.all()
    station_history = functools.lru_cache(maxsize=16)(lambda name: StationHistory(store, name, complaints))
    findings = []
    for complaint in complaints:
        named = station or complaint.station
        candidates = [store.stations.choose(named)] if named else known
        findings.append(_answer(complaint, list(_consult(complaint, candidates, station_history, within_m)), within_m))
    return Inquiry(tuple(findings), tuple(_patterns(findings, station_history)), within_m)


def distance_m(station: StationInfo, position: Position | None) -> float | None:
    """Along the great circle."""
    if position is None or station.latitude is None or station.longitude is None:
        return None
    here, there = math.radians(station.latitude), math.radians(position.latitude)
    east = math.radians(position.longitude - station.longitude)
    haversine = math.sin((there - here) / 2) ** 2 + math.cos(here) * math.cos(there) * math.sin(east / 2) ** 2
    return round(2 * EARTH_RADIUS_M * math.asin(min(1.0, math.sqrt(haversine))), 0)


def _consult(
    complaint: Complaint,
    stations: Sequence[StationInfo],
    station_history: Callable[[str], StationHistory],
    within_m: float,
) -> Iterator[ComplaintOutcome]:
    """The nearest stations, until a few had anything to say. Where distances are not known, every likely one."""
    distances = {station.name: distance_m(station, complaint.position) for station in stations}
    ranked = sorted((metres, name) for name, metres in distances.items() if metres is not None)
    near = [(metres, name) for metres, name in ranked if metres <= within_m]
    unplaced = [station for station in stations if distances[station.name] is None]
    if near or not unplaced:
        heard = 0
        for metres, name in near or ranked[:1]:
            finding = replace(station_history(name).assess(complaint), distance_m=metres)
            yield finding
            if (heard := heard + _informed(finding)) == _NEAREST:
                return
    else:
        town = set(fold(complaint.municipality or complaint.address).split())
        local = [station for station in unplaced if station.place and set(fold(station.place).split()) <= town]
        yield from (station_history(station.name).assess(complaint) for station in local or unplaced)


def _informed(finding: ComplaintOutcome) -> bool:
    return finding.conclusion != "no_data" and finding.doubt not in ("sliver", "unjudged")


def _answer(complaint: Complaint, consulted: Sequence[ComplaintOutcome], within_m: float) -> ComplaintOutcome:
    if not consulted:
        return ComplaintOutcome(complaint, "no_data")
    watched = [finding for finding in consulted if finding.conclusion != "no_data"]
    real = [finding for finding in watched if finding.seen.origins[0] in REAL] or watched
    informed = [finding for finding in real if _informed(finding)]
    chosen = (informed or real or consulted)[0]
    others = consulted if chosen.distance_m is not None else watched
    neighbours = [Neighbour(f.station or "", f.distance_m, f.conclusion) for f in others if f is not chosen]
    chosen = replace(chosen, neighbours=tuple(neighbours))
    if chosen.distance_m is None and len({(finding.conclusion, finding.suspect) for finding in informed}) > 1:
        return replace(chosen, conclusion="undetermined", doubt="stations_differ", suspect=None, masks=())
    if watched and (chosen.distance_m or 0) > within_m:
        return replace(chosen, conclusion="undetermined", doubt="too_far", suspect=None, masks=())
    return chosen


def _patterns(
    findings: Sequence[ComplaintOutcome], station_history: Callable[[str], StationHistory]
) -> Iterator[Pattern]:
    groups = defaultdict(list)
    for finding in findings:
        if finding.station and finding.seen.judged_s and finding.doubt not in ("too_far", "stations_differ"):
            groups[finding.station, finding.complaint.channel, finding.seen.origins[0] in REAL].append(finding)
    for (station, channel, real), group in groups.items():
        if len(group) > 1 and any(finding.seen.disturbed_s for finding in group):
            chance = station_history(station).test([finding.complaint for finding in group], real)
            if chance:
                yield Pattern(station, channel, len(group), chance)
