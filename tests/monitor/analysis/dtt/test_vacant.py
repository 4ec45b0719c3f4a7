import math

import pytest

from tests.support.captures import SyntheticCapture, channel

# Receiver noise of -50 dBFS over 20 MHz puts -54.2 dBFS in a channel.
FLOOR_DB = -54.2


@pytest.mark.parametrize("form", ["cf32", "cs8", "cu8"])
def test_noise_alone_is_clear(tmp_path, form):
    result = SyntheticCapture(tmp_path, 690, floor_db=-35, form=form).check("--strict")
    assert (channel(result)["state"], channel(result)["on_air"], result["alerts"], result["status"]) == (
        "clear",
        False,
        [],
        0,
    )
    assert (channel(result)["reason_code"], channel(result)["watched"]) == ("vacant_clear", pytest.approx(1, abs=0.01))
    assert channel(result)["level_db"] == pytest.approx(FLOOR_DB + 15, abs=0.2)
    assert "counts as the noise floor" in channel(result)["reason"]


def test_a_channel_out_of_view_is_unknown(tmp_path):
    reading = channel(SyntheticCapture(tmp_path, 690).check(), 42)
    assert (reading["state"], reading["reason_code"], reading["watched"]) == ("unknown", "not_in_view", 0)


def test_a_long_stretch_of_noise_on_a_narrow_slice_raises_nothing(tmp_path):
    result = SyntheticCapture(tmp_path, 693, 0.64, seconds=15, floor_db=-30, form="cs8").check()
    assert (channel(result)["state"], channel(result)["slice"], result["alerts"]) == ("clear", True, [])
    assert channel(result)["watched"] * result["duration_s"] == pytest.approx(15, abs=0.01)
    assert channel(result)["level_db"] == pytest.approx(-30 + 10 * math.log10(0.9), abs=0.1)


@pytest.mark.parametrize(("over_db", "state"), [(-4, "clear"), (4, "at_risk")])
def test_one_burst_counts_by_its_own_level_and_not_by_the_mean(tmp_path, over_db, state):
    capture = SyntheticCapture(tmp_path, 690)
    result = capture.band(686.2, 693.8, FLOOR_DB + over_db, capture.bursts(2, 1000, start_s=0.05)).check()
    assert channel(result)["state"] == state
    assert channel(result)["margin_db"] == pytest.approx(-over_db, abs=0.5)
    assert [alert["start_s"] for alert in result["alerts"]] == [pytest.approx(0.05, abs=0.002)] * (state == "at_risk")
    assert result["status"] == (state == "at_risk")


@pytest.mark.parametrize("rate_mhz", [10, 20])
def test_steady_flat_noise_in_the_channel_is_interference_and_no_television(tmp_path, rate_mhz):
    reading = channel(SyntheticCapture(tmp_path, 690, rate_mhz).band(686.2, 693.8, -30).check())
    assert (reading["state"], reading["on_air"], reading["cause"]) == ("at_risk", False, "other_interference")


@pytest.mark.parametrize(("start_s", "stop_s"), [(1, 9), (0, 1)])
def test_a_steady_level_that_comes_later_and_fills_a_slice_is_found_in_either_order(tmp_path, start_s, stop_s):
    capture = SyntheticCapture(tmp_path, 692, 2.4, seconds=2)
    capture.band(690.8, 693.2, -40, capture.bursts(1e4, 1e5, start_s, stop_s))
    assert [(alert["start_s"], alert["end_s"]) for alert in capture.check("--gain", 30)["alerts"]] == [
        pytest.approx((start_s, min(stop_s, 2)), abs=0.01)
    ]
    # With no gain stated, a radio's AGC would have done just the same.
    result = capture.check()
    assert (channel(result)["state"], channel(result)["reason_code"], result["alerts"]) == (
        "unknown",
        "may_be_gain_step",
        [],
    )


@pytest.mark.parametrize(("rate_mhz", "slope"), [(8, 0.9), (20, 0.3)])
def test_a_slope_across_the_whole_view_is_never_clear(tmp_path, rate_mhz, slope):
    reading = channel(SyntheticCapture(tmp_path, 690, rate_mhz).band(680, 700, -30, slope=slope).check())
    assert reading["reason_code"] in ("noise_floor_unknown", "vacant_interfered")
    assert reading["state"] != "clear"


def test_a_radio_that_settles_is_no_noise_floor(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 10)
    capture.samples[:30_000] *= 0.3
    result = capture.check()
    assert (channel(result)["state"], result["alerts"]) == ("clear", [])
    assert channel(result)["level_db"] == pytest.approx(-50 + 10 * math.log10(0.761), abs=0.3)


@pytest.mark.parametrize(("rate_mhz", "form"), [(10, "cf32"), (2.4, "cf32"), (10, "cs8")])
def test_bursts_out_of_digital_silence_are_interference_and_no_television(tmp_path, rate_mhz, form):
    capture = SyntheticCapture(tmp_path, 690, rate_mhz, floor_db=-900, form=form)
    capture.samples[:] = 0
    result = capture.band(686, 694, -25, capture.bursts(2, 10)).check()
    assert (channel(result)["state"], channel(result)["on_air"]) == ("at_risk", False)


def test_a_radios_rolled_off_edges_are_no_noise_floor(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, floor_db=-70).band(684, 696, -40)
    capture.band(680, 684, -49, slope=3).band(696, 700, -49, slope=-3)
    reading = channel(capture.check())
    assert (reading["state"], reading["level_db"]) == (
        "clear",
        pytest.approx(-40 + 10 * math.log10(7.61 / 12), abs=0.2),
    )


@pytest.mark.parametrize("on_ms", [1, 2, 5])
def test_the_duty_is_that_of_the_bursts_and_not_of_the_steps_that_they_touch(tmp_path, on_ms):
    capture = SyntheticCapture(tmp_path, 692, 2.4, 0.5)
    result = capture.band(690.8, 693.2, -30, capture.bursts(on_ms, 20)).check()
    assert channel(result)["duty"] == pytest.approx(on_ms / 20, rel=0.15)


def test_a_sliver_of_a_channel_is_neither_clear_nor_on_air(tmp_path):
    reading = channel(SyntheticCapture(tmp_path, 693, 0.32, 3).check())
    assert (reading["state"], reading["on_air"]) == ("unknown", None)


def test_the_dc_spike_is_no_interference(tmp_path):
    result = SyntheticCapture(tmp_path, 690).tone(690, -20).check("--band", "689.9-690.1")
    assert (channel(result)["state"], result["bands"][0]["mean_db"]) == ("clear", pytest.approx(-20, abs=0.1))


@pytest.mark.parametrize("bursty", [False, True])
def test_the_iq_image_of_an_uplink_is_cancelled_and_leakage_far_under_it_is_found(tmp_path, bursty):
    capture = SyntheticCapture(tmp_path, 698, 25)
    on = capture.bursts(2, 10) if bursty else 1
    result = capture.band(703.25, 707.75, -12, on).image(-25).check("--strict")
    assert (channel(result)["state"], result["alerts"], result["status"]) == ("clear", [], 0)
    assert channel(result)["level_db"] > -45
    # The image is at -37 dBFS, and this puts -47 dBFS into the 7.05 MHz of the channel that are in view.
    leaking = channel(capture.band(686, 703, -47 + 10 * math.log10(17 / 7.05), on).check())
    # A steady leak leaves the noise floor bare only where a filter could have lowered it, so it reads a little low.
    expected_db = -47 if bursty else -48
    assert (leaking["state"], leaking["interference_db"]) == ("at_risk", pytest.approx(expected_db, abs=1))


def test_a_signal_that_folds_over_the_end_of_the_span_is_unknown(tmp_path):
    capture = SyntheticCapture(tmp_path, 696).band(703.25, 706, -20).band(686, 687.75, -28, slope=-4)
    reading = channel(capture.check())
    assert (reading["state"], reading["reason_code"]) == ("unknown", "interference_may_be_spurious")


def test_a_clipped_capture_is_neither_clear_nor_an_alert(tmp_path):
    capture = SyntheticCapture(tmp_path, 696, 25, floor_db=-40, form="cs8")
    result = capture.band(703.25, 707.75, 3, capture.bursts(2, 20)).check()
    assert (channel(result)["state"], result["alerts"]) == ("unknown", [])
    assert (channel(result)["reason_code"], channel(result)["remedy_code"]) == ("channel_clipped", "lower_gain")
    assert any("clipped" in warning for warning in result["warnings"])


def test_leakage_that_follows_one_block_names_its_operator(tmp_path):
    capture = SyntheticCapture(tmp_path, 701, 40, floor_db=-60)
    on = capture.bursts(1, 7)
    capture.band(708.25, 712.75, -15, on).band(686, 708.25, -28, on, slope=0.3).band(
        713.5, 718, -20, capture.bursts(2, 11)
    )
    reading = channel(capture.check())
    assert (reading["cause"], reading["suspect"]["holder"]) == ("out_of_block", "Telenet")
    assert {"bursty", "follows_uplink"} <= set(reading["evidence_codes"])
    assert len(reading["evidence_codes"]) == len(reading["evidence"])


def test_a_block_that_is_merely_on_air_is_no_suspect(tmp_path):
    capture = SyntheticCapture(tmp_path, 696, 25)
    capture.band(703.25, 707, -25, capture.bursts(3, 7)).band(686.2, 693.8, -35, capture.bursts(1, 11))
    reading = channel(capture.check())
    assert (reading["cause"], reading["suspect"]) == ("other_interference", None)


def test_of_two_terminals_the_one_that_leaks_most_is_the_suspect(tmp_path):
    capture = SyntheticCapture(tmp_path, 701, 40, floor_db=-70)
    for (low, high), leak_db, on in (
        ((703.25, 707.75), -70, capture.bursts(2, 7)),
        ((713.5, 718), -45, capture.bursts(2, 11, 0.0137)),
    ):
        capture.band(low, high, -25, on).band(686, 694, leak_db, on)
    assert channel(capture.check())["suspect"]["holder"] == "Orange"


def test_a_microphone_is_not_taken_for_an_alias_nor_attributed_to_a_terminal(tmp_path):
    capture = SyntheticCapture(tmp_path, 700, 40, floor_db=-85)
    on = capture.bursts(3, 20)
    reading = channel(capture.band(703.25, 707.75, -20, on).band(680, 703, -78, on).band(690, 690.2, -50).check())
    assert (reading["cause"], reading["interference_db"]) == ("other_interference", pytest.approx(-50, abs=1.5))


def test_a_wireless_microphone_is_other_interference(tmp_path):
    assert channel(SyntheticCapture(tmp_path, 690).band(692.9, 693.1, -35).check())["cause"] == "other_interference"


def test_calibrated_the_threshold_is_a_televisions_own_noise(tmp_path):
    television_noise_dbm = -174 + 6 + 10 * math.log10(7.61e6)
    capture = SyntheticCapture(tmp_path, 690)
    capture.band(686.2, 693.8, -40, capture.bursts(3, 20))
    reading = channel(capture.check("--full-scale-dbm", -55, "--antenna-gain-dbi", 10, "--cable-loss-db", 2))
    assert reading["margin_db"] == pytest.approx(television_noise_dbm + 95, abs=0.3)
    field = -95 + 2 + 20 * math.log10(690) + 77.2 - 10
    assert reading["planning_margin_db"] == pytest.approx(56 - field - 20, abs=0.3)
    assert channel(capture.check("--full-scale-dbm", -65))["state"] == "clear"


def test_a_noise_floor_far_above_a_televisions_noise_clears_nothing(tmp_path):
    reading = channel(SyntheticCapture(tmp_path, 690).check("--full-scale-dbm", -20))
    assert (reading["state"], reading["reason_code"]) == ("unknown", "noise_floor_too_high")
