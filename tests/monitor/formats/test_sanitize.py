import csv
import io
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.formats.sanitize import one_line, printable, spreadsheet_cell, storable, without_controls

UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
"""Unicode's control codes, surrogates, and line and paragraph separators."""
AWKWARD = "\0\a\t\n\r\x1b\x7f\x85\x9b\u2028\u2029\udc80 ,;\"=+-@'"
TEXTS = st.lists(st.sampled_from(AWKWARD) | st.characters(), max_size=30).map("".join)


def unsafe(text):
    return [char for char in text if unicodedata.category(char) in UNSAFE_CATEGORIES]


def test_exactly_the_characters_of_the_unsafe_categories_are_replaced():
    every = "".join(map(chr, range(sys.maxunicode + 1)))
    assert without_controls(every, "") == every.translate(dict.fromkeys(map(ord, unsafe(every))))


@pytest.mark.parametrize(
    ("clean", "expected"),
    [
        (without_controls, "Liège [2J  b "),
        (printable, "Liège\ufffd[2J\ufffd\nb\ufffd"),
        (one_line, "Liège\ufffd[2J b?"),
        (storable, "Liège\x1b[2J\r\nb?"),
    ],
)
def test_each_destination_has_its_own_replacement(clean, expected):
    assert clean("Liège\x1b[2J\r\nb\udc80") == expected


@given(TEXTS)
def test_printable_text_keeps_its_lines_and_no_other_control(text):
    assert unsafe(printable(text)) == ["\n"] * text.count("\n")
    assert len(printable(text)) == len(text)


@given(TEXTS)
def test_one_line_has_no_control_and_only_single_spaces(text):
    line = one_line(text)
    assert (unsafe(line), " ".join(line.split())) == ([], line)
    assert len(line.split()) == len(text.split())


@given(TEXTS)
def test_storable_text_is_utf_8_without_nul_and_otherwise_unchanged(text):
    assert b"\0" not in storable(text).encode()
    changed = [before for before, after in zip(text, storable(text), strict=True) if before != after]
    assert all(char == "\0" or unicodedata.category(char) == "Cs" for char in changed)


@pytest.mark.parametrize("clean", [without_controls, printable, one_line, storable, spreadsheet_cell])
@given(text=TEXTS)
def test_cleaning_twice_changes_nothing_more(clean, text):
    assert clean(clean(text)) == clean(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("=1+1", "'=1+1"),
        (" -3 dB", "' -3 dB"),
        ("a;@b,+c", "a;'@b,'+c"),
        ("703-708 MHz, a@b.be", "703-708 MHz, a@b.be"),
    ],
)
def test_only_the_start_of_a_formula_is_quoted(text, expected):
    assert spreadsheet_cell(text) == expected


@given(st.text('a1 ,;\t\r\n"=+-@', max_size=12), st.sampled_from(",;\t"), st.sampled_from(",;\t"))
def test_no_cell_starts_a_formula_whichever_separator_the_spreadsheet_expects(text, written_with, read_with):
    file = io.StringIO(newline="")
    csv.writer(file, delimiter=written_with).writerow(["first", spreadsheet_cell(text), "last"])
    file.seek(0)
    cells = [cell for row in csv.reader(file, delimiter=read_with) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []
    assert spreadsheet_cell(text).replace("'", "") == text
