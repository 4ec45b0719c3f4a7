import json
import math
import re
import string
import zlib
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.records.json_form import to_json_dict
from monitor.store.codec import encode, levels_from_bytes, levels_to_bytes
from monitor.store.history import HistoryQuery
from monitor.store.packing import PackError, pack, unpack
from monitor.store.store import open_store
from monitor.text.catalog import ENGLISH, LANGUAGES, load_language
from monitor.text.codes.dtt import ChannelEvidence, ChannelReason
from monitor.text.codes.mask import MaskAssumption, WindowReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Code, verbatim
from tests.support import records

FRENCH = load_language("fr")
NAMES = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=8)
FIGURES = st.floats(-1e6, 1e6) | st.integers(-1000, 1000)
FREQUENCIES = st.integers(0, 6 * 10**9) | st.floats(0, 6e9)


@st.composite
def messages(draw, depth=2):
    """Draw any message of the catalogue, with values that fit its phrase, and others nested in and around it."""
    code, phrase = draw(st.sampled_from(sorted(ENGLISH.phrases["message"].items())))
    inner = messages(depth - 1) | NAMES.map(verbatim) if depth else NAMES.map(verbatim)
    forms = dict(phrase) if isinstance(phrase, dict) else {"": phrase}
    selector = forms.pop("select", None)
    by_format = {"": NAMES | FIGURES | inner, "term": NAMES, "MHz": FREQUENCIES | st.tuples(FREQUENCIES, FREQUENCIES)}
    values = {
        name: by_format.get(form, st.integers(0, 10**6) if form and form.endswith("d") else FIGURES)
        for text in forms.values()
        for _, name, form, _ in string.Formatter().parse(text)
        if name
    }
    if isinstance(phrase, dict):
        values |= {selector: st.sampled_from(sorted(forms))} if selector else {"count": st.integers(0, 3)}
    message = Code.__call__(code, remedy=draw(st.none() | inner), **draw(st.fixed_dictionaries(values)))
    message = message.plus(*draw(st.lists(inner, max_size=2)))
    return message.despite(draw(inner)) if draw(st.booleans()) else message


MESSAGE_SETS = st.tuples(messages(), messages(1), messages(1) | NAMES.map(verbatim))


def result_with(first, second, third):
    """Return a result that has these messages in every field that can hold one."""
    return records.result(
        dtt=(records.harmed(reason=first, evidence=(second, third), assumptions=(third,)),),
        mask=records.mask(windows=(records.window(reason=first),), assumptions=(third, second)),
        alerts=(records.alert(message=first, evidence=(third, second), calibration=second, spectrum=None),),
        warnings=(first, third),
        calibration=second,
        spectrum=None,
    )


def in_each_language(value):
    return [to_json_dict(value, language=load_language(code)) for code in LANGUAGES]


def packed(fields, kind=b"R"):
    return b"\x01" + kind + zlib.compress(json.dumps(fields).encode())


def without_codes(fields):
    """Return the stored form as it was before there were codes."""
    if isinstance(fields, dict):
        return {name: without_codes(part) for name, part in fields.items() if not name.endswith("_data")}
    return list(map(without_codes, fields)) if isinstance(fields, list) else fields


UNDER_LIMIT = WindowReason.UNDER_LIMIT(margin_db=4.26, uncertainty_db=3.0, remedy=Remedy.RETUNE())
CODED = result_with(UNDER_LIMIT, ChannelEvidence.BURSTY(), ChannelEvidence.STEADY())


@given(MESSAGE_SETS)
def test_messages_read_the_same_in_every_language_after_packing(drawn):
    sent = result_with(*drawn)
    for record in (sent, *sent.alerts):
        back = unpack(pack(record))
        assert in_each_language(back) == in_each_language(record)
        assert pack(back) == pack(record), "a hub stores what the station sent"


@settings(max_examples=10)
@given(drawn=MESSAGE_SETS)
def test_messages_read_the_same_in_every_language_from_history(tmp_path_factory, drawn):
    sent = result_with(*drawn)
    query = HistoryQuery(records.STATION, records.at(-86_400), records.at(86_400))
    with open_store(tmp_path_factory.mktemp("store"), "write") as store:
        store.write([sent])
        for rolled_up in (False, True):
            if rolled_up:
                store.maintain(records.at(100 * 86_400), timedelta(days=400))
            (channel,), (worst,) = store.history.readings(query), store.history.worst_masks(query)
            assert in_each_language([channel.reading, channel.calibration, worst.mask, worst.calibration]) == (
                in_each_language([sent.dtt[0], sent.calibration, sent.mask, sent.calibration])
            )


def test_a_message_is_stored_as_its_sentence_with_its_code_and_values_beside_it():
    fields = encode(records.clear(reason=UNDER_LIMIT, evidence=(verbatim("as typed"), ChannelEvidence.STEADY())))
    assert fields["reason"] == str(UNDER_LIMIT)
    assert fields["reason_data"] == {
        "code": "under_limit",
        "values": {"margin_db": 4.26, "uncertainty_db": 3.0},
        "remedy": {"code": "retune"},
    }
    assert (fields["evidence"][0], fields["evidence_data"]) == ("as typed", [None, {"code": "steady"}])


def nested(depth):
    return {"code": "steady"} | ({"premise": nested(depth - 1)} if depth > 1 else {})


@pytest.mark.parametrize(
    "data",
    [
        "steady",
        {},
        {"code": 3},
        {"code": ""},
        {"code": "<b>"},
        {"code": "steady", "values": []},
        {"code": "steady", "values": {"x": True}},
        {"code": "steady", "values": {"x": math.inf}},
        {"code": "steady", "values": {"x": 2**70}},
        {"code": "steady", "values": {"x": [1, 2, 3]}},
        {"code": "steady", "values": {"x": [1, "2"]}},
        {"code": "steady", "values": {"x": {"no": "code"}}},
        {"code": "steady", "premise": None},
        {"code": "steady", "clauses": {"code": "steady"}},
        {"code": "steady", "clauses": ["steady"]},
        {"code": "steady", "remedy": "retune"},
        nested(9),
    ],
)
def test_malformed_data_is_refused_with_the_name_of_its_field(data):
    fields = encode(CODED)
    fields["mask"]["windows"][0]["reason_data"] = data
    with pytest.raises(PackError, match=re.escape("(mask: windows: reason_data: ")):
        unpack(packed(fields))


@pytest.mark.parametrize(
    ("name", "value"),
    [("warnings_data", [None]), ("warnings_data", {"code": "steady"}), ("warnings", "ab"), ("calibration", None)],
)
def test_sentences_and_codes_that_do_not_pair_up_are_refused(name, value):
    with pytest.raises(PackError, match=re.escape(f"({name}: ")):
        unpack(packed(encode(CODED) | {name: value}))


def test_a_row_with_only_sentences_keeps_them_in_every_language_and_has_no_codes():
    english, french, dutch = in_each_language(unpack(packed(without_codes(encode(CODED)))))
    assert english == french == dutch
    (channel,), (window,), (alert,) = french["dtt"], french["mask"]["windows"], french["alerts"]
    assert channel["reason"] == window["reason"] == alert["message"] == str(UNDER_LIMIT)
    assert {part[name] for part in (channel, window) for name in ("reason_code", "remedy_code")} == {None}
    assert channel["evidence_codes"] == alert["evidence_codes"] == [None, None]


@pytest.mark.parametrize(
    "data",
    [
        {"code": "from_a_later_release"},
        {"code": "under_limit"},
        {"code": "under_limit", "values": {"margin_db": "wide", "uncertainty_db": 3}},
        {"code": "steady", "remedy": {"code": "from_a_later_release"}},
    ],
)
def test_a_message_that_the_catalogue_cannot_word_keeps_its_sentence_and_its_code(data):
    back = unpack(packed(encode(CODED) | {"calibration": "As it was written.", "calibration_data": data}))
    assert (FRENCH.render(back.calibration), back.calibration.code) == ("As it was written.", data["code"])
    assert encode(back)["calibration_data"] == data


def test_a_figure_that_is_not_finite_leaves_the_english_sentence():
    reason = ChannelReason.NOISE_FLOOR_TOO_HIGH(excess_db=math.inf)
    back = unpack(pack(records.alert(message=reason))).message
    assert (back.code, FRENCH.render(back)) == (reason.code, str(reason))


@pytest.mark.parametrize(
    ("name", "kind", "low_hz", "unnamed"),
    [
        ("the terminal in 713-723 MHz", "terminal", 713_000_000, True),
        ("the base station in 712.5-723 MHz", "base-station", 712_500_000, True),
        ("the terminal in 703-708 MHz", "terminal", 713_000_000, False),
        ("phone", "terminal", 713_000_000, False),
    ],
)
def test_an_old_row_s_transmitter_is_unnamed_if_it_has_the_default_name(name, kind, low_hz, unnamed):
    mask = records.mask(name=name, kind=kind, block_low_hz=low_hz, unnamed=False)
    back = unpack(packed(without_codes(encode(records.result(mask=mask))))).mask
    assert (back.unnamed, back.name, str(back.label)) == (unnamed, name, name)
    assert (FRENCH.render(back.label) != name) == unnamed


@pytest.mark.parametrize("unnamed", [False, True])
def test_a_row_with_codes_says_itself_whether_its_transmitter_is_unnamed(unnamed):
    mask = replace(CODED.mask, name="the terminal in 713-723 MHz", assumptions=(MaskAssumption.MEAN_WHILE_ON(),))
    assert unpack(pack(records.result(mask=replace(mask, unnamed=unnamed)))).mask.unnamed == unnamed


@given(st.lists(st.floats(-3000, 3000, width=32) | st.sampled_from([math.nan, -math.inf])))
def test_levels_keep_a_tenth_of_a_db_and_what_was_not_seen(levels_db):
    expected = [level if math.isfinite(level) else math.nan for level in levels_db]
    np.testing.assert_allclose(levels_from_bytes(levels_to_bytes(np.float32(levels_db))), expected, atol=0.051)
