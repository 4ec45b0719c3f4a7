from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.records.readings import ChannelReading, RadioHealth
from monitor.text.message import verbatim
from monitor.web.status import TimedResult, outlook
from tests.support.records import alert, clear, harmed, mask, result, window

AWAY = ChannelReading(48, "unknown", verbatim("not watched in this second"))


def after(*results):
    return outlook([TimedResult(record.start_s + 1, record) for record in results])


@pytest.mark.parametrize(
    ("readings", "state", "headline"),
    [
        ((clear(42), clear(48)), "clear", "Television is clear on channels 42 and 48"),
        ((clear(42, state="at_risk"), harmed(48)), "harmed", "Television is harmed on channel 48"),
        ((clear(42, state="at_risk"), AWAY), "at_risk", "Television is at risk on channel 42"),
        ((clear(42), AWAY), "unknown", "Cannot tell on channel 48; clear on channel 42"),
        ((), "unknown", "No television channel is being judged"),
    ],
)
def test_the_headline_is_that_of_the_worst_channel(readings, state, headline):
    seen = after(result(dtt=readings))
    assert (seen.state, seen.headline) == (state, headline)


def test_a_channel_is_held_with_its_age_while_the_radio_is_elsewhere_but_not_for_ever():
    results = [result(0, dtt=(clear(watched=0.8),)), *(result(second, dtt=(AWAY,)) for second in range(1, 40))]
    (held,) = after(*results[:4]).channels
    assert (held.state, held.age_s, held.watched) == ("clear", 3, pytest.approx(0.2))
    (lapsed,) = after(*results).channels
    assert (lapsed.state, lapsed.age_s) == ("unknown", None)


def test_a_window_is_held_while_it_is_not_measured():
    blind = replace(mask(count=1), verdict="not_measured", windows=(window(verdict="not_measured"),))
    ((held,),) = [held.windows for held in after(result(0, mask=mask(-9, count=1)), result(2, mask=blind)).masks]
    assert (held.reading.verdict, held.age_s) == ("fail", 2)


def test_a_quiet_second_within_an_open_alert_is_not_shown_as_clear():
    seen = after(result(alerts=(alert(),)))
    assert (seen.state, seen.explanation) == ("harmed", alert().message)
    assert [channel.state for channel in seen.channels] == ["clear", "harmed"]


@pytest.mark.parametrize("fault", ["radio_lost", "antenna_lost"])
def test_a_blind_station_shows_nothing_as_clear(fault):
    gone = alert(kind="station_fault", fault=fault, channel=None, message=verbatim("It is gone."))
    seen = after(result(alerts=(gone,), radios=(RadioHealth("hackrf:0001", ok=False),)))
    assert (seen.state, seen.explanation) == ("unknown", "It is gone.")
    assert {channel.state for channel in seen.channels} == {"unknown"}


def test_a_slice_is_named_as_one():
    assert "slice of channel 48" in after(result(dtt=(clear(slice=True),))).explanation


@given(st.lists(st.sampled_from([clear(), harmed(), AWAY, replace(AWAY, watched=0.5)]), min_size=1, max_size=50))
def test_clear_is_shown_only_when_the_last_look_was_clear_and_recent(readings):
    looks = [reading.state for reading in readings[-31:] if reading.watched]
    seen = after(*(result(second, dtt=(reading,)) for second, reading in enumerate(readings)))
    assert (seen.state == "clear") == (looks[-1:] == ["clear"])
