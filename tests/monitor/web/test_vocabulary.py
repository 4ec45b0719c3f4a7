import re
from typing import get_args

import pytest

from monitor.records.readings import Cause, EirpMethod, ModeSource, State, Verdict
from monitor.records.results import AlertKind
from monitor.records.samples import FaultKind, Origin
from monitor.store import network
from monitor.text.catalog import ENGLISH, LANGUAGES, load_language
from monitor.web.assets import ASSETS
from monitor.web.vocabulary import vocabulary

VALUES = {
    "state": State,
    "verdict": Verdict,
    "kind": AlertKind,
    "cause": Cause,
    "cause_meaning": Cause,
    "origin": Origin,
    "eirp_method": EirpMethod,
    "fault": FaultKind,
    "mode_source": ModeSource,
}


@pytest.mark.parametrize("code", LANGUAGES)
def test_every_value_that_a_record_can_hold_has_a_word(code):
    tables = vocabulary(load_language(code))
    assert {name: set(get_args(values)) - tables[name].keys() for name, values in VALUES.items()} == {
        name: set() for name in VALUES
    }
    assert set(get_args(network.NetworkState)) <= {*tables["state"], *tables["station_state"]}
    assert set(tables["origin_mark"]) == set(get_args(Origin)) - {"live"}


@pytest.mark.parametrize("code", LANGUAGES)
def test_every_placeholder_is_a_plain_name_as_the_browser_needs(code):
    entries = [entry for table in vocabulary(load_language(code)).values() for entry in table.values()]
    phrases = [text for entry in entries for text in (entry.values() if isinstance(entry, dict) else [entry])]
    assert len(phrases) > 60
    assert [text for text in phrases if "{" in re.sub(r"\{\w+\}", "", text)] == []


def test_every_table_and_phrase_that_a_script_names_is_served():
    tables = vocabulary(ENGLISH)
    scripts = "".join(path.read_text("utf-8") for path in ASSETS.values() if path.suffix == ".js")
    named = set(re.findall(r'\b(?:word|term|wordsOf|hasTerm)\("(\w+)"(?:, "(\w+)")?', scripts))
    named |= {("alert", name) for name in re.findall(r'\bparagraph\("(\w+)"', scripts)}
    assert {table for table, _ in named} | {"verdict", "station_state"} == tables.keys()
    assert [(table, name) for table, name in named if name and name not in tables[table]] == []
