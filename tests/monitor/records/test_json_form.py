import json
import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np

from masks.television import Mode
from monitor.records.json_form import JsonForm, json_line, to_json_dict
from monitor.records.readings import ChannelReading, Echo, Trace
from monitor.records.results import Result
from monitor.text.catalog import load_language
from monitor.text.codes.dtt import ChannelEvidence, ChannelReason
from monitor.text.codes.remedies import Remedy
from monitor.text.message import verbatim
from tests.support.records import on_pilots, result

READING = ChannelReading(
    48,
    "unknown",
    ChannelReason.CHANNEL_CLIPPED(remedy=Remedy.LOWER_GAIN()),
    evidence=(ChannelEvidence.STEADY(), verbatim("as an old row has it")),
    mode=Mode("dvb-t2", "64qam", "3/5"),
    cnir_db=np.float64(12.34567),
    margin_db=-math.inf,
    watched=np.float32(0.25),
    duty=1 / 3,
    cnir_trace=Trace(0.0, 0.004, np.array([20.04, np.nan], np.float32)),
)


def test_a_message_is_its_english_sentence_with_its_codes_beside_it():
    fields = to_json_dict(READING)
    assert fields["reason"].startswith("the radio clipped")
    assert (fields["reason_code"], fields["remedy_code"]) == ("channel_clipped", "lower_gain")
    assert (fields["evidence"], fields["evidence_codes"]) == (
        ["it is steady", "as an old row has it"],
        ["steady", None],
    )


def test_another_language_changes_the_sentences_and_nothing_else():
    english, french = to_json_dict(READING), to_json_dict(READING, language=load_language("fr"))
    assert {name for name in english if english[name] != french[name]} == {"reason", "evidence"}


def test_a_line_has_only_jsons_own_values_with_levels_to_a_thousandth_of_a_db():
    start = datetime(2026, 3, 2, 19, 0, 0, 123456, timezone(timedelta(hours=1)))
    line = json.loads(json_line(Result("roof", "live", "hackrf:1", "dBFS", 10, 1.0, start=start, dtt=(READING,))))
    assert (line["type"], line["schema"], line["start"]) == ("result", 1, "2026-03-02T18:00:00.123Z")
    (channel,) = line["dtt"]
    assert [channel[name] for name in ("cnir_db", "margin_db", "watched", "duty")] == [12.346, None, 0.25, 0.333333]
    assert channel["mode"] == "DVB-T2 64QAM 3/5"


def test_traces_are_written_only_as_detail():
    assert "cnir_trace" not in to_json_dict(READING)
    values_db = to_json_dict(READING, detail=True)["cnir_trace"]["values_db"]
    assert (values_db[0], math.isnan(values_db[1])) == (20.0, True)


def test_a_sentence_from_before_there_were_codes_has_null_codes():
    fields = to_json_dict(replace(READING, reason=verbatim("it was so")))
    assert (fields["reason"], fields["reason_code"], fields["remedy_code"]) == ("it was so", None, None)


def test_the_stored_form_keeps_a_remedy_that_follows_a_drivers_own_words():
    reading = replace(READING, reason=verbatim("usb_claim_interface error -6").with_remedy(Remedy.LOWER_GAIN()))
    assert JsonForm(stored=True).convert(replace(reading, cnir_trace=None))["reason_data"]["remedy"] == {
        "code": "lower_gain"
    }


def test_a_line_has_a_channels_method_signalling_and_echoes_but_not_its_impulse_response():
    measured, unknown = json.loads(json_line(result(dtt=(on_pilots(), READING))))["dtt"]
    names = ("method", "mode_source", "signalling", "echoes")
    assert [unknown[name] for name in names] == [None, None, None, []]
    assert (measured["method"], measured["mode_source"]) == ("pilots", "signalled")
    assert measured["echoes"][:2] == [{"delay_us": 47.0, "level_db": -6.0}, {"delay_us": -8.5, "level_db": -15.2}]
    assert measured["signalling"] == {
        "mode": "DVB-T2 256QAM 2/3",
        "cell_id": 418,
        "network_id": 12289,
        "t2_system_id": 32769,
        "hierarchy": None,
        "pilot_pattern": "PP4",
        "extended_carriers": True,
        "interleaving_s": 0.072,
        "plps": [{"id": 0, "mode": "DVB-T2 256QAM 2/3", "interleaving_s": 0.072}],
    }
    assert "impulse_response" not in measured


def test_an_echo_is_written_to_a_tenth_in_every_form():
    echo = Echo(47.031234, np.float32(-6.0789))
    assert to_json_dict(echo) == JsonForm(stored=True).convert(echo) == {"delay_us": 47.0, "level_db": -6.1}
