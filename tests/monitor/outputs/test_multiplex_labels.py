import pytest

from monitor.outputs.multiplex_labels import echoes_label, identifiers_label, method_label, mode_label
from monitor.records.readings import Echo, Signalling
from monitor.text.catalog import ENGLISH, load_language
from tests.support.records import ECHOES, MODE, ROBUST_MODE, TWO_PLPS, clear, on_pilots, on_prefix


@pytest.mark.parametrize(
    ("reading", "label"),
    [
        (on_pilots(), "DVB-T2 256QAM 2/3 (signalled)"),
        (on_pilots(signalling=TWO_PLPS), "DVB-T2 256QAM 2/3 (signalled, the most fragile of 2 PLPs)"),
        (on_pilots(mode_source="given"), "DVB-T2 256QAM 2/3 (given)"),
        (
            on_pilots(mode=ROBUST_MODE, mode_source="given", signalling=TWO_PLPS),
            "DVB-T2 16QAM 1/2 (given, but the signal says DVB-T2 256QAM 2/3)",
        ),
        (on_prefix(), "DVB-T2 256QAM 2/3 (assumed)"),
    ],
)
def test_a_mode_comes_with_its_source(reading, label):
    assert mode_label(reading, ENGLISH) == label


def test_a_reading_that_was_stored_without_these_fields_claims_nothing_of_them():
    labels = [label(clear(), ENGLISH) for label in (mode_label, method_label, identifiers_label, echoes_label)]
    assert labels == ["DVB-T2 256QAM 2/3", "", "", ""]


def test_only_the_identifiers_that_were_signalled_are_written_and_nought_is_one():
    assert identifiers_label(on_pilots(), ENGLISH) == "network 0x3001, cell 0x01A2, T2 system 0x8001"
    assert identifiers_label(on_pilots(signalling=Signalling(MODE, cell_id=0)), ENGLISH) == "cell 0x0000"


def test_only_the_pilots_can_show_that_there_is_no_echo():
    assert echoes_label(on_pilots(echoes=()), ENGLISH) == "none found"
    assert echoes_label(on_prefix(), ENGLISH) == ""


@pytest.mark.parametrize(
    ("code", "label"),
    [
        ("en", "-6.0 dB at +47.0 µs, -15.2 dB at -8.5 µs, -21.4 dB at +260.0 µs and 2 more"),
        ("fr", "-6,0 dB à +47,0 µs, -15,2 dB à -8,5 µs, -21,4 dB à +260,0 µs et 2 autres"),
        ("nl", "-6,0 dB op +47,0 µs, -15,2 dB op -8,5 µs, -21,4 dB op +260,0 µs en nog 2"),
    ],
)
def test_the_strongest_echoes_are_named_and_the_rest_counted(code, label):
    reading = on_pilots(echoes=(*ECHOES, Echo(90.0, -25.0), Echo(120.0, -28.0)))
    assert echoes_label(reading, load_language(code)).replace("\N{NO-BREAK SPACE}", " ") == label
