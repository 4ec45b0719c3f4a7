from datetime import UTC, datetime

from monitor.text.catalog import load_language


def test_figures_are_written_as_each_language_writes_them():
    assert load_language("en").number(-12.34, "dB") == "-12.3 dB"
    assert load_language("fr").mhz(703.5e6, 708e6) == "703,5-708\xa0MHz"
    assert load_language("nl").duration(5400) == "1\xa0u 30\xa0min"


def test_a_share_is_never_rounded_to_none_or_to_all():
    assert list(map(load_language("en").share, (0, 1e-5, 0.004, 0.999, 1))) == [
        "0 %",
        "<0.1 %",
        "0.4 %",
        "99.9 %",
        "100 %",
    ]


def test_the_hour_that_comes_twice_is_told_apart():
    first, second = (load_language("en").moment(datetime(2026, 10, 25, hour, 30, tzinfo=UTC)) for hour in (0, 1))
    assert (first, second) == ("25/10/2026 02:30:00+02:00", "25/10/2026 02:30:00+01:00")
