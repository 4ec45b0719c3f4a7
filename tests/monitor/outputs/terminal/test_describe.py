import pytest

from monitor.outputs.terminal import describe
from monitor.text.catalog import ENGLISH, load_language
from tests.support.records import mask


@pytest.mark.parametrize(
    ("share", "shown"), [(None, "-"), (0, "0%"), (1e-5, "<0.1%"), (0.004, "0.4%"), (0.997, "99%"), (1, "100%")]
)
def test_a_share_is_never_rounded_to_none_or_all(share, shown):
    assert describe.percent(share, ENGLISH) == shown


@pytest.mark.parametrize(
    ("code", "shown"),
    [("en", "0.125 s, 4,000 s, +0.0 dB"), ("fr", "0,125 s, 4 000 s, +0,0 dB"), ("nl", "0,125 s, 4.000 s, +0,0 dB")],
)
def test_figures_take_the_marks_of_their_language(code, shown):
    language = load_language(code)
    figures = [describe.seconds(0.125, language), describe.seconds(4000, language)]
    figures.append(describe.figure(-0.01, "dB", language, signed=True))
    assert describe.listed(figures).split() == shown.split()


@pytest.mark.parametrize(
    ("code", "fields", "shown"),
    [
        ("en", {"name": "CPE 7"}, "CPE 7 (terminal, 713-723 MHz, Orange)"),
        ("en", {"name": "ORANGE Terminal"}, "ORANGE Terminal (713-723 MHz)"),
        ("en", {"unnamed": True}, "the terminal in 713-723 MHz (Orange)"),
        ("nl", {"name": "CPE 7"}, "CPE 7 (eindtoestel, 713-723 MHz, Orange)"),
        ("nl", {"unnamed": True, "holder": None}, "het eindtoestel in 713-723 MHz"),
    ],
)
def test_a_transmitter_gets_only_the_details_that_its_name_lacks(code, fields, shown):
    assert describe.transmitter(mask(**fields), load_language(code)).split() == shown.split()
