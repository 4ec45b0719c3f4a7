"""`guardband check` on what the radio makes itself, and on what it cannot see."""

import numpy as np
import pytest

from tests.support import signals
from tests.support.captures import SyntheticCapture, channel
from tests.support.command import call


def rtl_sdr(folder):
    return SyntheticCapture(folder, 690.98, 2.4, 0.2, floor_db=-40)


def test_a_spur_of_an_rtl_sdrs_clock_is_left_out_and_named(tmp_path):
    result = rtl_sdr(tmp_path).tone(691.2, -26).check()
    assert (channel(result)["state"], channel(result)["remedy_code"], result["alerts"]) == (
        "clear",
        "calibrate_spurs",
        [],
    )
    assert "14.4 MHz clock at 691.2 MHz" in channel(result)["reason"]


def test_a_carrier_beside_that_spur_is_interference(tmp_path):
    reading = channel(rtl_sdr(tmp_path).tone(691.2, -20).tone(691.25, -28).check())
    assert (reading["state"], reading["interference_db"]) == ("at_risk", pytest.approx(-28, abs=0.7))
    assert "unmodulated" in reading["evidence_codes"]


def test_a_modulated_signal_on_the_spurs_frequency_is_interference(tmp_path):
    reading = channel(rtl_sdr(tmp_path).band(691.15, 691.25, -25).check())
    assert (reading["state"], reading["cause"]) == ("at_risk", "other_interference")


@pytest.mark.parametrize(("level_db", "state"), [(-60, "clear"), (-40, "unknown")])
def test_a_line_on_a_round_multiple_of_the_clock_is_undecided_if_it_matters(tmp_path, level_db, state):
    result = SyntheticCapture(tmp_path, 691.7).tone(690, level_db).check()
    assert (channel(result)["state"], channel(result)["remedy_code"], result["alerts"]) == (
        state,
        "calibrate_spurs",
        [],
    )


@pytest.mark.parametrize("step_db", [4, -4, 12])
def test_a_step_in_gain_is_no_interference_and_proves_nothing(tmp_path, step_db):
    capture = rtl_sdr(tmp_path)
    capture.samples[capture.count // 2 :] *= 10 ** (step_db / 20)
    result = capture.check()
    assert (channel(result)["reason_code"], channel(result)["remedy_code"], result["alerts"]) == (
        "may_be_gain_step",
        "fix_gain",
        [],
    )


def test_a_rise_that_leaves_a_neighbour_as_it_was_is_no_step_in_gain(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 20, 0.2).band(681, 685.8, -30)
    assert capture.band(680, 700, -42, capture.bursts(1e4, 1e5, 0.1)).check()["status"] == 1


@pytest.mark.parametrize("form", ["cu8", "cs16", "cf32"])
def test_samples_on_two_codes_prove_no_channel_clear_in_whatever_format(tmp_path, form):
    codes = signals.quantise(signals.noise(240_000, -48), "cu8").astype(np.float32) - 127.5
    assert np.mean(np.abs(codes) < 1) > 0.99
    signals.quantise((codes / 128).view(np.complex64), form).tofile(path := tmp_path / f"capture.{form}")
    [result] = call("check", path, "--rate", 2.4e6, "--center", 690.4, "--json").lines("result")
    assert (channel(result)["reason_code"], channel(result)["remedy_code"]) == ("too_few_codes", "raise_gain")


def test_more_gain_is_not_asked_for_beside_a_signal_that_fills_the_converter(tmp_path):
    capture = SyntheticCapture(tmp_path, 698, 25, floor_db=-48, form="cs8")
    reading = channel(capture.band(703.25, 707.75, -14, capture.bursts(2, 20)).check())
    assert (reading["reason_code"], reading["remedy_code"]) == ("too_few_codes", "filter_strong_signal")


@pytest.mark.parametrize(
    ("edges_mhz", "state"), [((689, 692.5), "unknown"), ((690, 690.2), "unknown"), ((687, 690), "at_risk")]
)
def test_bursts_prove_nothing_where_an_uplink_folds_to_unless_they_run_past_its_edge(tmp_path, edges_mhz, state):
    capture = SyntheticCapture(tmp_path, 691.7)
    assert channel(capture.band(*edges_mhz, -35, capture.bursts(2, 11)).check())["state"] == state


def test_a_narrow_signal_that_stays_on_is_no_terminals_alias(tmp_path):
    capture = SyntheticCapture(tmp_path, 691.7, seconds=0.3)
    reading = channel(capture.band(690.1, 690.3, -35, capture.bursts(150, 1000, 0.05)).check())
    assert (reading["state"], reading["cause"]) == ("at_risk", "other_interference")
