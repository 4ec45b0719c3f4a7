from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.complaints.complaint import Position, parse_channel, parse_complaint, parse_position, parse_reception
from monitor.errors import GuardbandError


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@given(st.integers(21, 48), st.floats(-3.9, 3.9))
def test_any_frequency_in_a_channel_names_it(channel, offset_mhz):
    assert parse_channel(f"{306 + 8 * channel + offset_mhz:.3f} MHz") == channel


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("rooftop", ["rooftop", "Fixe", "antenne de toit", "antenne extérieure", "dakantenne", "buitenantenne"]),
        ("portable-outdoor", ["portable-outdoor", "Portable extérieur", "draagbaar buiten"]),
        ("portable-indoor", ["portable_indoor", "portable intérieure", "binnenshuis"]),
    ],
)
def test_the_kind_of_reception_is_understood_in_three_languages(kind, words):
    assert {parse_reception(word) for word in words} == {kind}


def test_a_position_takes_either_decimal_mark_and_refuses_a_single_number():
    for text in ("50.85,4.35", "50,85 4,35", "50,85; 4,35", "50.85°N 4.35°E"):
        assert parse_position(text) == Position(50.85, 4.35)
    for text in ("50,85", "150000, 170000"):
        with pytest.raises(GuardbandError):
            parse_position(text)


def test_a_typed_time_is_brussels_time_unless_it_names_a_zone():
    found = parse_complaint("42", "03/02/2026 00:00", "2026-02-04T23:00Z")
    assert (found.start, found.end) == (utc("2026-02-02T23:00"), utc("2026-02-04T23:00"))
