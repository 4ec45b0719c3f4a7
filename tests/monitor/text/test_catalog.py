import string
from datetime import UTC, datetime
from typing import get_args

import pytest

from masks.tables import table
from monitor.complaints.assessment import Conclusion, Doubt
from monitor.records.readings import EirpMethod, State, Verdict
from monitor.records.results import AlertKind
from monitor.records.samples import FaultKind
from monitor.text.catalog import load_language


def shape(code):
    """Each phrase's gaps. The plots' words and the budget's parts need no English entry."""
    return {
        f"{name}.{key}": [
            sorted(gap for _, gap, _, _ in string.Formatter().parse(text) if gap)
            for text in (phrase if isinstance(phrase, list) else [phrase])
        ]
        for name, phrases in load_language(code).phrases.items()
        if name not in ("plot", "part")
        for key, phrase in phrases.items()
    }


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_every_phrase_is_translated_with_the_same_gaps(code):
    assert shape(code) == shape("en")
    english = load_language("en").phrases
    sentences = [(name, key) for name in english for key, text in english[name].items() if str(text).endswith("t.")]
    assert all(load_language(code).phrases[name][key] != english[name][key] for name, key in sentences)


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_every_part_of_a_default_budget_has_a_translation(code):
    parts = {part for way, budget in table("uncertainty").items() if way != "extra" for part in budget}
    assert parts <= load_language(code).phrases["part"].keys()


def test_every_code_in_a_record_has_its_words():
    phrases = load_language("en").phrases
    kinds = {"conclusion": Conclusion, "reason": Doubt, "state": State, "verdict": Verdict, "way": EirpMethod}
    for name, kind in (kinds | {"kind": AlertKind, "fault": FaultKind}).items():
        assert set(get_args(kind)) <= phrases[name].keys()


def test_figures_are_written_as_each_language_writes_them():
    assert load_language("en").number(-12.34, "dB") == "-12.3 dB"
    assert load_language("fr").mhz(703.5e6, 708e6) == "703,5-708\xa0MHz"
    assert load_language("nl").duration(5400) == "1\xa0u 30\xa0min"


def test_a_share_is_never_rounded_to_none_or_to_all():
    assert list(map(load_language("en").share, (0, 1e-5, 0.004, 0.999, 1))) == [
        "0 %",
        "<0.1 %",
        "0.4 %",
        "99.9 %",
        "100 %",
    ]


def test_the_hour_that_comes_twice_is_told_apart():
    first, second = (load_language("en").moment(datetime(2026, 10, 25, hour, 30, tzinfo=UTC)) for hour in (0, 1))
    assert (first, second) == ("25/10/2026 02:30:00+02:00", "25/10/2026 02:30:00+01:00")
