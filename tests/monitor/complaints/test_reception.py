import pytest

from masks.television import Mode
from monitor.complaints.reception import extra_required_cn_db
from tests.support.records import clear


@pytest.mark.parametrize(
    ("mode", "extra_db"),
    [
        # The allowance for fading is 3.5 dB for portable reception and 0.5 dB on a rooftop, in every DVB-T mode.
        (Mode("dvb-t", "qpsk", "1/2"), 3.5 - 0.5),
        (Mode("dvb-t", "16qam", "3/4"), 3.5 - 0.5),
        (Mode("dvb-t", "64qam", "7/8"), 3.5 - 0.5),
        # These are the Rayleigh and the Rice figure in masks' table of required C/N.
        (Mode("dvb-t2", "qpsk", "1/2"), 3.4 - 2.6),
        (Mode("dvb-t2", "64qam", "2/3"), 17.2 - 15.4),
        (Mode("dvb-t2", "256qam", "2/3"), 22.1 - 20.0),
    ],
)
@pytest.mark.parametrize("portable", ["portable-indoor", "portable-outdoor"])
def test_portable_reception_needs_more_than_rooftop_by_its_modes_own_figure(mode, extra_db, portable):
    assert extra_required_cn_db(clear(mode=mode), portable) == pytest.approx(extra_db)
    assert extra_required_cn_db(clear(mode=mode, reception=portable), "rooftop") == pytest.approx(-extra_db)


@pytest.mark.parametrize(
    "fields",
    [
        {"mode": None},
        {"mode": Mode("dvb-t2", "1024qam", "2/3")},
        {"mode": Mode("dvb-t2", "qpsk", "1/4")},
        {"mode": Mode("dvb-t", "256qam", "2/3")},
        {"reception": "in-a-train"},
    ],
)
def test_a_difference_that_the_tables_cannot_give_is_not_known_rather_than_zero(fields):
    assert extra_required_cn_db(clear(**fields), "portable-indoor") is None


@pytest.mark.parametrize(("on_air", "reception"), [(True, None), (True, "rooftop"), (False, "portable-indoor")])
def test_no_mode_is_needed_for_the_same_reception_or_a_vacant_channel(on_air, reception):
    assert extra_required_cn_db(clear(mode=None, on_air=on_air), reception) == 0
