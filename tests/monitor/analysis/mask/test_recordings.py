"""The mask from samples to JSON, through `guardband check`."""

import math

import pytest

from monitor.text.codes.mask import WindowClause
from tests.support.captures import SyntheticCapture, window

ORANGE = ("--mask", "base-station", "--block", "orange")
DIGI = ("--mask", "terminal", "--block", "703-708")
# With these, EIRP in dBm is the level in dBFS plus 75.
COUPLER = ("--full-scale-dbm", 0, "--path-loss-db", 60, "--tx-antenna-gain-dbi", 15)


def base_station(folder, floor_db=-75):
    """60 dBm in its block, by COUPLER. The view is 759.2-786.8 MHz."""
    return SyntheticCapture(folder, 773, 30.72, 0.03, floor_db).band(768.5, 777.5, -15)


@pytest.mark.parametrize(
    ("eirp_dbm", "verdict"), [(17, "pass"), (20, "inconclusive"), (24, "inconclusive"), (26, "fail")]
)
def test_on_a_coupler_the_uncertainty_counts_against_either_verdict(tmp_path, eirp_dbm, verdict):
    result = base_station(tmp_path).band(763, 767.8, eirp_dbm - 75).check(*ORANGE, *COUPLER)
    reading = window(result, 763)
    assert (reading["verdict"], result["status"], result["level_unit"]) == (verdict, verdict == "fail", "dBm")
    assert (reading["eirp_dbm"], reading["margin_db"]) == pytest.approx((eirp_dbm, 22 - eirp_dbm), abs=0.2)
    assert [alert["kind"] for alert in result["alerts"]] == ["mask_breach"] * (verdict == "fail")
    assert window(result, 768)["verdict"] == "pass"
    assert window(result, 686)["verdict"] == "not_measured"


def test_a_stated_uncertainty_replaces_the_budget(tmp_path):
    result = base_station(tmp_path).band(763, 767.8, 24 - 75).check(*ORANGE, *COUPLER, "--uncertainty-db", 1)
    assert window(result, 763)["verdict"] == "fail"


def test_a_window_seen_in_part_can_fail_and_never_pass(tmp_path):
    assert window(base_station(tmp_path).check(*ORANGE, *COUPLER), 783)["verdict"] == "not_measured"
    assert window(base_station(tmp_path).band(783.5, 785, -45).check(*ORANGE, *COUPLER), 783)["verdict"] == "fail"


def test_the_radios_own_noise_floor_fails_no_one(tmp_path):
    reading = window(base_station(tmp_path, floor_db=-35).check(*ORANGE, *COUPLER), 763)
    assert (reading["verdict"], reading["reason_code"]) == ("inconclusive", "excess_in_noise_floor")
    assert reading["eirp_dbm"] == pytest.approx(-35 + 10 * math.log10(5 / 30.72) + 75, abs=0.2)


def test_a_block_filled_to_its_very_edge_fails_no_one_through_leakage(tmp_path):
    capture = SyntheticCapture(tmp_path, 773, 30.72, 0.03, -75).band(767.98, 778, -10)
    result = capture.check(*ORANGE, *COUPLER)
    assert (result["status"], window(result, 763)["reason_code"]) == (0, "excess_beside_strong_signal")
    assert window(result, 763)["eirp_dbm"] == pytest.approx(65 + 10 * math.log10(0.02 / 10.02), abs=0.7)


def test_the_blocks_own_iq_image_fails_no_one(tmp_path):
    capture = SyntheticCapture(tmp_path, 768, 30.72, 0.03, -75).band(768.5, 777.5, -15).image(-28)
    reading = window(capture.check(*ORANGE, *COUPLER), 763)
    assert (reading["verdict"], reading["reason_code"]) == ("inconclusive", "excess_may_be_spurious")
    assert reading["eirp_dbm"] == pytest.approx(60 - 28 - 3, abs=0.2)


def test_a_breach_only_off_the_raster_is_inconclusive(tmp_path):
    capture = SyntheticCapture(tmp_path, 803, 20, 0.03, -90).band(800, 802, 17.5 - 75)
    result = capture.check(*ORANGE, *COUPLER, "--uncertainty-db", 0.5)
    assert [window(result, low)["verdict"] for low in (796, 801, 806)] == ["inconclusive", "inconclusive", "pass"]
    assert window(result, 796)["reason_code"] == "slid_window_over_limit"


def test_antennas_raise_a_conducted_per_cell_reading_and_a_per_antenna_limit_over_the_air(tmp_path):
    result = (
        SyntheticCapture(tmp_path, 690, 20, 0.03, -120).band(687, 693, -100).check(*ORANGE, *COUPLER, "--antennas", 4)
    )
    assert window(result, 686)["eirp_dbm"] == pytest.approx(-25 + 6.02, abs=0.1)
    result = base_station(tmp_path).check(*ORANGE, "--in-block-eirp-dbm", 60, "--antennas", 4)
    assert window(result, 763)["limit_dbm"] == pytest.approx(28.02)


def test_a_known_distance_gives_eirp_through_free_space(tmp_path):
    capture = base_station(tmp_path).band(758, 768.5, -40, slope=1.5)
    result = capture.check(
        *ORANGE, "--full-scale-dbm", 0, "--distance-m", 300, "--antenna-gain-dbi", 6, "--cable-loss-db", 2
    )
    reading = window(result, 763)
    loss_db = 20 * math.log10(300 * 765.5) - 27.55
    assert reading["eirp_dbm"] == pytest.approx(reading["level_db"] - 6 + 2 + loss_db, abs=0.05)
    assert (reading["verdict"], reading["uncertainty_db"]) == ("fail", 6)


@pytest.mark.parametrize(
    ("flags", "remedy", "named"),
    [
        (("--path-loss-db", 60, "--tx-antenna-gain-dbi", 15), "give_calibration", "--full-scale-dbm"),
        (("--full-scale-dbm", 0, "--path-loss-db", 60), "give_tx_antenna_gain", "--tx-antenna-gain-dbi"),
        (("--full-scale-dbm", 0, "--distance-m", 60), "give_antenna_gain", "--antenna-gain-dbi"),
    ],
)
def test_an_eirp_method_that_lacks_a_figure_names_it(tmp_path, flags, remedy, named):
    reading = window(base_station(tmp_path).check(*ORANGE, *flags), 763)
    assert (reading["verdict"], reading["eirp_dbm"], reading["remedy_code"]) == ("inconclusive", None, remedy)
    assert named in reading["reason"]


def test_with_nothing_known_it_can_pass_and_never_fail(tmp_path):
    result = base_station(tmp_path).band(758, 768.5, -35, slope=1.5).check(*ORANGE)
    assert [window(result, low)["verdict"] for low in (763, 768, 778)] == ["inconclusive", "inconclusive", "pass"]
    assert (result["mask"]["way"], window(result, 763)["reason_code"]) == ("assumed_at_limit", "only_if_block_at_limit")
    assert str(WindowClause.PASS_ASSUMES_BLOCK_LIMIT()) in window(result, 778)["reason"]
    assert result["level_unit"] == "dBFS"


def test_over_the_air_an_unbroken_skirt_fails(tmp_path):
    result = base_station(tmp_path).band(758, 768.5, -35, slope=1.5).check(*ORANGE, "--in-block-eirp-dbm", 60)
    assert window(result, 763)["verdict"] == "fail"
    assert window(result, 763)["eirp_dbm"] == pytest.approx(window(result, 763)["level_db"] + 75, abs=0.3)


@pytest.mark.parametrize("edges", [(763.25, 767.75), (763, 768.5), (758, 768.5)])
def test_over_the_air_another_operators_carrier_fails_no_one(tmp_path, edges):
    result = base_station(tmp_path).band(*edges, -30).check(*ORANGE, "--in-block-eirp-dbm", 60)
    assert (window(result, 763)["reason_code"], result["status"]) == ("window_shared", 0)
    share = (min(edges[1], 768) - max(edges[0], 763)) / (edges[1] - edges[0])
    assert window(result, 763)["level_db"] == pytest.approx(-30 + 10 * math.log10(share), abs=0.2)


def test_a_stronger_neighbours_skirt_is_not_ours(tmp_path):
    capture = base_station(tmp_path).band(783.25, 787, -5).band(777.5, 783.25, -30, slope=2)
    result = capture.check(*ORANGE, "--in-block-eirp-dbm", 60)
    assert (result["status"], window(result, 778)["reason_code"]) == (0, "window_shared")
    assert window(result, 778)["level_db"] == pytest.approx(-30, abs=1)


@pytest.mark.parametrize("on_ms", [1, 4])
def test_a_terminal_is_judged_on_the_time_that_it_is_on(tmp_path, on_ms):
    capture = SyntheticCapture(tmp_path, 696, 30.72, 0.1, -80)
    on = capture.bursts(on_ms, 20)
    capture.band(703.25, 707.75, -10, on).band(686, 690, -60, on)
    result = capture.band(690, 694, -60, on).check(*DIGI, "--full-scale-dbm", 0, "--path-loss-db", 30)
    assert window(result, 703)["eirp_dbm"] == pytest.approx(20, abs=0.4)
    assert window(result, 703)["duty"] == pytest.approx(on_ms / 20, rel=0.1)
    assert window(result, 686)["eirp_dbm"] == pytest.approx(-27, abs=0.4)


def test_a_terminal_whose_block_is_out_of_view_is_timed_by_its_own_bursts(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 10, 0.6, -80)
    capture.band(686, 694, -60, capture.bursts(2, 400))
    reading = window(capture.check(*DIGI, "--full-scale-dbm", 0, "--path-loss-db", 30), 686)
    assert (reading["verdict"], reading["eirp_dbm"]) == ("fail", pytest.approx(-30, abs=0.4))


def test_a_base_stations_bursts_do_not_pass_on_the_files_mean(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 20, 0.1, -120)
    reading = window(capture.band(686, 694, -85, capture.bursts(3, 50)).check(*ORANGE, *COUPLER), 686)
    assert (reading["verdict"], reading["eirp_dbm"]) == ("fail", pytest.approx(-10, abs=0.5))


@pytest.mark.parametrize("signal", ["broadband noise", "another operator"])
def test_what_merely_passes_through_the_block_is_not_the_terminal(tmp_path, signal):
    capture = SyntheticCapture(tmp_path, 700, 40, 0.1, -85)
    on = capture.bursts(2, 10)
    if signal == "broadband noise":
        capture.band(686, 714, -30, on)
    else:
        capture.band(708.25, 712.75, -15, on).band(686, 708.25, -35, on, slope=1)
    result = capture.check(*DIGI, "--in-block-eirp-dbm", 23)
    assert {reading["verdict"] for reading in result["mask"]["windows"]} == {"inconclusive", "not_measured"}
    assert (window(result, 703)["reason_code"], window(result, 703)["duty"]) == ("no_block_reference", 0)
    assert window(result, 703)["level_db"] > -50


def test_a_skirt_stays_unbroken_where_the_blocks_iq_image_falls_on_it(tmp_path):
    capture = SyntheticCapture(tmp_path, 700, 40, 0.03, -85).band(703.25, 707.75, -20).band(680, 703.25, -40, slope=0.5)
    assert window(capture.check(*DIGI, "--in-block-eirp-dbm", 23), 686)["verdict"] == "fail"


def test_a_silent_terminal_passes_nothing(tmp_path):
    result = SyntheticCapture(tmp_path, 696, 30.72, 0.03, -90).check(*DIGI, "--full-scale-dbm", 0, "--path-loss-db", 30)
    assert "pass" not in {reading["verdict"] for reading in result["mask"]["windows"]}
    assert (window(result, 698)["reason_code"], window(result, 698)["duty"]) == ("transmitter_not_on", 0)
    assert window(result, 698)["level_db"] == pytest.approx(-90 + 10 * math.log10(5 / 30.72), abs=0.2)


@pytest.mark.parametrize("together", [True, False])
def test_under_a_multiplex_only_what_follows_the_block_is_the_terminals(tmp_path, together):
    capture = SyntheticCapture(tmp_path, 694.5, 31.25, 0.12, -70).multiplex(690, -40)
    on = capture.bursts(2, 9)
    capture.band(703.25, 707.75, -10, on).band(686, 694, -48, on if together else capture.bursts(2, 13))
    reading = window(capture.check(*DIGI, "--in-block-eirp-dbm", 23), 686)
    assert reading["verdict"] == ("fail" if together else "inconclusive")
    assert reading["reason_code"] == ("emission_over_limit" if together else "window_shared")
    if together:
        assert reading["eirp_dbm"] == pytest.approx(-15, abs=1)


def test_a_clipped_capture_neither_passes_nor_fails(tmp_path):
    capture = SyntheticCapture(tmp_path, 773, 30.72, 0.03, -45, form="cs8").band(768.5, 777.5, -2)
    result = capture.check(*ORANGE, *COUPLER)
    assert {reading["verdict"] for reading in result["mask"]["windows"]} == {"inconclusive", "not_measured"}
    assert window(result, 768)["reason_code"] == "window_clipped"
    assert window(result, 768)["level_db"] == pytest.approx(-2 - 3, abs=1.5)
