import pytest

from monitor.errors import GuardbandError
from monitor.formats import encoding
from monitor.formats.encoding import read_lines, read_text
from tests.support.containers import encode, save, signal

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline):
    words = "Liège, 5 € for 10 µV\nsecond line\n"
    assert read_text(save(tmp_path / "x", words.replace("\n", newline).encode(encoding))) == words


@pytest.mark.parametrize("name", ["Rena \U0001f469\u200d\U0001f52c", "Toit\u2009B", "\u200eUkkel", "Sint\xadGillis"])
def test_a_short_file_is_text_though_it_has_a_joiner_or_a_typographic_space(tmp_path, name):
    words = f'name = "{name}"\n'
    assert read_text(save(tmp_path / "x", words.encode())) == words


def test_samples_a_missing_file_and_too_much_text_are_refused(tmp_path, monkeypatch):
    with pytest.raises(GuardbandError, match="not a text file"):
        read_text(save(tmp_path / "x", encode(signal(), "cu8")))
    with pytest.raises(GuardbandError, match="absent: No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(GuardbandError, match="limit of 10 characters"):
        read_text(save(tmp_path / "x", b"line\n" * 3), 10)
    monkeypatch.setattr(encoding, "MAX_TEXT_CHARS", 100)
    with pytest.raises(GuardbandError, match="a line is over the limit"):
        list(read_lines(save(tmp_path / "x", b"1," * 100)))
