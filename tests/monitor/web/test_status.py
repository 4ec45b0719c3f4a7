from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.records.readings import ChannelReading, RadioHealth
from monitor.text.catalog import load_language
from monitor.text.codes.dashboard import ChannelList, Headline, HeadlineExplanation
from monitor.text.message import verbatim
from monitor.web.status import TimedResult, station_status
from tests.support.records import alert, clear, harmed, mask, result, window

AWAY = ChannelReading(48, "unknown", verbatim("not watched in this second"))
ON_42, ON_48 = (ChannelList.LIST_OF_ONE_CHANNEL(channel=channel) for channel in (42, 48))
ON_BOTH = ChannelList.LIST_OF_CHANNELS(others="42", last=48)


def after(*results):
    return station_status([TimedResult(record.start_s + 1, record) for record in results])


@pytest.mark.parametrize(
    ("readings", "state", "headline"),
    [
        ((clear(42), clear(48)), "clear", Headline.HEADLINE_CLEAR(channels=ON_BOTH)),
        ((clear(42, state="at_risk"), harmed(48)), "harmed", Headline.HEADLINE_HARMED(channels=ON_48)),
        ((clear(42, state="at_risk"), AWAY), "at_risk", Headline.HEADLINE_AT_RISK(channels=ON_42)),
        (
            (clear(42), AWAY),
            "unknown",
            Headline.HEADLINE_UNKNOWN(channels=ON_48).plus(Headline.HEADLINE_OTHERS_CLEAR(channels=ON_42)),
        ),
        ((), "unknown", Headline.HEADLINE_NO_CHANNELS()),
    ],
)
def test_the_headline_is_that_of_the_worst_channel(readings, state, headline):
    status = after(result(dtt=readings))
    assert (status.state, status.headline) == (state, headline)


@pytest.mark.parametrize(
    ("language", "sentence"),
    [
        ("en", "Cannot tell on channel 48; clear on channels 42, 44 and 46"),
        ("fr", "Impossible de conclure sur le canal 48\u00a0; réception correcte sur les canaux 42, 44 et 46"),
        ("nl", "Geen uitsluitsel op kanaal 48; in orde op de kanalen 42, 44 en 46"),
    ],
)
def test_a_headline_of_two_clauses_reads_as_one_sentence(language, sentence):
    headline = after(result(dtt=(clear(42), clear(44), clear(46), AWAY))).headline
    assert load_language(language).render(headline) == sentence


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
    status = after(result(alerts=(alert(),)))
    assert (status.state, status.explanation) == ("harmed", alert().message)
    assert [channel.state for channel in status.channels] == ["clear", "harmed"]


@pytest.mark.parametrize("fault", ["radio_lost", "antenna_lost"])
def test_a_blind_station_shows_nothing_as_clear(fault):
    gone = alert(kind="station_fault", fault=fault, channel=None, message=verbatim("It is gone."))
    status = after(result(alerts=(gone,), radios=(RadioHealth("hackrf:0001", ok=False),)))
    assert (status.state, status.explanation) == ("unknown", gone.message)
    assert status.headline.code == Headline.HEADLINE_STATION_BLIND
    assert {channel.state for channel in status.channels} == {"unknown"}


def test_a_slice_is_named_as_one():
    status = after(result(dtt=(clear(42), clear(48, slice=True))))
    assert status.explanation == HeadlineExplanation.CLEAR_IN_SLICE_WHILE_OBSERVED(channels=ON_48)
    assert after(result()).explanation == HeadlineExplanation.CLEAR_WHILE_OBSERVED()


@given(st.lists(st.sampled_from([clear(), harmed(), AWAY, replace(AWAY, watched=0.5)]), min_size=1, max_size=50))
def test_clear_is_shown_only_when_the_last_observation_was_clear_and_recent(readings):
    observed = [reading.state for reading in readings[-31:] if reading.watched]
    status = after(*(result(second, dtt=(reading,)) for second, reading in enumerate(readings)))
    assert (status.state == "clear") == (observed[-1:] == ["clear"])
