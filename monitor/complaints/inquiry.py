"""Each complaint is assessed here against the records of the stations nearest to it."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from monitor.complaints.complaint import Complaint, Position, normalise
from monitor.complaints.observation_summary import REAL_ORIGINS
from monitor.complaints.outcome import ComplaintOutcome, Inquiry, JointChanceTest, OtherStation
from monitor.complaints.station_history import StationHistory
from monitor.store.stations import StationInfo
from monitor.store.store import Store

WITHIN_M = 10_000.0
"""Further away than this, a station settles no complaint. It is a chosen default, not a modelled range."""
_NEAREST = 3
"""Stations are consulted until this many had a usable record: one to conclude, and two to list beside it."""
EARTH_RADIUS_M = 6_371_009.0
"""The mean radius of the WGS 84 ellipsoid, (2a + b) / 3."""


def investigate(
    store: Store, complaints: Sequence[Complaint], station: str | None = None, within_m: float = WITHIN_M
) -> Inquiry:
    """Return one outcome for each complaint, in order. `station` names the only station to consult."""
    known = store.stations.all()
    station_history = functools.lru_cache(maxsize=16)(lambda name: StationHistory(store, name, complaints))
    outcomes = []
    for complaint in complaints:
        named = station or complaint.station
        candidates = [store.stations.choose(named)] if named else known
        outcomes.append(
            _choose_outcome(complaint, list(_consult(complaint, candidates, station_history, within_m)), within_m)
        )
    return Inquiry(tuple(outcomes), tuple(_joint_tests(outcomes, station_history)), within_m)


def distance_m(station: StationInfo, position: Position | None) -> float | None:
    """Return the great-circle distance by the haversine formula, or None if either place is not known."""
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
    """Yield the outcome at each of the nearest stations, nearest first.

    Where distances are not known, consult the stations in the complaint's municipality, or else all of them.
    """
    distances = {station.name: distance_m(station, complaint.position) for station in stations}
    ranked = sorted((metres, name) for name, metres in distances.items() if metres is not None)
    near = [(metres, name) for metres, name in ranked if metres <= within_m]
    unplaced = [station for station in stations if distances[station.name] is None]
    if near or not unplaced:
        usable_count = 0
        for metres, name in near or ranked[:1]:
            outcome = replace(station_history(name).assess(complaint), distance_m=metres)
            yield outcome
            if (usable_count := usable_count + _is_usable(outcome)) == _NEAREST:
                return
    else:
        town = set(normalise(complaint.municipality or complaint.address).split())
        local = [station for station in unplaced if station.place and set(normalise(station.place).split()) <= town]
        yield from (station_history(station.name).assess(complaint) for station in local or unplaced)


def _is_usable(outcome: ComplaintOutcome) -> bool:
    """Tell whether the station judged enough of the period to say anything of it."""
    return outcome.conclusion != "no_data" and outcome.doubt not in ("sliver", "unjudged")


def _choose_outcome(complaint: Complaint, consulted: Sequence[ComplaintOutcome], within_m: float) -> ComplaintOutcome:
    """Return the first usable outcome from real data, made `undetermined` if it is too far away or contradicted."""
    if not consulted:
        return ComplaintOutcome(complaint, "no_data")
    watched = [outcome for outcome in consulted if outcome.conclusion != "no_data"]
    real = [outcome for outcome in watched if outcome.observed.origins[0] in REAL_ORIGINS] or watched
    usable = [outcome for outcome in real if _is_usable(outcome)]
    chosen = (usable or real or consulted)[0]
    others = consulted if chosen.distance_m is not None else watched
    other_stations = [OtherStation(it.station or "", it.distance_m, it.conclusion) for it in others if it is not chosen]
    chosen = replace(chosen, other_stations=tuple(other_stations))
    if chosen.distance_m is None and len({(outcome.conclusion, outcome.suspect) for outcome in usable}) > 1:
        return replace(chosen, conclusion="undetermined", doubt="stations_differ", suspect=None, masks=())
    if watched and (chosen.distance_m or 0) > within_m:
        return replace(chosen, conclusion="undetermined", doubt="too_far", suspect=None, masks=())
    return chosen


def _joint_tests(
    outcomes: Sequence[ComplaintOutcome], station_history: Callable[[str], StationHistory]
) -> Iterator[JointChanceTest]:
    """Test together the complaints that share a station and a channel, where any of them was disturbed."""
    groups = defaultdict(list)
    for outcome in outcomes:
        if outcome.station and outcome.observed.judged_s and outcome.doubt not in ("too_far", "stations_differ"):
            groups[outcome.station, outcome.complaint.channel, outcome.observed.origins[0] in REAL_ORIGINS].append(
                outcome
            )
    for (station, channel, real), group in groups.items():
        if len(group) > 1 and any(outcome.observed.disturbed_s for outcome in group):
            chance = station_history(station).test_against_chance([outcome.complaint for outcome in group], real)
            if chance:
                yield JointChanceTest(station, channel, len(group), chance)
