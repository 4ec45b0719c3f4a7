import json
import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.config.reader import read_settings, read_toml
from monitor.config.station import Station
from monitor.errors import GuardbandError

CLEAN = """\
name = "L'Orée"
[antenna]
gain_dbi = -3.5
gain_table = "tables/new.csv"
[[radio]]
center = "690M"
bias_tee = true
gain = {LNA = 24, VGA = 2.5}
"""


def read(folder, text, reader=lambda path: read_settings(path, Station)):
    (folder / "x.toml").write_text(text, encoding="utf-8")
    return reader(folder / "x.toml")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("name", "Station on the roof\n\nNAME"),
        ("[antenna]", "; the aerial\n[Antenna]"),
        ("[antenna]", "```\n[antenna]"),
        ("é", "e\N{COMBINING ACUTE ACCENT}"),
        ("gain_dbi", "Gain-dBi"),
        ("gain_dbi", "gain dbi"),
        ("-3.5", "-3,5  # measured"),
        (" -3.5", "\N{NO-BREAK SPACE}\N{MINUS SIGN}3.5"),
        ("2.5", "2,5"),
        ("true", "True"),
        ("true", "yes"),
        ('"L\'Orée"', "\N{LEFT DOUBLE QUOTATION MARK}L'Orée\N{RIGHT DOUBLE QUOTATION MARK}"),
        ("tables/new", "tables\\new"),
        ('"690M"', "690 MHz"),
        ("center", "center_hz"),
    ],
)
def test_a_typing_error_with_one_meaning_gives_the_same_settings(tmp_path, clean, typed):
    assert read(tmp_path, CLEAN.replace(clean, typed)) == read(tmp_path, CLEAN)


def test_paths_count_from_the_file(tmp_path):
    assert read(tmp_path, CLEAN).antenna.gain_table == tmp_path / "tables" / "new.csv"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[radio]]\n[[Radio]]\n\npmm = 3", "line 4: radio.pmm: there is no such setting; did you mean ppm?"),
        ("[antena]\ngain_dbi = 3", "line 1: antena: there is no such setting; did you mean antenna?"),
        ("ppm = 3", "line 1: ppm: this setting belongs under [radio]"),
        ("[web]\nbands = '703-708'", "line 2: web.bands: this setting belongs at the top"),
        ("[radio]\n\nppm = 900", "line 3: radio.ppm: it should be less than or equal to 500"),
        ("[[transmitter]]\nmask = 'terminal'", "line 1: transmitter: block is missing"),
        ("[[transmitter]]\ndistance_m = 1,500", "line 2: distance_m: the comma could mark decimals or thousands"),
        ("name = 'a'\nname = 'b'", "line 2: name: this is given twice"),
        ("name = 'a'\nName = 'b'", "name is given twice"),
        ("name: roof", "line 1: this is neither a setting"),
        ("name roof", "line 1: this is neither a setting"),
        ("version = 2\nnovelty = 1", "it is version 2, and this guardband reads up to 1"),
        ("bands = ['703-708'", "never closed"),
        ("bands = " + "[" * 50 + "]" * 50, "nested more than 20"),
        ("bands = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:25],
)
def test_an_error_names_its_file_line_and_cause(tmp_path, text, message):
    with pytest.raises(GuardbandError) as raised:
        read(tmp_path, text)
    assert str(raised.value).startswith(str(tmp_path / "x.toml"))
    assert message in str(raised.value)


@pytest.mark.parametrize(
    "text",
    [
        '[web]\ntoken = "hunter2',
        "[web]\ntoken = ['hunter2']",
        "[web]\ntokn = 'hunter2'",
        "[radio]\ncenter = 'mqtt://a:hunter2@b'",
    ],
)
def test_no_error_repeats_a_secret(tmp_path, text):
    with pytest.raises(GuardbandError) as raised:
        read(tmp_path, text)
    assert "hunter2" not in str(raised.value)


@given(
    st.dictionaries(
        st.lists(st.text(string.ascii_lowercase, min_size=1, max_size=5), min_size=1, max_size=2).map("_".join),
        st.integers(-9999, 9999) | st.text("ab ,=#'1[", max_size=9),
    )
)
def test_keys_and_decimals_are_repaired_and_text_is_left_alone(tmp_path_factory, values):
    typed = {
        key: json.dumps(v) if isinstance(v, str) else f"{v / 100:.2f}".replace(".", ",") for key, v in values.items()
    }
    text = "[Table]\n" + "".join(f"{key.upper().replace('_', '-')} = {value}\n" for key, value in typed.items())
    expected = {key: value if isinstance(value, str) else value / 100 for key, value in values.items()}
    assert read(tmp_path_factory.mktemp("toml"), text, read_toml) == {"table": expected}
