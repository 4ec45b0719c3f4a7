"""Every phrase of every language, against the English and against the code that uses it."""

import ast
import importlib
import pkgutil
import re
import string
import tomllib
from collections import Counter
from typing import get_args

import pytest

from masks.bandplan import licensed_ranges
from masks.tables import table
from masks.television import Reception
from monitor.complaints.assessment import Conclusion, Doubt
from monitor.records.readings import EirpMethod, ModeSource, State, Verdict
from monitor.records.results import AlertKind
from monitor.records.samples import FaultKind
from monitor.text import codes
from monitor.text.catalog import ENGLISH, LANGUAGES, LOCALES, load_language
from monitor.text.message import Code
from tests.support.command import ROOT

for module in pkgutil.iter_modules(codes.__path__):
    importlib.import_module(f"{codes.__name__}.{module.name}")
CODE_LISTS = {kind.__name__: kind for kind in Code.__subclasses__()}
CALLS = [
    (f"{path.relative_to(ROOT)}:{node.lineno}", node)
    for path in sorted((ROOT / "monitor").rglob("*.py"))
    for node in ast.walk(ast.parse(path.read_text()))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
]
RECORD_WORDS = ("part",)
"""These tables translate words that the records hold in English, so English needs no entry."""


def forms(phrase):
    """Return each text of a phrase: itself, the items of a list, or the forms for a count or a selecting value."""
    if isinstance(phrase, dict):
        return {name: text for name, text in phrase.items() if name != "select"}
    return dict(enumerate(phrase if isinstance(phrase, list) else [phrase]))


def placeholders(text):
    return sorted((name, form) for _, name, form, _ in string.Formatter().parse(text) if name is not None)


def needed_values(phrase):
    chooser = {phrase.get("select", "count")} if isinstance(phrase, dict) else set()
    return chooser | {name for text in forms(phrase).values() for name, _ in placeholders(text)}


def phrases_of(code):
    tables = load_language(code).phrases
    return {f"{name}.{key}": tables[name][key] for name in tables if name not in RECORD_WORDS for key in tables[name]}


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_every_phrase_has_the_placeholders_and_formats_of_the_english(code):
    def shapes(language):
        return {
            key: (needed_values(phrase), {name: placeholders(text) for name, text in forms(phrase).items()})
            for key, phrase in phrases_of(language).items()
        }

    assert shapes(code) == shapes("en")


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_no_phrase_of_three_words_or_more_is_left_in_english(code):
    translated = phrases_of(code)
    assert [
        key
        for key, phrase in phrases_of("en").items()
        for name, text in forms(phrase).items()
        if len(re.findall(r"(?<![\w-])[a-z]{2,}", re.sub(r"\{.*?\}|`.*?`", "", text))) >= 3
        and forms(translated[key])[name] == text
    ] == []


@pytest.mark.parametrize("code", LANGUAGES)
def test_no_phrase_is_defined_in_two_files(code):
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in (LOCALES / code).glob("*.toml")]
    counts = Counter(f"{name}.{key}" for file in files for name in file for key in file[name])
    assert len(counts) > 400
    assert [key for key, count in counts.items() if count > 1] == []


def test_every_format_in_a_placeholder_is_one_that_the_catalogue_can_write():
    for key, phrase in phrases_of("en").items():
        for name, form in (found for text in forms(phrase).values() for found in placeholders(text)):
            assert name.isidentifier(), key
            if form == "term":
                assert name in ENGLISH.phrases, key
            elif form != "MHz":
                assert format(1, form), key


def test_each_code_has_one_phrase_and_each_phrase_one_code():
    every = [code.value for kind in CODE_LISTS.values() for code in kind]
    assert sorted(every) == sorted(ENGLISH.phrases["message"])
    assert all(re.fullmatch("[a-z_]+", code) for code in every)


def test_every_code_is_made_somewhere_with_just_the_values_that_its_phrase_needs():
    made = set()
    for place, call in CALLS:
        if kind := CODE_LISTS.get(getattr(call.func.value, "id", None)):
            code = kind[call.func.attr]
            given = {keyword.arg for keyword in call.keywords} - {"remedy"}
            assert given == needed_values(ENGLISH.phrases["message"][code]), place
            made.add(code.value)
    assert made == set(ENGLISH.phrases["message"])


def test_every_phrase_that_the_code_asks_for_by_name_is_given_its_values():
    english = phrases_of("en")
    asked = [
        (place, call.args[0].value, {keyword.arg for keyword in call.keywords})
        for place, call in CALLS
        if call.func.attr == "translate" and len(call.args) == 1 and isinstance(call.args[0], ast.Constant)
    ]
    assert len(asked) > 100
    for place, key, given in asked:
        # A keyword of None is a mapping that is unpacked into the call.
        assert key in english, place
        assert None in given or needed_values(english[key]) <= given, place


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_every_part_of_a_default_budget_has_a_translation(code):
    parts = {part for method, budget in table("uncertainty").items() if method != "extra" for part in budget}
    assert parts <= load_language(code).phrases["part"].keys()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("conclusion", Conclusion),
        ("reason", Doubt),
        ("state", State),
        ("verdict", Verdict),
        ("way", EirpMethod),
        ("kind", AlertKind),
        ("fault", FaultKind),
        ("reception", Reception),
        ("mode_source", ModeSource),
    ],
)
def test_every_value_that_a_record_can_hold_has_its_words(name, values):
    assert set(get_args(values)) <= ENGLISH.phrases[name].keys()


def test_every_use_in_the_band_plan_has_its_words():
    assert {licensed.use for licensed in licensed_ranges()} == set(forms(ENGLISH.phrases["message"]["licensed_user"]))
