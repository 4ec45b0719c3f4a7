from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.formats.datetimes import TimeError, parse_time, parse_zone

BRUSSELS = ZoneInfo("Europe/Brussels")
MOMENT = datetime(2026, 3, 4, 19, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-04T19:15:00Z", "2026-03-04t19:15:00.000000000z", "2026-03-04 21:15+02:00", "20260304T141500-0500"),
        *("2026-03-04 19:15 UTC", "2026-03-04 20:15 CET", "2026/3/4 20:15", " 04/03/2026  20:15:00 ", "4.3.26 20.15"),
        *("04-03-2026 20u15", "mercredi 4 mars 2026 à 20h15", "4 maart 2026 om 20:15", "March 4, 2026 8:15 PM"),
        *("4-Mar-26 20:15", "Wed, 04 Mar 2026 20:15:00 +0100"),
    ],
)
def test_one_moment_in_many_spellings(text):
    assert parse_time(text, BRUSSELS) == MOMENT


@given(
    st.integers(0, 4 * 10**9),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%d/%m/%Y %H:%M:%S %z", "%d %B %Y %I:%M:%S %p %z"]),
)
def test_any_moment_survives_being_written(seconds, form):
    moment = datetime.fromtimestamp(seconds, BRUSSELS)
    assert parse_time(moment.strftime(form), UTC).timestamp() == seconds


def test_midnight_ends_a_day_and_a_bare_date_starts_one():
    assert parse_time("3/3/2026 24:00", UTC) == parse_time("2026-03-04", UTC) == MOMENT.replace(hour=0, minute=0)


def test_without_a_zone_the_machines_is_used(monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Brussels")
    assert parse_time("2026-03-04 20:15", None) == MOMENT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2026-10-25 02:30", r"twice.*\+02:00 for the first time or \+01:00"),
        ("2026-03-29 02:30", "does not exist"),
        ("03/14/2026 20:15", "day comes before the month"),
        ("31/02/2026", "day is out of range"),
        ("2026-03-04 20:15 or so", "write it like"),
        ("yesterday", "write it like"),
    ],
)
def test_a_time_that_is_not_one_moment_is_refused_with_its_cause(text, cause):
    with pytest.raises(TimeError, match=cause):
        parse_time(text, BRUSSELS)


@pytest.mark.parametrize(
    ("text", "hours"), [("europe/brussels", 2), ("Brussels", 2), ("utc", 0), ("UTC+1", 1), ("-03:30", -3.5), ("CET", 2)]
)
def test_zones_by_name_or_offset(text, hours):
    assert datetime(2026, 7, 1, tzinfo=parse_zone(text)).utcoffset() == timedelta(hours=hours)


@pytest.mark.parametrize("text", ["Mars/Olympus", "", "Europe", "../x", "+99"])
def test_an_unknown_zone_is_refused(text):
    with pytest.raises(TimeError, match="not a time zone"):
        parse_zone(text)
