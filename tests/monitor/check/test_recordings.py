"""The recordings in recordings/, replayed through `check`. What each should give follows from its scene."""

import math

import pytest

import monitor
from tests.support.command import ROOT, call

COUPLER = ["--mask", "base-station", "--block", "orange", "--full-scale-dbm", -3, "--path-loss-db", 60]


def checked(name, *options):
    """Check a recording, and return the exit status, the result and channel 48."""
    outcome = call("check", ROOT / "recordings" / f"{name}.sigmf-meta", "--json", "--dtt", 48, *options)
    (result,) = outcome.lines("result")
    assert result["origin"] == "simulated"
    return outcome.status, result, result["dtt"][0]


def test_a_quiet_slice_is_clear():
    status, result, channel = checked("quiet")
    assert (status, result["alerts"]) == (0, [])
    assert (channel["state"], channel["on_air"], channel["slice"]) == ("clear", False, True)
    assert (channel["reason_code"], channel["watched"]) == ("vacant_clear", pytest.approx(1, abs=0.01))


def test_a_leak_into_a_vacant_channel_is_one_alert_that_names_its_block():
    status, result, channel = checked("terminal-leak")
    (alert,) = result["alerts"]
    assert (status, alert["kind"], channel["state"], channel["cause"]) == (1, "dtt_threat", "at_risk", "out_of_block")
    assert alert["start_s"] == pytest.approx(0.005, abs=0.001)
    assert channel["suspect"]["low_hz"] == 703e6


def test_a_clean_terminals_iq_image_accuses_no_one_and_is_not_called_clear():
    status, result, channel = checked("mirror-ghost")
    assert (status, result["alerts"], channel["state"], channel["suspect"]) == (0, [], "unknown", None)
    # Its image is cancelled, but the terminal has pushed the antenna's noise under the converter's.
    assert (channel["reason_code"], channel["remedy_code"]) == ("too_few_codes", "filter_strong_signal")
    assert [(used["kind"], used["low_hz"]) for used in result["occupancy"] if used["occupied"]] == [("uplink", 703e6)]


def test_bursts_under_a_slice_of_a_multiplex_harm_it():
    status, result, channel = checked("disturbed-multiplex")
    (alert,) = result["alerts"]
    assert (status, channel["standard"], channel["state"], channel["suspect"]) == (1, "dvb-t", "harmed", None)
    assert alert["start_s"] == pytest.approx(0.15, abs=0.01)
    # C/I is 12 dB over the channel, and about 0.7 dB less in this slice, towards which the skirt rises.
    assert channel["worst_cnir_db"] == pytest.approx(11.3, abs=1.5)
    assert channel["ppm"] == pytest.approx(31, abs=2)


def test_an_overdriven_base_station_fails_beside_its_block_and_passes_in_it():
    status, result, _ = checked("base-station-coupler", *COUPLER, "--tx-antenna-gain-dbi", 17)
    windows = {window["low_hz"] // 10**6: window for window in result["mask"]["windows"]}
    assert (status, [alert["kind"] for alert in result["alerts"]]) == (1, ["mask_breach"])
    assert [windows[mhz]["verdict"] for mhz in (763, 768, 773, 778)] == ["fail", "pass", "pass", "fail"]
    assert windows[768]["eirp_dbm"] == pytest.approx(46 + 17 - 10 * math.log10(2), abs=0.2)


def test_a_recording_is_shown_as_a_table_and_a_plot(tmp_path):
    outcome = call("check", ROOT / "recordings" / "disturbed-multiplex.sigmf-meta", "--plot", tmp_path / "plot.svg")
    assert "SIMULATED" in outcome.stdout.splitlines()[0]
    assert "HARMED channel 48 (slice)" in outcome.stdout
    assert "Under the multiplex" in (tmp_path / "plot.svg").read_text()


def test_a_recordings_alert_has_the_id_under_which_the_first_release_stored_it():
    (result,) = monitor.check_file(ROOT / "recordings" / "terminal-leak.sigmf-meta", {"name": "roof"})
    assert [alert["id"] for alert in result["alerts"]] == ["0cd8b59c1c625479077bd8f9ea2fea5b"]
