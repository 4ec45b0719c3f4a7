import math

import pytest

from tests.support.captures import SyntheticCapture, channel

DVB_T = ("--dtt", "48:dvb-t:64qam:2/3")  # needs 20 dB on a rooftop, and 23 dB portable


def on_air(folder, cn_db, center_mhz=690, rate_mhz=20, level_db=-20, seconds=0.12, **more):
    floor_db = level_db - cn_db + 10 * math.log10(rate_mhz / 7.61)
    return SyntheticCapture(folder, center_mhz, rate_mhz, seconds, floor_db, **more).multiplex(690, level_db)


def test_a_multiplex_is_no_interference(tmp_path):
    result = on_air(tmp_path, 30).check()
    reading = channel(result)
    assert (reading["state"], reading["on_air"], reading["standard"], result["alerts"]) == ("clear", True, "dvb-t", [])
    assert reading["cnir_db"] == pytest.approx(30, abs=0.5)
    assert any("mode is assumed" in assumption for assumption in reading["assumptions"])


@pytest.mark.parametrize(("reception", "state"), [("rooftop", "at_risk"), ("portable-indoor", "harmed")])
def test_a_weak_multiplex_is_no_ones_interference(tmp_path, reception, state):
    result = on_air(tmp_path, 21.5).check(*DVB_T, "--reception", reception)
    assert (channel(result)["state"], channel(result)["cause"]) == (state, "weak_signal")
    assert (result["alerts"], result["status"], channel(result)["cnir_db"]) == ([], 0, pytest.approx(21.5, abs=0.5))


@pytest.mark.parametrize(("ci_db", "state"), [(14, "harmed"), (22, "at_risk"), (28, "clear")])
def test_bursts_under_a_multiplex_set_the_margin(tmp_path, ci_db, state):
    capture = on_air(tmp_path, 35)
    result = capture.band(686.2, 693.8, -20 - ci_db, capture.bursts(3, 25)).check(*DVB_T)
    expected_db = -10 * math.log10(10 ** (-ci_db / 10) + 10**-3.5)
    assert channel(result)["margin_db"] == pytest.approx(expected_db - 20, abs=1)
    assert (channel(result)["state"], len(result["alerts"])) == (state, state != "clear")


def test_steady_leakage_is_told_from_noise_by_its_slope(tmp_path):
    result = on_air(tmp_path, 35).band(686, 699, -32, slope=0.4).check(*DVB_T)
    assert (channel(result)["state"], channel(result)["cause"], result["status"]) == ("harmed", "out_of_block", 1)


@pytest.mark.parametrize("span_s", [(0.25, 0.8), (0, 0.5)])
def test_a_flat_residual_that_is_higher_than_at_another_time_is_a_threat(tmp_path, span_s):
    capture = on_air(tmp_path, 35, rate_mhz=10, seconds=0.8)
    result = capture.band(686.2, 693.8, -35, capture.bursts(1e4, 1e5, *span_s)).check(*DVB_T)
    assert [(alert["start_s"], alert["end_s"]) for alert in result["alerts"]] == [pytest.approx(span_s, abs=0.02)]


@pytest.mark.parametrize("mhz", [690 + 2240 / 896, 692.3007])
def test_a_tone_is_caught_even_where_it_cancels_in_the_prefix(tmp_path, mhz):
    reading = channel(on_air(tmp_path, 35).tone(mhz, -35).check(*DVB_T))
    assert (reading["state"], reading["cause"]) == ("harmed", "other_interference")
    assert reading["worst_cnir_db"] == pytest.approx(15, abs=1)


@pytest.mark.parametrize("bands", [[(688, 688.2), (692, 692.2)], [(692, 694)]])
def test_a_steady_residual_that_is_not_flat_is_no_weak_signal(tmp_path, bands):
    capture = on_air(tmp_path, 31)
    for edges in bands:
        capture.band(*edges, -33)
    result = capture.check(*DVB_T)
    assert (channel(result)["state"], result["status"]) == ("harmed", 1)


def test_a_few_clean_symbols_show_that_the_rest_is_interference(tmp_path):
    capture = on_air(tmp_path, 31, seconds=0.24)
    assert capture.band(686.2, 693.8, -32, capture.bursts(96, 100, 0)).check(*DVB_T)["status"] == 1


def test_a_multiplex_on_the_iq_image_of_a_stronger_one_is_no_interference(tmp_path):
    result = SyntheticCapture(tmp_path, 686, 20, 0.12, -60).multiplex(690, -35).multiplex(682, -12, seed=6).check()
    assert (result["alerts"], channel(result)["level_db"]) == ([], pytest.approx(-35, abs=0.2))
    assert (channel(result)["state"], channel(result)["on_air"]) == ("clear", True)


def test_a_second_multiplex_is_no_operators_leakage(tmp_path):
    reading = channel(on_air(tmp_path, 35).multiplex(690, -32, useful_s=224e-6, seed=6).check(*DVB_T))
    assert reading["state"] == "harmed"
    assert reading["cause"] != "out_of_block"


def test_the_iq_image_of_an_uplink_under_a_multiplex_accuses_no_one(tmp_path):
    capture = on_air(tmp_path, 35, 698, 31.25, level_db=-35)
    result = capture.band(703.25, 707.75, -15, capture.bursts(2, 9)).image(-25).check(*DVB_T)
    reading = channel(result)
    assert (result["alerts"], reading["suspect"], reading["on_air"]) == ([], None, True)
    assert ("uplink", 703e6) in [(used["kind"], used["low_hz"]) for used in result["occupancy"] if used["occupied"]]
    # The image would lie 5 dB under the multiplex, were it not cancelled.
    assert (reading["state"], reading["cnir_db"]) == ("clear", pytest.approx(35, abs=2))


@pytest.mark.parametrize("span_s", [(0.2, 9), (0, 0.03), (0, 0.51), (0.42, 9)])
def test_a_multiplex_that_comes_on_or_goes_off_is_no_interference(tmp_path, span_s):
    capture = SyntheticCapture(tmp_path, 690, 10, 0.6, -50)
    noise = capture.samples.copy()
    capture.multiplex(690, -20)
    capture.samples = noise + (capture.samples - noise) * capture.bursts(1e4, 1e5, *span_s)
    result = capture.check("--band", "686-694")
    assert (result["alerts"], result["bands"][0]["peak_db"]) == ([], pytest.approx(-20, abs=0.5))
    assert channel(result)["state"] in ("clear", "unknown")


def test_the_iq_image_of_a_multiplex_is_not_on_air(tmp_path):
    result = SyntheticCapture(tmp_path, 686, seconds=0.12, floor_db=-42).multiplex(682, -12).image(-22).check()
    assert (channel(result)["state"], channel(result)["on_air"], result["alerts"]) == ("clear", False, [])
    assert channel(result)["level_db"] == pytest.approx(-34, abs=0.5)


@pytest.mark.parametrize(("cn_db", "level_db", "state"), [(21, -33, "unknown"), (36, -15, "clear")])
def test_8_bits_that_limit_the_reading_are_named(tmp_path, cn_db, level_db, state):
    reading = channel(on_air(tmp_path, cn_db, level_db=level_db, form="cs8").check(*DVB_T))
    assert (reading["state"], "8 bits" in reading["reason"]) == (state, True)


def test_a_clean_terminal_beyond_the_selectivity_needs_a_filter(tmp_path):
    capture = on_air(tmp_path, 35, 694.5, 31.25, level_db=-66)
    reading = channel(capture.band(703.25, 707.75, -10).check(*DVB_T))
    # 56 dB above the multiplex, less 70 dB of selectivity, leaves C/I 14 dB: 9 dB short of 20 dB and its margin.
    assert (reading["state"], reading["cause"], reading["suspect"]["holder"]) == (
        "harmed",
        "overload",
        "Citymesh / Digi",
    )
    assert reading["filter_db"] in (9, 10)


def test_calibrated_it_gives_field_strength_and_overload(tmp_path):
    capture = on_air(tmp_path, 35, 694.5, 31.25, level_db=-40).band(703.25, 707.75, -10)
    reading = channel(capture.check(*DVB_T, "--full-scale-dbm", -10, "--antenna-gain-dbi", 0))
    assert reading["field_strength_dbuv_m"] == pytest.approx(-50 + 20 * math.log10(690) + 77.2, abs=0.3)
    assert (reading["cause"], reading["filter_db"]) in (("overload", 8), ("overload", 9))
