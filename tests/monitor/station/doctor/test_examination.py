"""`doctor` through the real drivers, on emulated radios."""

import math
import re
from datetime import UTC, datetime

import pytest

from monitor.cli.commands import doctor as command
from monitor.config.station import Radio
from monitor.sources.radio import usb
from monitor.sources.radio.capture import OpenRadio
from monitor.station.doctor import host
from monitor.station.doctor.radios import check_rate
from tests.support import rig
from tests.support.command import call
from tests.support.radios import plug_in

FIXED_TUNING = ["--device", "hackrf", "--center", "699M", "--gain", "54"]
TERMINAL = ["--mask", "terminal", "--block", "703-708"]
CALIBRATED = ["--full-scale-dbm", "-49"]


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    monkeypatch.setattr(command, "_SUSTAIN_S", 0.05)


def doctor(*words):
    """Return the exit status, the checks by name, and the first mask's windows by their low edge in MHz."""
    outcome = call("doctor", "--json", *words)
    (report,) = outcome.lines("doctor")
    assert report["ok"] == (outcome.status == 0)
    windows = {window["low_hz"] / 1e6: window for mask in report["masks"][:1] for window in mask["windows"]}
    return outcome.status, {check["name"]: check for check in report["checks"]}, windows


def can(window):
    return window["can_pass"], window["can_fail"]


def test_a_sound_set_up_passes_and_is_told_what_it_can_decide(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, drivers=["rtlsdr"])
    plug_in(monkeypatch, tmp_path, "0bda:2838")
    outcome = call("doctor")
    assert outcome.status == 0
    for words in ("Library", "Modules", "USB permission", "Kernel TV driver", "Sustained rate", "Clipping", "Clock"):
        assert words in outcome.stdout
    assert re.search(r"470-69\d MHz +cannot decide +.*8-bit radio", outcome.stdout)
    assert "can pass or fail" not in outcome.stdout


@pytest.mark.parametrize(
    ("scene", "bus", "name", "remedy"),
    [
        ({"devices": 0}, None, "radio", "Plug one in"),
        ({"drivers": []}, None, "modules", "apt install soapysdr0.8-module-hackrf"),
        ({"drivers": ["hackrf"]}, {}, "modules", "apt install soapysdr0.8-module-rtlsdr"),
        ({"devices": 0}, {"permitted": False}, "usb_permission", "usermod -aG plugdev"),
        ({"devices": 0}, {"kernel_driver": "dvb_usb_rtl28xxu"}, "kernel_driver", "blacklist dvb_usb_rtl28xxu"),
        ({"drivers": ["rtlsdr"], "silent": 0}, None, "radio", "cable"),
    ],
)
def test_each_problem_has_its_remedy_and_fails_the_run(scene, bus, name, remedy, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, **scene)
    if bus is not None:
        plug_in(monkeypatch, tmp_path, "0bda:2838", **bus)
    status, checks, windows = doctor()
    assert (status, checks[name]["state"], windows) == (1, "problem", {})
    assert remedy in checks[name]["remedy"]


def test_a_tv_driver_that_is_only_loaded_is_a_warning(monkeypatch, tmp_path):
    (tmp_path / "dvb_usb_rtl28xxu").mkdir()
    monkeypatch.setattr(usb, "MODULES", tmp_path)
    assert host.check_tv_driver().state == "warning"


def test_clipping_at_the_fixed_gain_is_a_problem(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [rig.Emitter(704e6, 2e6, -40)])
    status, checks, _ = doctor(*FIXED_TUNING)
    assert (status, checks["clipping"]["state"]) == (1, "problem")
    assert "Lower --gain" in checks["clipping"]["remedy"]


@pytest.mark.realtime
def test_a_radio_that_drops_samples_fails_the_sustained_rate(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, silent=1.0, silent_end=1.3)
    with OpenRadio(Radio(device="rtlsdr")) as radio:
        (check,) = check_rate(radio, 600e6, 1.2)
    assert check.state == "problem"
    assert "USB port" in check.remedy


@pytest.mark.parametrize(
    ("year", "synchronised", "state"),
    [(2026, True, "ok"), (2026, False, "warning"), (2026, None, "warning"), (1970, True, "problem")],
)
def test_the_clock_must_be_set_and_should_be_synchronised(year, synchronised, state):
    assert host.check_clock(datetime(year, 6, 1, tzinfo=UTC), synchronised).state == state


def test_the_headroom_follows_from_the_noise_figure_and_the_path_loss(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, adc_lsb=0.3)
    settings = ["--device", "hackrf", "--center", "690M", "--gain", "74", "--full-scale-dbm", "-69"]
    _, _, windows = doctor(*settings, *TERMINAL, "--path-loss-db", "60", "--uncertainty-db", "3")
    floor_eirp_dbm = -174 + 10 + 10 * math.log10(8e6) + 60
    assert windows[686]["headroom_db"] == pytest.approx(-42 - 3 - floor_eirp_dbm, abs=1.5)
    assert can(windows[686]) == (False, True)
    assert windows[686]["reason_code"] == "limit_in_noise_floor"
    assert can(windows[470]) == (False, False)
    assert windows[470]["reason_code"] == "window_outside_fixed_tuning"
    assert windows[470]["reason"] == "it lies outside the fixed tuning; leave out --center"


def test_a_notch_filter_brings_a_window_beside_the_block_within_range(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path)
    (tmp_path / "notch.csv").write_text("Frequency (MHz),Loss (dB)\n400,1\n702,1\n703,45\n733,45\n734,1\n900,1\n")
    (tmp_path / "station.toml").write_text('[antenna]\nfilter_table = "notch.csv"\n')
    settings = ["--device", "hackrf", "--gain", "54", *CALIBRATED, *TERMINAL, "--path-loss-db", "30"]
    bare, notched = doctor(*settings)[2][686], doctor(*settings, "--station", tmp_path / "station.toml")[2][686]
    assert (can(bare), can(notched)) == ((False, True), (True, True))
    assert (bare["reason_code"], notched["reason_code"]) == ("limit_beyond_dynamic_range", "window_decidable")


@pytest.mark.parametrize(
    ("link", "expected", "code"),
    [
        ([], (True, False), "decidable_unless_licensed_signal"),
        (["--in-block-eirp-dbm", "10"], (True, True), "decidable_unless_licensed_signal"),
        (["--distance-m", "10"], (False, False), "not_calibrated"),
        (["--distance-m", "10", *CALIBRATED], (False, False), "antenna_gain_unknown"),
    ],
)
def test_the_eirp_method_sets_what_can_be_proved(link, expected, code, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, [rig.Emitter(705.5e6, 4.5e6, -65)])
    window = doctor("--device", "hackrf", "--center", "702M", "--gain", "54", *TERMINAL, *link)[2][698]
    assert can(window) == expected
    assert window["reason_code"] == code
