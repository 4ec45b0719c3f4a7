import pytest

from monitor.reports.sentences import transmitter_name
from monitor.text.catalog import load_language
from tests.support.records import mask


@pytest.mark.parametrize(("kind", "word"), [("terminal", "Eindtoestel"), ("base-station", "Basisstation")])
def test_an_unnamed_transmitter_is_described_without_its_english_name(kind, word):
    assert transmitter_name(mask(kind=kind, unnamed=True), load_language("nl")) == f"{word}, Orange, 713-723\xa0MHz"


def test_a_users_name_is_kept_even_if_it_reads_like_the_default():
    named = mask(name="the terminal in 713-723 MHz")
    assert transmitter_name(named, load_language("nl")).startswith("the terminal in 713-723 MHz (eindtoestel, ")
