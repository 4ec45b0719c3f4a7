import pytest

from masks import build_mask
from tests.support.command import call


@pytest.mark.parametrize(("kind", "block"), [("base-station", "768-778"), ("terminal", "713-723")])
def test_the_english_title_is_the_name_in_the_masks_own_file(kind, block):
    title = call("mask", "--mask", kind, "--block", block).stdout.splitlines()[0]
    assert title == f"{build_mask(kind, 'orange').name}: block {block} MHz"


def test_the_language_changes_the_table_and_not_the_json():
    words = ["mask", "--mask", "base-station", "--block", "orange"]
    text = " ".join(call(*words, "--language", "fr").stdout.split())
    assert text.startswith("Décision du Conseil de l'IBPT")
    assert "733-736 -52 3 cellule 4" in text
    assert call(*words, "--json", "--language", "fr") == call(*words, "--json")
