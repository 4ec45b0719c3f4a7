"""What a set-up can decide of a terminal in 703-708 MHz, from sensitivities that are stated and not measured."""

import math

import pytest

from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Antenna, Radio
from monitor.config.transmitter import Transmitter
from monitor.records.steering import RadioInfo
from monitor.station.doctor.feasibility import mask_feasibility
from monitor.station.doctor.sensitivity import RadioSensitivity

MASK = Transmitter(mask="terminal", block="703-708").load_mask()
CHANNEL_DB, BLOCK_DB, RATE_DB = (10 * math.log10(hz) for hz in (8e6, 5e6, 20e6))


def radio(floor_dbm_hz=-164, center_mhz=None, block_dbm=None, low_hz=1e6):
    """A radio at 20 MS/s, of which 18 MHz is usable. The chain below makes its dBFS equal to dBm."""
    info = RadioInfo("hackrf:1", 0, "hackrf", 20e6, 0.75, 0.9, low_hz, 6e9, (40,))
    blocks = {} if block_dbm is None else {MASK: block_dbm - BLOCK_DB}
    return RadioSensitivity(info, center_mhz and center_mhz * 1e6, 40, floor_dbm_hz, blocks)


def feasibility(*radios, antenna=None, **settings):
    """Return the windows by their low edge in MHz, and the codes of the notes."""
    transmitter = Transmitter(mask="terminal", block="703-708", uncertainty_db=3, **settings)
    mask = mask_feasibility(transmitter, MASK, ReceiveChain(antenna or Antenna(), [Radio(full_scale_dbm=0)]), radios)
    return {window.low_hz / 1e6: window for window in mask.windows}, [note.code for note in mask.notes]


def outcome(window):
    codes = [window.reason_code, *(clause.code for clause in window.reason.clauses), window.reason.remedy_code]
    return window.can_pass, window.can_fail, *filter(None, codes)


@pytest.mark.parametrize(
    ("path_loss_db", "expected"),
    [
        (40, (True, True, "window_decidable")),
        (60, (False, True, "limit_in_noise_floor", "fail_only_above_noise_floor", "improve_sensitivity")),
    ],
)
def test_far_from_the_block_the_noise_floor_sets_the_headroom(path_loss_db, expected):
    windows, notes = feasibility(radio(), path_loss_db=path_loss_db)
    assert outcome(windows[470]) == expected
    assert windows[470].headroom_db == pytest.approx(-42 - 3 - (-164 + CHANNEL_DB + path_loss_db))
    assert notes == ["path_loss_as_stated", "silent_block_at_full_power"]


@pytest.mark.parametrize(("block_dbm", "eirp_dbm"), [(None, 23), (-30, 10)])
def test_beside_the_block_the_dynamic_range_sets_the_headroom(block_dbm, eirp_dbm):
    window = feasibility(radio(block_dbm=block_dbm), path_loss_db=40)[0][686]
    assert outcome(window)[2:] == ("limit_beyond_dynamic_range", "fail_only_above_noise_floor", "add_notch_filter")
    assert window.headroom_db == pytest.approx(-42 - 3 - (eirp_dbm - 33 + CHANNEL_DB - RATE_DB))


def test_a_notch_adds_its_depth_and_its_table_must_reach_the_window(tmp_path):
    (tmp_path / "notch.csv").write_text("MHz,Loss\n600,1\n702,1\n703,41\n708,41\n709,1\n800,1\n")
    windows, _ = feasibility(radio(), antenna=Antenna(filter_table=tmp_path / "notch.csv"), path_loss_db=30)
    assert windows[686].headroom_db == pytest.approx(-42 - 3 - (23 - 40 - 33 + CHANNEL_DB - RATE_DB))
    assert outcome(windows[470]) == (False, False, "window_outside_calibration")


def test_a_window_must_lie_wholly_in_view_to_pass_and_partly_to_fail():
    windows, _ = feasibility(radio(center_mhz=600), path_loss_db=40)
    assert [outcome(windows[low]) for low in (582, 590, 598)] == [
        (False, False, "window_outside_fixed_tuning", "omit_center"),
        (False, True, "window_partly_in_fixed_tuning"),
        (True, True, "window_decidable"),
    ]
    windows, _ = feasibility(radio(low_hz=600e6), path_loss_db=40)
    assert outcome(windows[470]) == (False, False, "window_outside_tuning_range")


def test_over_the_air_a_lawful_signal_may_stand_in_the_way():
    windows, notes = feasibility(radio(block_dbm=-10), in_block_eirp_dbm=23)
    assert [outcome(windows[low]) for low in (470, 698, 738)] == [
        (True, True, "decidable_unless_multiplex"),
        (True, True, "decidable_unless_licensed_signal"),
        (True, True, "window_decidable"),
    ]
    assert notes == ["in_block_eirp_as_stated"]


def test_a_silent_reference_leaves_only_the_dynamic_range_and_no_eirp_method_no_fail():
    windows, notes = feasibility(radio())
    assert outcome(windows[470]) == (False, False, "limit_beyond_dynamic_range", "add_notch_filter")
    assert notes == ["block_at_limit", "silent_block_range_only"]


def test_too_little_of_the_block_in_view_bars_a_fail():
    window = feasibility(radio(center_mhz=695, block_dbm=-30), in_block_eirp_dbm=23)[0][698]
    assert outcome(window) == (True, False, "decidable_unless_licensed_signal", "block_partly_seen")
    assert window.reason.clauses[0].value("covered") == 0.2


def test_each_window_is_taken_from_the_radio_that_does_best_there():
    windows, _ = feasibility(radio(-160), radio(-170, center_mhz=600), path_loss_db=40)
    assert windows[598].headroom_db - windows[470].headroom_db == pytest.approx(10)
