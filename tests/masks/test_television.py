import pytest

from masks.television import parse_channel, required_cn


@pytest.mark.parametrize(
    ("text", "reception", "cn_db", "assumed"),
    [
        ("48:dvb-t:16qam:3/4", "rooftop", 12.5 + 3 + 0.5, True),
        ("48:DVB-T:QPSK:1/2", "portable-indoor", 3.1 + 3 + 3.5, True),
        ("42:dvb-t2:256qam:2/3", "rooftop", 20.0, False),
        ("42 : DVBT2 : 64-QAM : 2/3", "portable-outdoor", 17.2, False),
        ("42:dvb-t2:256qam:3/5", "rooftop", 18.2, True),
    ],
)
def test_the_required_cn_follows_the_tables_and_says_what_is_assumed(text, reception, cn_db, assumed):
    required = required_cn(parse_channel(text).mode, reception)
    assert (required.cn_db, required.assumed or bool(required.fading_allowance_db)) == (pytest.approx(cn_db), assumed)


def test_a_channel_lies_on_the_raster():
    assert (parse_channel("42").low_hz, parse_channel("48").high_hz) == (638e6, 694e6)


@pytest.mark.parametrize(
    "text", ["49", "20", "4 8x", "48:atsc", "48:dvb-t:256qam:2/3", "48:dvb-t2:qpsk:7/8", "48:dvb-t:qpsk"]
)
def test_a_channel_or_mode_that_does_not_exist_is_refused(text):
    with pytest.raises(ValueError, match=text):
        parse_channel(text)
