from datetime import timedelta

from monitor.store.network import incidents, stations
from monitor.store.stations import Setup
from tests.support.records import alert, at, closed, result


def test_stations_are_listed_worst_first_with_their_coordinates(store, now):
    fault = {"kind": "station_fault", "channel": None, "severity": None}
    store.write(
        [
            result(station="calm", start=now, origin="simulated"),
            result(station="calm"),
            closed(alert(station="calm")),
            result(station="behind"),
            alert(station="hit"),
            alert(station="near", severity="at_risk"),
            alert(station="over", kind="mask_breach"),
            alert(station="broken", fault="radio_lost", **fault),
            alert(station="gone"),
            alert(1, station="gone", fault="station_silent", **fault),
        ]
    )
    store.stations.describe("calm", Setup(now, {"location": {"latitude": 50.5, "longitude": 4.5}}, {}))
    listed = stations(store, now)
    assert [(station.name, station.state) for station in listed] == [
        *[("gone", "silent"), ("hit", "harmed"), ("near", "at_risk"), ("over", "breach")],
        *[("broken", "fault"), ("behind", "no_results"), ("calm", "no_alert")],
    ]
    assert (listed[-1].latitude, listed[-1].longitude, listed[-1].origin) == (50.5, 4.5, "simulated")
    assert {station.state for station in stations(store, now + timedelta(hours=1))} == {"silent"}


def test_alerts_on_one_channel_at_one_time_are_an_incident_ranked_by_level(store):
    def seen(name, second, worst_db, **fields):
        return closed(alert(second, station=name, worst_db=worst_db, **{"level_unit": "dBm"} | fields))

    store.write(
        [
            *(seen("far", 0, -90), seen("near", 8, -60), seen("far", 16, -80), seen("middle", 2, -70)),
            *(seen("other channel", 3, -50, channel=42), seen("pretend", 3, -50, origin="simulated")),
            *(seen("alone", 500, -60), seen("alone", 505, -60)),
            *(seen("near", 900, -60), seen("raw", 901, -10, level_unit="dBFS")),
        ]
    )
    mixed, first = incidents(store)
    assert [(one.station, one.worst_db) for one in first.members] == [("near", -60), ("middle", -70), ("far", -80)]
    assert (first.channel, first.start, first.end, first.comparable) == (48, at(0), at(26), True)
    assert ([one.station for one in mixed.members], mixed.comparable) == (["near", "raw"], False)
    assert [one.start for one in incidents(store, at(800), at(1000))] == [at(900)]


def test_an_open_alert_joins_later_ones_only_while_its_station_reports_it(store):
    store.write([alert(station="lasting"), alert(3600, station="later")])
    assert (incidents(store), store.alerts.count()) == ([], 2)
    store.write([result(3590, station="lasting", alerts=(alert(station="lasting"),))])
    (incident,) = incidents(store)
    assert incident.end is None
