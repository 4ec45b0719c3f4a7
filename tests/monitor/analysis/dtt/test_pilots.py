"""`guardband check` on multiplexes whose pilots lock: the mode, the echoes, narrow interferers and the air."""

import json

import numpy as np
import pytest

from tests.support import dvb, signals, world
from tests.support.command import call
from tests.support.dvb_air import in_mode
from tests.support.dvb_cases import CENTRE_HZ, check

PROPAGATION = ("clean-h20", "clean-t2", "sfn-", "fade-", "flutter", "drift-", "lost-", "weak", "agc-", "everyday-")


def checked(folder, air, signal, channel="48"):
    result = check(folder, air.samples(signal), air.rate_hz, CENTRE_HZ - air.centre_hz, channel)
    return result["dtt"][0], result


@pytest.mark.parametrize("name", [name for name in world.SCENES if name.startswith(PROPAGATION)])
def test_echoes_fading_drift_lost_samples_and_weak_signals_are_judged_right(name):
    mark, reading = world.run(name, 0)
    assert (mark, reading["method"]) == (world.RIGHT, "pilots")


def test_dvb_t2_is_judged_by_the_mode_and_the_interleaving_that_it_signals(tmp_path):
    air = in_mode("32k-pp6", "10M", 0.0, (47e-6, -6))
    channel, result = checked(tmp_path, air, air.signal + air.noise(18))
    assert (channel["state"], channel["mode"], channel["mode_source"]) == ("clear", "DVB-T2 16QAM 5/6", "signalled")
    assert (channel["assumptions"], result["alerts"]) == ([], [])
    assert channel["echoes"] == [{"delay_us": 47.0, "level_db": pytest.approx(-6, abs=0.3)}]
    signalling = channel["signalling"]
    assert (signalling["network_id"], signalling["cell_id"], signalling["pilot_pattern"]) == (0x3085, 0, "PP6")
    # One block of 64 x 16,200 cells, at some 26,500 cells in each symbol of 3.696 ms.
    assert signalling["interleaving_s"] == pytest.approx(64 * 16200 / 26500 * 3.696e-3, rel=0.03)


def test_a_given_mode_wins_with_a_warning(tmp_path):
    air = in_mode("t-8k", "slice")
    channel, result = checked(tmp_path, air, air.signal + air.noise(21), "48:dvb-t:64qam:2/3")
    assert (channel["mode"], channel["mode_source"], channel["state"]) == ("DVB-T 64QAM 2/3", "given", "at_risk")
    assert (channel["signalling"]["mode"], channel["signalling"]["cell_id"]) == ("DVB-T 16QAM 3/4", 0x1234)
    assert any("but signals DVB-T 16QAM 3/4" in warning for warning in result["warnings"])


@pytest.mark.parametrize("wide_first", [True, False])
def test_a_slice_is_judged_by_the_mode_that_a_whole_view_read(tmp_path, wide_first):
    air = in_mode("32k-pp6", "10M")
    whole = air.samples(air.signal + air.noise(19))
    sliced = signals.band_noise(air.signal.size, 10e6, -5e6, 5e6, -18)
    # Tuned 6 MHz higher, the radio sees the top of the channel at the bottom of its span.
    spectrum = np.fft.fft(air.signal) * (np.fft.fftfreq(air.signal.size, 1e-7) > 1.1e6)
    sliced = dvb.quantise(sliced + dvb.shift(np.fft.ifft(spectrum), -6e6, 10e6))
    parts = [(whole, 690e6), (sliced, 696e6)][:: 1 if wide_first else -1]
    np.concatenate([samples for samples, _ in parts]).tofile(tmp_path / "two.sigmf-data")
    captures = [{"core:sample_start": at * air.signal.size, "core:frequency": hz} for at, (_, hz) in enumerate(parts)]
    header = {"core:datatype": "ci8", "core:sample_rate": 10e6, "core:version": "1.2.0"}
    (tmp_path / "two.sigmf-meta").write_text(json.dumps({"global": header, "captures": captures, "annotations": []}))
    [channel] = call("check", tmp_path / "two.sigmf-meta", "--dtt", 48, "--json").lines("result")[0]["dtt"]
    # With the assumed 256QAM 2/3, the slice would be harmed.
    assert (channel["state"], channel["mode_source"], channel["watched"]) == ("clear", "signalled", pytest.approx(1))


@pytest.mark.parametrize(
    ("delay_us", "state", "words"), [(100, "clear", None), (205, "clear", "near the end"), (350, "harmed", "beyond")]
)
def test_an_echo_that_nears_or_passes_the_guard_interval_is_warned_of(tmp_path, delay_us, state, words):
    air = in_mode("t-8k", "slice", 0.0, (delay_us * 1e-6, -4))
    channel, result = checked(tmp_path, air, air.signal + air.noise(28))
    assert (channel["state"], result["alerts"]) == (state, [])
    assert channel["echoes"] == [{"delay_us": pytest.approx(delay_us, abs=0.2), "level_db": pytest.approx(-4, abs=0.5)}]
    warnings = [warning for warning in result["warnings"] if "echoes spread" in warning]
    assert [words in warning and words in channel["reason"] for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize("radio", ["10M", "slice"])
@pytest.mark.parametrize("carrier", [10_752, 10_752.5, 10_757])  # On a pilot, beside it, and between two.
@pytest.mark.parametrize(("level_db", "state"), [(-30, "clear"), (-15, "harmed"), (3, "harmed")])
def test_a_tone_is_weighed_against_the_whole_channel(tmp_path, radio, carrier, level_db, state):
    air = in_mode("32k-pp4", radio)
    tone = signals.tone(air.signal.size, air.rate_hz, air.centre_hz + 130 + carrier / 3584e-6, level_db)
    channel, result = checked(tmp_path, air, air.signal + air.noise(33) + tone)
    assert (channel["state"], channel["method"], len(result["alerts"])) == (state, "pilots", state != "clear")
    if state == "clear":
        assert channel["worst_cnir_db"] > 27.5
    else:
        assert (channel["worst_cnir_db"], channel["cause"]) == (pytest.approx(-level_db, abs=0.6), "other_interference")


@pytest.mark.parametrize("start_s", [0.4945, 0.497, 0.4995, 0.502])
def test_a_burst_is_found_where_a_recording_is_cut_into_frames(tmp_path, start_s):
    air = in_mode("32k-pp7", "slice", duration_s=0.6)
    channel, result = checked(tmp_path, air, air.signal + air.noise(30) + air.bursts(8, 1e-3, 1, start_s))
    assert "2 symbols are pooled" in channel["reason"]
    assert 12.5 < channel["worst_cnir_db"] < 17.5
    assert [alert["start_s"] for alert in result["alerts"]] == [
        pytest.approx(start_s, abs=0.005)
    ]  # A symbol and a step.


@pytest.mark.parametrize("step_db", [-6, 6])
@pytest.mark.parametrize("at_s", [0.015, 0.12, 0.235])
def test_a_step_in_gain_is_neither_interference_nor_a_fade(tmp_path, at_s, step_db):
    air = in_mode("t-8k", "slice")
    signal = air.signal + air.noise(21)
    signal[round(at_s * air.rate_hz) :] *= 10 ** (step_db / 20)
    channel, result = checked(tmp_path, air, signal)
    assert (channel["state"], result["alerts"], channel["worst_cnir_db"] > 19) == ("clear", [], True)


def test_a_second_multiplex_whose_pilots_fall_on_the_first_ones_is_interference(tmp_path):
    air = in_mode("t-8k", "native")
    # Four symbols and 30 us later, the other transmitter sends the same pilots and other data.
    other = np.roll(air.signal, 4 * 10240 + 274) * np.float32(10 ** (-10 / 20))
    channel, result = checked(tmp_path, air, air.signal + other + air.noise(30))
    assert (channel["cnir_db"], channel["echoes"]) == (pytest.approx(10, abs=0.5), [])
    assert (channel["cause"], len(result["alerts"])) == ("other_interference", 1)


@pytest.mark.parametrize("pause_s", [(0.1, 0.102), (0.1, 0.122), (0.15, 1)])
def test_a_multiplex_that_pauses_or_goes_off_is_judged_for_the_time_that_it_is_on(tmp_path, pause_s):
    air = in_mode("t-8k", "20M")
    on_air = air.signal + air.bursts(5, 1e-3, 0.02, 0.01)
    on_air[round(pause_s[0] * air.rate_hz) : round(pause_s[1] * air.rate_hz)] = 0
    channel, _ = checked(tmp_path, air, on_air + air.noise(28))
    assert (channel["on_air"], channel["state"], channel["worst_cnir_db"]) == (True, "harmed", pytest.approx(5, abs=1))


def test_a_gap_of_zeros_is_left_out(tmp_path):
    air = in_mode("1k-pp1", "native")
    signal = air.signal + air.noise(28)
    signal[1_000_000:1_200_000] = 0
    channel, result = checked(tmp_path, air, signal)
    assert (channel["state"], channel["worst_cnir_db"] > 25, result["alerts"]) == ("clear", True, [])


def test_an_intermittent_tone_counts_by_its_level_while_it_is_on(tmp_path):
    air = in_mode("t-8k", "10M")
    tone = signals.tone(air.signal.size, air.rate_hz, 1.2345e6, -10)
    channel, _ = checked(tmp_path, air, air.signal + air.noise(30) + dvb.bursts(tone, air.rate_hz, 5e-3, 0.05, 0.01))
    assert (channel["cnir_db"], channel["worst_cnir_db"]) == pytest.approx((30, 10), abs=1)


def test_dvb_t2_in_frames_of_eight_symbols_is_recognised(tmp_path):
    signal = dvb.modulated(dvb.DvbT2(32768, "1/16", "256qam", "2/3", "pp4", 7, 20, 1, extended=True), 0.3)[60_000:]
    result = check(tmp_path, dvb.quantise(signal + dvb.noise(signal.size, dvb.RATE_HZ, -30)), dvb.RATE_HZ, CENTRE_HZ)
    channel = result["dtt"][0]
    assert (channel["state"], channel["signal"], channel["cnir_db"]) == (
        "clear",
        "32k, guard 1/16",
        pytest.approx(30, abs=1),
    )
