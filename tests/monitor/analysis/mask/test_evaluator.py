"""A whole mask's reading on hand-built levels. Table 4 allows 16 dBm in each 5 MHz from 791 to 821 MHz."""

import math

import pytest

from monitor.records.json_form import to_json_dict
from monitor.text.catalog import load_language
from tests.support.mask_levels import COUPLER, HandBuiltLevels, evaluator_of

PRECISE = evaluator_of(**COUPLER, uncertainty_db=0.5)


def verdicts(levels, *lows):
    return [levels.window(low).verdict for low in lows]


def test_a_mask_passes_only_if_every_window_was_measured_and_passes():
    def mask_verdict(view, breach_dbm=-100):
        levels = HandBuiltLevels(PRECISE, view).add(768, 778, 60 - 75).add(733, 736, breach_dbm - 75)
        return levels.reading().verdict

    assert mask_verdict((470, 862)) == "pass"
    assert mask_verdict((478, 862)) == "inconclusive"
    assert mask_verdict((730, 740), breach_dbm=-51) == "fail"
    assert mask_verdict((900, 910)) == "not_measured"


def test_an_emission_that_straddles_two_windows_withdraws_both_their_passes():
    levels = HandBuiltLevels(PRECISE, (791, 821)).add(800, 802, 18 - 75)
    assert verdicts(levels, 791, 796, 801, 806) == ["pass", "inconclusive", "inconclusive", "pass"]
    for window in (levels.window(796), levels.window(801)):
        assert window.eirp_dbm == pytest.approx(18 - 10 * math.log10(2))
        assert window.reason_code == "slid_window_over_limit"
        low_hz, high_hz = window.reason.value("window_hz")
        share = (min(high_hz, 802e6) - max(low_hz, 800e6)) / 2e6
        assert high_hz - low_hz == 5e6
        assert 0 < window.reason.value("excess_db") == pytest.approx(18 + 10 * math.log10(share) - 16, abs=1e-3)


def test_a_slid_window_that_is_under_the_limit_withdraws_nothing():
    levels = HandBuiltLevels(PRECISE, (791, 821)).add(800, 802, 15.9 - 75)
    assert verdicts(levels, 796, 801) == ["pass", "pass"]
    assert levels.window(796).margin_db == pytest.approx(0.1 + 10 * math.log10(2))


def test_a_window_that_fails_does_not_take_its_neighbours_pass_with_it():
    levels = HandBuiltLevels(PRECISE, (791, 821)).add(801, 802, 30 - 75).add(796, 801, 0 - 75)
    assert verdicts(levels, 796, 801) == ["pass", "fail"]
    assert levels.window(796).eirp_dbm == pytest.approx(0, abs=1e-6)


def test_a_neighbour_that_is_just_under_the_limit_does_not_explain_a_slid_windows_excess():
    levels = HandBuiltLevels(PRECISE, (791, 821)).add(800, 801, 14 - 75).add(801, 802, 15.8 - 75)
    assert [levels.window(low).reason_code for low in (796, 801)] == ["slid_window_over_limit", "within_uncertainty"]


@pytest.mark.parametrize(("view", "assumed_on"), [((791, 821), True), ((770, 821), False)])
def test_a_transmitter_whose_block_is_out_of_view_is_said_to_be_taken_as_on(view, assumed_on):
    levels = HandBuiltLevels(PRECISE, view).set(791, 821, on=False, with_block=False)
    assert levels.window(801).verdict == "pass"
    assert ("transmitter_taken_as_on" in [each.code for each in levels.reading().assumptions]) == assumed_on


@pytest.mark.parametrize(
    ("mask", "block", "name", "holder"),
    [
        ("terminal", "703-708", "the terminal in 703-708 MHz", "Citymesh / Digi"),
        ("base-station", "orange", "the base station in 768-778 MHz", "Orange"),
        ("base-station", "758-768", "the base station in 758-768 MHz", None),
    ],
)
def test_an_unnamed_transmitter_keeps_its_released_english_name_in_json(mask, block, name, holder):
    reading = HandBuiltLevels(evaluator_of(mask, block)).reading()
    for language in ("en", "fr"):
        fields = to_json_dict(reading, language=load_language(language))
        assert (fields["name"], fields["holder"], fields["way"]) == (name, holder, "assumed_at_limit")
    assert reading.label.code == "unnamed_transmitter"


def test_a_named_transmitter_has_the_users_name_in_every_language():
    reading = HandBuiltLevels(evaluator_of(name="Mast 7")).reading()
    assert (reading.name, load_language("nl").render(reading.label)) == ("Mast 7", "Mast 7")
