from dataclasses import replace

import numpy as np
import pytest

from monitor.errors import GuardbandError
from monitor.text.catalog import ENGLISH, load_language
from monitor.text.codes.alerts import AlertPart, AlertSummary
from monitor.text.codes.capture import CaptureWarning
from monitor.text.codes.mask import WindowClause, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message, verbatim

FRENCH, DUTCH = load_language("fr"), load_language("nl")
IN_THE_FLOOR = WindowReason.EXCESS_IN_NOISE_FLOOR(remedy=Remedy.RAISE_GAIN()).despite(
    WindowClause.READING_OVER_LIMIT(excess_db=8.26).plus(WindowClause.LIMIT_HAS_TOLERANCE(tolerance_db=2.0))
)


def test_a_message_reads_premise_then_itself_then_clauses_then_remedy():
    assert str(IN_THE_FLOOR) == (
        "the reading is 8.3 dB over the limit, but it cannot be told from the radio's own noise floor; "
        "the limit includes its tolerance of 2 dB; raise the gain"
    )


def test_its_code_is_that_of_the_objection_whatever_is_added_to_it():
    assert (IN_THE_FLOOR.public_code, IN_THE_FLOOR.remedy_code) == ("excess_in_noise_floor", "raise_gain")
    assert IN_THE_FLOOR.premise.value("excess_db") == 8.26


def test_figures_take_the_marks_of_each_language():
    assert FRENCH.render(IN_THE_FLOOR).startswith("la mesure dépasse la limite de 8,3\xa0dB, mais ")
    assert "10.000" in DUTCH.render(CaptureWarning.ALERTS_TRUNCATED(count=10_000))
    assert "85\xa0%" in FRENCH.render(WindowReason.WINDOW_PARTLY_SEEN(covered=0.85))
    assert "703,5-708\xa0MHz" in FRENCH.render(CaptureWarning.BAND_NOT_IN_VIEW(band_hz=(703.5e6, 708e6)))


def test_numpys_figures_become_pythons_own():
    message = CaptureWarning.CLIPPED_SHARE(clipped_percent=np.float32(4.2))
    assert (message.values, type(message.value("clipped_percent"))) == ((("clipped_percent", 4.2),), float)
    assert type(CaptureWarning.ALERTS_TRUNCATED(count=np.int64(3)).value("count")) is int


def test_a_figure_that_rounds_to_nought_has_no_minus_sign():
    assert " 0.0 dB" in str(WindowClause.READING_OVER_LIMIT(excess_db=-0.01))


@pytest.mark.parametrize(("state", "verb"), [("open", "is"), ("closed", "was")])
def test_an_alerts_state_sets_its_tense_and_its_full_stop_comes_last(state, verb):
    remedy = Remedy.FIT_FILTER(filter_db=12.0)
    message = AlertSummary.TELEVISION_OVERLOADED(
        state=state, channel=48, source=AlertPart.SOURCE_OVERLOAD(), remedy=remedy
    )
    assert str(message) == (
        f"Channel 48 {verb} threatened by a strong terminal nearby; a filter of 12 dB at the television would cure it."
    )


def test_a_users_text_is_never_read_as_a_phrase():
    name = "{state} {0.__class__} 1.5, 2%"
    message = AlertPart.SOURCE_WITH_SUSPECT(source=verbatim(name), block_hz=(703e6, 708e6), holder=name)
    assert FRENCH.render(message).count(name) == 2


def test_a_sentence_without_a_code_stands_in_every_language():
    assert (DUTCH.render(verbatim("It is gone.")), verbatim("It is gone.").public_code) == ("It is gone.", None)


def test_the_stored_sentence_stands_in_english_and_the_code_is_translated():
    stored = replace(WindowReason.WINDOW_CLIPPED(), stored_english="as it was worded then")
    assert (ENGLISH.render(stored), FRENCH.render(stored)) == ("as it was worded then", "le récepteur a saturé")


@pytest.mark.parametrize(
    "message",
    [
        Message("from_a_later_release"),
        Message("reading_over_limit"),
        Message("reading_over_limit", (("excess_db", "much"),)),
        Message("band_not_in_view", (("band_hz", "wide"),)),
        Message("unnamed_transmitter", (("block_hz", (1, 2)), ("kind", "satellite"))),
    ],
)
def test_a_message_that_this_catalogue_cannot_write_falls_back_on_its_stored_sentence(message):
    assert FRENCH.render(replace(message, stored_english="as it came")) == "as it came"


def test_an_unknown_language_is_refused_with_the_choice():
    with pytest.raises(GuardbandError, match="choose en, fr, nl"):
        load_language("de")
