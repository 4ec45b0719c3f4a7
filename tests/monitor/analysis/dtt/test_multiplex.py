"""`guardband check` on GNU Radio's television signals, at 8 bits."""

import numpy as np
import pytest

from tests.support import dvb, signals
from tests.support.dvb_air import RADIOS, on_air
from tests.support.dvb_cases import CENTRE_HZ, CLEAR_DB, Interference, Trial, check, leakage


def judged(folder, air, radio, signal, channel="48"):
    """The channel's reading, and the alerts."""
    samples = air.samples(signal, np.uint8 if radio == "slice" else np.int8)
    result = check(folder, samples, air.rate_hz, CENTRE_HZ - RADIOS[radio][1], channel)
    return result["dtt"][0], result["alerts"]


@pytest.mark.parametrize(
    ("mode", "interference", "first_loss_db"),
    [("16qam-3/4", Interference(1, 100), 13), ("64qam-2/3", Interference(), 19)],
    ids=str,
)
def test_verdicts_agree_with_a_real_decoder(tmp_path, mode, interference, first_loss_db):
    losing = Trial(mode, interference, first_loss_db)
    assert losing.packet_loss() > 0
    result = losing.check(tmp_path)
    assert result["dtt"][0]["state"] in ("harmed", "at_risk")
    assert [alert["kind"] for alert in result["alerts"]] == ["dtt_threat"]

    safe = Trial(mode, interference, first_loss_db + CLEAR_DB)
    assert safe.packet_loss() == 0
    result = safe.check(tmp_path)
    assert (result["alerts"], result["dtt"][0]["state"], result["dtt"][0]["on_air"]) == ([], "clear", True)


@pytest.mark.parametrize("radio", ["10M", "slice"])
def test_1_ms_bursts_under_dvb_t2_raise_an_alert(tmp_path, radio):
    air = on_air("dvb-t2", radio, duration_s=0.25)
    channel, alerts = judged(tmp_path, air, radio, air.signal + air.noise(29) + air.bursts(7, 1e-3, 10e-3))
    assert (channel["on_air"], channel["standard"], channel["signal"]) == (True, "dvb-t2", "32k, guard 1/16")
    assert channel["cnir_db"] == pytest.approx(29, abs=1.5)
    assert channel["worst_cnir_db"] == pytest.approx(7, abs=2)
    assert channel["state"] == "harmed"
    assert channel["slice"] == (radio == "slice")
    assert [(alert["kind"], alert["channel"]) for alert in alerts] == [("dtt_threat", 48)]


@pytest.mark.parametrize("radio", ["20M", "slice"])
@pytest.mark.parametrize("standard", ["dvb-t", "dvb-t2"])
def test_a_clean_multiplex_is_clear_and_gives_the_clock_error(tmp_path, standard, radio):
    air = on_air(standard, radio, 100.0, (60e-6, -6))
    channel, alerts = judged(tmp_path, air, radio, air.signal + air.noise(28))
    assert (channel["state"], channel["standard"], alerts) == ("clear", standard, [])
    assert channel["worst_cnir_db"] == pytest.approx(28, abs=1.5)
    assert channel["ppm"] == pytest.approx(100, abs=2)
    assert 0.05 < channel["prefix_share"] < 0.25


@pytest.mark.parametrize("radio", ["10M", "slice"])
@pytest.mark.parametrize("standard", ["dvb-t", "dvb-t2"])
@pytest.mark.parametrize("truth_db", [5, 14])
def test_a_weak_multiplex_is_no_ones_interference(tmp_path, standard, radio, truth_db):
    air = on_air(standard, radio, duration_s=0.25)
    channel, alerts = judged(tmp_path, air, radio, air.signal + air.noise(truth_db))
    assert (channel["state"], channel["cause"], alerts) == ("harmed", "weak_signal", [])
    assert channel["cnir_db"] == pytest.approx(truth_db, abs=1.5)


def test_leakage_that_slopes_up_to_the_band_edge_is_named(tmp_path):
    air = on_air("dvb-t2", "20M", duration_s=0.1)
    bursts = dvb.bursts(leakage(air.signal.size, air.rate_hz, RADIOS["20M"][1]), air.rate_hz, 2e-3, 10e-3)
    channel, _ = judged(tmp_path, air, "20M", air.signal + air.noise(29) + bursts * 10 ** (-12 / 20))
    assert (channel["state"], channel["cause"]) == ("harmed", "out_of_block")


def test_an_echo_beyond_the_guard_interval_leaves_the_channel_undecided(tmp_path):
    air = on_air("dvb-t2", "10M", 0.0, (300e-6, -6))
    channel, alerts = judged(tmp_path, air, "10M", air.signal + air.noise(28))
    assert (channel["state"], alerts) == ("unknown", [])
    assert (channel["on_air"], channel["reason_code"]) == (True, "limited_by_guard_interval")


def test_flat_noise_in_a_channel_is_not_television(tmp_path):
    signal = signals.band_noise(1_000_000, 10e6, -3.8e6, 3.8e6, 0) + dvb.noise(1_000_000, 10e6, -25, seed=1)
    channel = check(tmp_path, dvb.quantise(signal), 10e6, CENTRE_HZ)["dtt"][0]
    assert (channel["on_air"], channel["standard"], channel["cnir_db"]) == (False, None, None)
