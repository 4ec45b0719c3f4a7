"""`guardband check` on GNU Radio's television signals, at 8 bits."""

from fractions import Fraction

import numpy as np
import pytest

from dsp.ofdm import OfdmMode
from tests.support import dvb, signals
from tests.support.dvb_air import RADIOS, STANDARD_MODES, on_air, synthetic_air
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
    # A television's FFT spreads 1 ms over its 3.584 ms, and the interleaver over the 10 ms to the next.
    assert channel["worst_cnir_db"] == pytest.approx(7 + 10 * np.log10(3.584), abs=1)
    assert channel["margin_db"] == pytest.approx(17 - 20, abs=1)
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
    assert (channel["method"], channel["prefix_share"] > 0.8) == ("pilots", True)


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
    assert channel["margin_db"] == pytest.approx(-10 * np.log10(0.2 * 10**-1.2 + 10**-2.9) - 20, abs=0.7)
    assert (channel["state"], channel["cause"]) == ("harmed", "out_of_block")


def test_without_pilots_an_echo_beyond_the_guard_interval_leaves_the_channel_undecided(tmp_path):
    air = synthetic_air(STANDARD_MODES["dvb-t2"], "10M", 0.0, (300e-6, -6), 0.1)
    channel, alerts = judged(tmp_path, air, "10M", air.signal + air.noise(28))
    assert (channel["state"], alerts) == ("unknown", [])
    assert (channel["on_air"], channel["reason_code"]) == (True, "limited_by_guard_interval")


def test_flat_noise_in_a_channel_is_not_television(tmp_path):
    signal = signals.band_noise(1_000_000, 10e6, -3.8e6, 3.8e6, 0) + dvb.noise(1_000_000, 10e6, -25, seed=1)
    channel = check(tmp_path, dvb.quantise(signal), 10e6, CENTRE_HZ)["dtt"][0]
    assert (channel["on_air"], channel["standard"], channel["cnir_db"]) == (False, None, None)


def test_cyclic_prefixes_that_sample_1_percent_of_the_time_prove_no_channel_clear(tmp_path):
    air = synthetic_air(OfdmMode(32768, Fraction(1, 128)), "10M", duration_s=0.1)
    channel, alerts = judged(tmp_path, air, "10M", air.signal + air.noise(28))
    assert (channel["method"], channel["cnir_db"], alerts) == ("prefix", pytest.approx(28, abs=1.5), [])
    assert (channel["state"], channel["reason_code"]) == ("unknown", "prefix_sees_too_little")


def test_without_pilots_fading_is_no_burst(tmp_path):
    air = synthetic_air(STANDARD_MODES["dvb-t2"], "10M", duration_s=0.5)
    fading = 10 ** (0.75 * np.sin(2 * np.pi * np.arange(air.signal.size, dtype=np.float32) / 10e6) / 20)
    channel, alerts = judged(tmp_path, air, "10M", air.signal * fading + air.noise(30))
    assert (channel["state"], channel["method"], channel["echoes"], alerts) == ("clear", "prefix", [], [])
    assert "from the cyclic prefix" in channel["reason"]
