import pytest

from masks.television import Mode, parse_channel, required_cn

T_RATES = ("1/2", "2/3", "3/4", "5/6", "7/8")
T2_RATES = ("1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6")
MODULATIONS = ("qpsk", "16qam", "64qam", "256qam")


@pytest.mark.parametrize(
    ("text", "reception", "cn_db", "assumed"),
    [
        ("48:dvb-t:16qam:3/4", "rooftop", 12.5 + 3 + 0.5, True),
        ("48:DVB-T:QPSK:1/2", "portable-indoor", 3.1 + 3 + 3.5, True),
        ("42:dvb-t2:256qam:2/3", "rooftop", 20.0, False),
        ("42 : DVBT2 : 64-QAM : 2/3", "portable-outdoor", 17.2, False),
        ("42:dvb-t2:256qam:3/5", "rooftop", 18.4, False),
        ("42:dvb-t2:16qam:3/4", "portable-indoor", 13.9, False),
        ("42:dvb-t2:qpsk:1/3", "rooftop", 2.6 - 2.2, True),
        ("42:dvb-t2:64qam:2/5", "portable-indoor", 14.0 - 1.9, True),
    ],
)
def test_the_required_cn_follows_the_tables_and_says_what_is_assumed(text, reception, cn_db, assumed):
    required = required_cn(parse_channel(text).mode, reception)
    assert (required.cn_db, required.assumed or bool(required.fading_allowance_db)) == (pytest.approx(cn_db), assumed)


@pytest.mark.parametrize("reception", ["rooftop", "portable-outdoor", "portable-indoor"])
@pytest.mark.parametrize(
    ("standard", "modulations", "rates", "alpha"),
    [("dvb-t2", MODULATIONS, T2_RATES, None), *(("dvb-t", MODULATIONS[:3], T_RATES, it) for it in (None, 1, 2, 4))],
)
def test_every_mode_that_can_be_signalled_needs_more_than_a_sturdier_one(
    standard, modulations, rates, alpha, reception
):
    cn_db = [
        [required_cn(Mode(standard, name, rate), reception, alpha).cn_db for rate in rates] for name in modulations
    ]
    assert all(list(line) == sorted(set(line)) for line in (*cn_db, *zip(*cn_db, strict=True)))


def test_of_the_dvb_t2_modes_only_those_of_t2_lite_are_assumed():
    modes = [Mode("dvb-t2", modulation, rate) for modulation in MODULATIONS for rate in T2_RATES]
    assert {mode.code_rate for mode in modes if required_cn(mode, "rooftop").assumed} == {"1/3", "2/5"}


@pytest.mark.parametrize(
    ("modulation", "rate", "alpha", "more_db"),
    [
        ("64qam", "2/3", 1, 19.1 - 18.7),
        ("16qam", "3/4", 2, 18.4 - 14.6),
        ("64qam", "1/2", 4, 5.4),
        ("qpsk", "1/2", 2, 0),
    ],
)
def test_a_low_priority_stream_needs_as_much_more_as_nordig_gives_it(modulation, rate, alpha, more_db):
    mode = Mode("dvb-t", modulation, rate)
    assert required_cn(mode, "rooftop", alpha).cn_db - required_cn(mode, "rooftop").cn_db == pytest.approx(more_db)


@pytest.mark.parametrize(
    ("mode", "alpha", "named"),
    [
        (Mode("dvb-t", "256qam", "2/3"), None, "DVB-T 256QAM 2/3"),
        (Mode("dvb-t2", "qpsk", "7/8"), None, "DVB-T2 QPSK 7/8"),
        (Mode("dvb-t", "64qam", "2/3"), 3, "not 3"),
    ],
)
def test_a_mode_that_cannot_be_signalled_has_no_required_cn(mode, alpha, named):
    with pytest.raises(ValueError, match=named):
        required_cn(mode, "rooftop", alpha)


def test_a_channel_lies_on_the_raster():
    assert (parse_channel("42").low_hz, parse_channel("48").high_hz) == (638e6, 694e6)


@pytest.mark.parametrize(
    "text", ["49", "20", "4 8x", "48:atsc", "48:dvb-t:256qam:2/3", "48:dvb-t2:qpsk:7/8", "48:dvb-t:qpsk"]
)
def test_a_channel_or_mode_that_does_not_exist_is_refused(text):
    with pytest.raises(ValueError, match=text):
        parse_channel(text)
