import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.units import parse_frequency, parse_number, parse_range


@pytest.mark.parametrize("text", ["690.4M", "690.4e6", "690.4MHz", "690,4 MHz", "690.4", "690400k", "0.6904 GHz"])
def test_a_frequency_is_understood_however_it_is_written(text):
    assert parse_frequency(text) == 690_400_000


@pytest.mark.parametrize("text", ["703-708", "703 - 708 MHz", "703e6-708e6", "703000-708000kHz", "703,0\u2013708,0"])
def test_a_range_is_understood_however_it_is_written(text):
    assert parse_range(text) == (703_000_000, 708_000_000)


@pytest.mark.parametrize("text", ["", "nan", "inf", "-5", "0", "1e999", "690X", "1,234.5"])
def test_what_is_no_frequency_is_refused(text):
    with pytest.raises(ValueError, match=r"frequency|between"):
        parse_frequency(text)


@given(st.floats(-1e9, 1e9))
def test_a_decimal_comma_reads_as_a_point(number):
    assert parse_number(repr(number).replace(".", ",")) == number
