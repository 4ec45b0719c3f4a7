"""From simulated samples, through `check --data-dir`, to a conclusion."""

import pytest

from tests.support.command import call

START, END = "2026-03-14 20:00:00", "2026-03-14 20:00:00.2"
RADIO = """
version = 1
seed = 8
duration_s = 0.2
[receiver]
center = "694.5 MHz"
rate = "25 MS/s"
format = "cs16"
full_scale_dbm = {full_scale_dbm}
[[multiplex]]
channel = 48
standard = "dvb-t"
fft = "8k"
guard = "1/4"
level_dbm = {multiplex_dbm}
"""
TERMINAL = """
[[uplink]]
block = "703-708"
level_dbm = {}
bursts = {{ length_ms = [2, 3, 4], duty = 0.3 }}
"""
LEAK = TERMINAL.format(-50) + 'skirt = { band = "686-694", level_dbm = -70, slope_db_per_mhz = 0.4 }'
MICROPHONE = '[[tone]]\ncenter = "689.3 MHz"\ndeviation_khz = 40\nlevel_dbm = -68'
FLAT_BURSTS = '[[noise]]\nband = "684-702"\nlevel_dbm = -67\nbursts = { length_ms = [2, 3], duty = 0.3 }'


@pytest.fixture
def assess(tmp_path):
    def assess(signals="", *options, multiplex_dbm=-60, full_scale_dbm=-35, end=END, start=START):
        scene = RADIO.format(multiplex_dbm=multiplex_dbm, full_scale_dbm=full_scale_dbm) + signals
        (tmp_path / "scene.toml").write_text(scene)
        assert call("simulate", tmp_path / "scene.toml", "-o", tmp_path / "iq").status == 0
        importing = ("--data-dir", tmp_path / "data", "--start", START, "--zone", "Europe/Brussels")
        checked = call("check", tmp_path / "iq.sigmf-meta", *importing, *options)
        assert checked.status in (0, 1), checked.stderr
        complaint = ("--from", start, "--to", end, "--channel", 48, "--reception", "portable-indoor")
        (finding,) = call("investigate", "--data-dir", tmp_path / "data", *complaint, "--json").lines("finding")
        return finding

    return assess


def test_a_leaking_terminal_is_an_out_of_block_emission_and_a_breach(assess):
    # 109 m of free space is 70 dB, which makes the block 20 dBm, and the leak 0 dBm where table 5 allows -42 dBm.
    link = ("--full-scale-dbm", -35, "--distance-m", 109, "--antenna-gain-dbi", 0)
    found = assess(LEAK, "--mask", "terminal", "--block", "703-708", *link)
    assert (found["conclusion"], found["origin"]) == ("out_of_block", "simulated")
    assert found["suspect"]["holder"] == "Citymesh / Digi"
    breach = found["breaches"][0]
    assert (breach["table"], breach["limit_dbm"], breach["low_hz"]) == ("5", -42, 686_000_000)
    assert breach["margin_db"] == pytest.approx(-42, abs=3)


def test_a_clean_terminal_close_by_is_overload_and_gets_a_filter(assess):
    # It arrives 10 dB above the -25 dBm at which a poor set overloads.
    found = assess(TERMINAL.format(-15), "--full-scale-dbm", 0, multiplex_dbm=-50, full_scale_dbm=0)
    assert (found["conclusion"], found["breaches"]) == ("overload", [])
    assert 10 <= found["filter_db"] <= 18


def test_a_wireless_microphone_is_other_interference(assess):
    found = assess(MICROPHONE)
    assert (found["conclusion"], found["suspect"]) == ("other_interference", None)


def test_a_multiplex_near_the_noise_is_a_weak_signal(assess):
    assert assess(multiplex_dbm=-82, full_scale_dbm=-55)["conclusion"] == "weak_signal"


def test_a_strong_multiplex_alone_is_no_disturbance(assess):
    found = assess()
    assert (found["conclusion"], found["watched"]) == ("no_disturbance", pytest.approx(1, abs=0.02))
    assert found["margin_db"] > 3


def test_flat_bursts_on_a_networks_grid_are_out_of_block_and_no_ones(assess):
    found = assess(FLAT_BURSTS)
    assert (found["conclusion"], found["suspect"]) == ("out_of_block", None)


def test_bursts_with_no_telling_mark_are_undetermined(assess):
    found = assess(FLAT_BURSTS.replace("duty = 0.3", "duty = 0.317, regular = true"))
    assert (found["conclusion"], found["doubt"]) == ("undetermined", "cause_unknown")


def test_another_evening_has_no_data(assess):
    assert assess(LEAK, start="2026-03-15 20:00", end="2026-03-15 22:00")["conclusion"] == "no_data"
