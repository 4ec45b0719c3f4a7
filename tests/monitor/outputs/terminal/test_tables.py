import io
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from masks import build_mask
from monitor.outputs.terminal.tables import print_result, print_windows
from monitor.records.readings import ChannelReading
from monitor.records.results import Result
from monitor.text.catalog import ENGLISH, load_language
from monitor.text.codes.dtt import ChannelReason
from monitor.text.codes.mask import WindowReason
from monitor.text.message import verbatim
from tests.support.records import AWKWARD, alert, clear, full_result, mask, on_pilots, on_prefix, window


@pytest.fixture
def printed(capsys):
    def show(record, code="en"):
        print_result(record, load_language(code))
        return capsys.readouterr().out

    return show


def squeezed(text):
    return " ".join(text.split())


def test_a_piped_result_is_plain_and_fits_80_columns(printed):
    text = printed(full_result(source="x" * 200))
    assert text.isascii()
    assert "\x1b" not in text
    assert all(len(line) <= 80 and line == line.rstrip() for line in text.splitlines())


@pytest.mark.parametrize(
    "words",
    [
        "SIMULATED evening.sigmf-meta Television HARMED channel 48; UNKNOWN channel 42 Mask FAIL",
        "703-708 -15.2 -9.0 55% 758-763 - - 0%",
        "median 28.1 dB, worst 12.5 dB, required 20.0 dB",
        "Margin -7.5 dB",
        "Cause out-of-block emission Evidence - it rises towards 694 MHz, by 0.4 dB per MHz",
        "Suspect Citymesh / Digi's uplink block, 703-708 MHz (seen in the same milliseconds)",
        "Assumed - the mode is assumed to be DVB-T2 256QAM 2/3",
        "470-686 NOT MEASURED [1] x27 686-694 5 -42 -30.0 35% -32.5 -9.5 3.0 FAIL [2]",
        "[2] its own emission is 9.5 dB over the limit",
        "Citymesh / Digi uplink 703-708 yes",
        str(alert().message),
    ],
)
def test_a_result_says(printed, words):
    assert words in squeezed(printed(full_result()))


def test_an_uncalibrated_recording_claims_neither_dbm_nor_simulation_nor_an_all_clear(printed):
    text = printed(
        Result(
            "roof",
            "recording",
            "a.cu8",
            "dBFS",
            10,
            0.5,
            dtt=(ChannelReading(48, "unknown", ChannelReason.NOT_IN_VIEW()),),
        )
    )
    assert "UNKNOWN channel 48" in text
    assert not any(word in text for word in ("dBm", "SIMULATED", "CLEAR", "None"))


def test_a_failed_window_gives_the_part_that_is_the_transmitters_own(printed):
    breach = mask(windows=(window(margin_db=-9.5, own_eirp_dbm=-35.0),))
    text = squeezed(printed(full_result(mask=breach)))
    assert "Own - 686-694 MHz: at least -35.0 dBm is its own, a margin of -7.0 dB Windows" in text


def test_a_slice_is_called_one_in_the_headline(printed):
    assert "CLEAR channel 48 (slice)" in printed(full_result(dtt=(clear(slice=True),)))


def test_users_text_is_neither_markup_nor_a_control_code(printed):
    text = printed(
        full_result(source=AWKWARD, mask=replace(full_result().mask, name=AWKWARD), calibration=verbatim(AWKWARD))
    )
    assert squeezed(text).count("[red]x[/bold] :warning:") == 4
    assert not {"\x1b", "\x07"} & set(text)


def test_a_name_that_the_output_cannot_encode_does_not_stop_it(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    print_result(full_result(source="Li\N{LATIN SMALL LETTER E WITH GRAVE}ge\udcff"), ENGLISH)
    assert b"Li?ge?" in sys.stdout.buffer.getvalue()


def test_reasons_that_read_the_same_share_a_note_though_their_values_differ(printed):
    unseen = [
        window(low_hz, verdict="not_measured", reason=WindowReason.WINDOW_PARTLY_SEEN(covered=covered))
        for low_hz, covered in [(662e6, 0.301), (670e6, 0.302)]
    ]
    text = squeezed(printed(full_result(mask=mask(windows=(*unseen, window(678e6, 10.01), window(686e6, 10.02))))))
    assert "662-678 NOT MEASURED [1] x2" in text
    assert (text.count("PASS [2]"), text.count("10.0 dB under the limit"), "[3]" in text) == (2, 1, False)


@pytest.mark.parametrize(
    ("code", "row"),
    [
        ("en", "686-694 A2.1 -42 -100.0 <0.1% -100.0 +58.0 10.5 INCONCLUSIVE [2]"),
        ("fr", "686-694 A2.1 -42 -100,0 <0,1 % -100,0 +58,0 10,5 NON CONCLUANT [2]"),
        ("nl", "686-694 A2.1 -42 -100,0 <0,1% -100,0 +58,0 10,5 ONBESLIST [2]"),
    ],
)
def test_a_window_with_the_widest_figures_keeps_to_one_line_of_80_columns(printed, code, row):
    figures = {"table": "A2.1", "level_db": -100.0, "duty": 1e-4, "uncertainty_db": 10.5, "verdict": "inconclusive"}
    windows = (*full_result().mask.windows[:27], window(margin_db=58.0, **figures))
    lines = printed(full_result(mask=mask(windows=windows)), code).splitlines()
    assert row in map(squeezed, lines)
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("code", ["fr", "nl"])
def test_no_english_word_is_left_in_a_french_or_dutch_result(printed, code):
    def words(language):
        return set(re.findall(r"\b[^\W\d]{4,}\b", printed(full_result(), language).lower()))

    names_and_units = {"evening", "sigmf", "meta", "citymesh", "digi", "dbfs"}
    shared = {"fr": {"cause", "signal", "suspect", "terminal", "verdict", "distance", "mode"}}
    shared["nl"] = {"band", "bursts", "duty", "eirp", "uplink", "filter", "samples", "prefix", "guard"}
    assert names_and_units <= words(code) & words("en") <= names_and_units | shared[code]


def test_a_line_is_not_wrapped_at_a_no_break_space(printed):
    lines = printed(full_result(dtt=(clear(reason=verbatim("mot " * 16 + "fin\N{NO-BREAK SPACE}; suite")),)), "fr")
    assert "fin ; suite" in map(str.strip, lines.splitlines())


def test_every_window_of_a_mask_is_listed(capsys):
    windows = build_mask("base-station", "orange").windows
    print_windows("Orange", windows, ENGLISH)
    lines = list(map(squeezed, capsys.readouterr().out.splitlines()))
    assert len(lines) == 2 + len(windows)
    assert "733-736 -52 3 cell 4" in lines


def test_the_tables_need_no_numerical_library():
    script = "import sys, monitor.outputs.terminal.tables; print({'numpy', 'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_multiplex_that_was_measured_on_its_pilots_is_described_in_ascii(printed):
    text = printed(full_result(dtt=(on_pilots(),)))
    assert (
        "Mode DVB-T2 256QAM 2/3 (signalled) IDs network 0x3001, cell 0x01A2, T2 system 0x8001 "
        "Echoes -6.0 dB at +47.0 us, -15.2 dB at -8.5 us, -21.4 dB at +260.0 us Method scattered pilots"
    ) in squeezed(text)
    assert "95% seen through the pilots" in text
    assert "prefix" not in text
    assert text.isascii()


def test_the_share_seen_through_the_cyclic_prefix_belongs_to_that_method(printed):
    text = squeezed(printed(full_result(dtt=(on_prefix(),))))
    assert "Mode DVB-T2 256QAM 2/3 (assumed) Method cyclic prefix" in text
    assert "6% seen through the cyclic prefix" in text


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("fr", "(signalé) Identité réseau 0x3001, cellule 0x01A2"),
        ("nl", "(gesignaleerd) ID's netwerk 0x3001, cel 0x01A2"),
    ],
)
def test_a_multiplex_is_described_in_french_and_dutch(printed, code, words):
    assert words in squeezed(printed(full_result(dtt=(on_pilots(),)), code))
