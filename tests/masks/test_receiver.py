import pytest

from masks.receiver import TvReceiver, filter_for_overload_db, filter_for_selectivity_db

RECEIVER = TvReceiver(noise_figure_db=6, selectivity_db=70, overload_dbm=-25, interleaving_s=0.07)


def test_a_televisions_noise_is_ktbf():
    # kTB at 290 K in 7.61 MHz is 1.380649e-23 * 290 * 7.61e6 W, or -105.16 dBm.
    assert RECEIVER.noise_dbm == pytest.approx(-105.16 + 6, abs=0.03)


def test_a_filter_must_make_up_what_the_selectivity_and_the_overload_level_lack():
    assert filter_for_selectivity_db(RECEIVER, uplink_db=-10, tolerable_db=-95) == 15
    assert filter_for_overload_db(RECEIVER, uplink_dbm=-30) == -5
