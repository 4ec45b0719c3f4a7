import subprocess
import sys

import numpy as np
import pytest
import scipy.signal

from monitor.text.codes.capture import CaptureWarning
from tests.support import signals
from tests.support.captures import SyntheticCapture, channel
from tests.support.command import call, public_file


@pytest.mark.parametrize("band", [(689.3, 690.777), (688.8, 691.2), (690.001, 690.002)])
def test_band_power_agrees_with_scipy(tmp_path, band):
    capture = SyntheticCapture(tmp_path, 690, 2.4, 0.7, -30, form="cu8").tone(690.3, -15).tone(690, -25)
    reading = capture.check("--band", "{}-{}".format(*band))["bands"][0]
    samples = signals.as_complex(np.fromfile(capture.path, np.uint8))
    hz, density = scipy.signal.welch(samples, 2.4e6, nperseg=512, detrend=False, return_onesided=False)
    low, high = ((mhz - 690) * 1e6 for mhz in band)
    widths = sum(
        np.clip(np.minimum(f + 2343.75, high) - np.maximum(f - 2343.75, low), 0, None) for f in (hz, hz + 2.4e6)
    )
    assert reading["mean_db"] == pytest.approx(10 * np.log10(density @ widths), abs=0.01)


def test_peak_is_the_highest_millisecond(tmp_path):
    capture = SyntheticCapture(tmp_path, 705, 10, 0.4, -70)
    reading = capture.band(704, 706, -20, capture.bursts(4, 400)).check("--band", "703-708")["bands"][0]
    assert (reading["mean_db"], reading["peak_db"]) == pytest.approx((-40, -20), abs=0.3)


def test_a_band_out_of_view_has_no_level_and_a_warning(tmp_path):
    result = SyntheticCapture(tmp_path, 690, 2.4).check("--band", "691-700", "--band", "690-691")
    assert [band["mean_db"] is None for band in result["bands"]] == [True, False]
    assert str(CaptureWarning.BAND_NOT_IN_VIEW(band_hz=(691e6, 700e6))) in result["warnings"]


def test_ppm_moves_the_frequencies(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 2.4).tone(690.5, -10)
    assert capture.check("--band", "690.55-690.6", "--ppm", 100)["bands"][0]["mean_db"] == pytest.approx(-10, abs=0.1)


def test_some_nan_is_left_out_with_a_warning_and_clears_nothing(tmp_path):
    capture = SyntheticCapture(tmp_path, 693.8, 2.4).tone(694.5, -30)
    capture.samples[50_000:60_000] = np.nan
    result = capture.check("--band", "694.49-694.51")
    assert result["bands"][0]["mean_db"] == pytest.approx(-30, abs=0.01)
    assert any("NaN" in warning for warning in result["warnings"])
    assert (channel(result)["state"], channel(result)["reason_code"]) == ("unknown", "samples_not_finite")


def test_zeros_clear_nothing(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 2.4, form="cs8")
    capture.samples[:] = 0
    result = capture.check("--band", "690-691", "--mask", "terminal", "--block", "digi")
    assert (channel(result)["state"], result["bands"][0]["mean_db"]) == ("unknown", None)
    assert channel(result)["reason_code"] == "samples_all_zero"
    assert any("zero" in warning for warning in result["warnings"])


def test_a_dropout_of_zeros_is_not_taken_for_the_noise_floor(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 2.4, 0.5)
    capture.samples[100_000:200_000] = 0
    result = capture.check()
    assert result["alerts"] == []
    assert (channel(result)["state"], channel(result)["reason_code"]) == ("clear", "vacant_clear")
    # The noise of -50 dBFS is seen over 90 % of its width, and is there for 11/12 of the time.
    assert channel(result)["level_db"] == pytest.approx(-50 + 10 * np.log10(0.9 * 11 / 12), abs=0.1)


@pytest.mark.parametrize(("values", "cause"), [([], "empty"), ([0.1] * 100, "too few"), ([np.nan] * 100_000, "NaN")])
def test_a_file_with_nothing_to_measure_is_an_error(tmp_path, values, cause):
    np.array(values, np.float32).tofile(tmp_path / "x.cf32")
    outcome = call("check", tmp_path / "x.cf32", "--rate", "2.4M", "--center", "690M")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
    assert "x.cf32" in outcome.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--mask", "terminal", "--block", "704-709"], "raster"),
        (["--mask", "terminal"], "--block"),
        (["--mask", "basestation", "--block", "orange"], "base-station"),
        (["--dtt", "52"], "--dtt"),
        (["--band", "708-703"], "--band"),
        (["--ppm", "nan"], "--ppm"),
        (["--threads", "0"], "--threads"),
        (["--reception", "car"], "rooftop"),
        (["--mask", "terminal", "--block", "digi", "--distance-m", "5", "--path-loss-db", "3"], "one EIRP method"),
        (["--centre", "690"], "--centre"),
    ],
)
def test_a_wrong_option_is_named_in_a_line_or_two(tmp_path, flags, cause):
    outcome = call("check", *SyntheticCapture(tmp_path, 690, 2.4, 0.01).words(), *flags)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
    assert len(outcome.stderr.splitlines()) <= 2


def test_a_flag_overrides_the_station_file(tmp_path):
    station = tmp_path / "station.toml"
    station.write_text(
        '[television]\nchannels = [47]\n[[transmitter]]\nmask = "terminal"\nblock = "digi"\ndistance_m = 9\n'
    )
    result = SyntheticCapture(tmp_path, 690, 2.4).check("--station", station, "--dtt", 48, "--path-loss-db", "30,5")
    assert ([reading["channel"] for reading in result["dtt"]], result["mask"]["way"]) == ([48], "path_loss")


def test_the_language_is_that_of_the_table_and_the_warnings_but_not_of_the_json(tmp_path):
    (tmp_path / "station.toml").write_text('language = "fr"')
    words = ["check", *SyntheticCapture(tmp_path, 690, 2.4).words(), "--band", "691-700"]
    french = [*words, "--station", tmp_path / "station.toml"]
    outcome = call(*french)
    assert "Canal 42  INCONNU" in outcome.stdout
    assert "la bande 691-700" in outcome.stderr
    assert "Kanaal 42  ONBEKEND" in call(*french, "--language", "NL").stdout
    assert call(*french, "--json").stdout == call(*words, "--json").stdout


def test_one_bad_file_does_not_stop_the_others(tmp_path):
    path, *flags = SyntheticCapture(tmp_path, 690, 2.4).words()
    (tmp_path / "empty.cf32").touch()
    outcome = call("check", tmp_path / "empty.cf32", path, *flags, "--json")
    assert (outcome.status, len(outcome.lines("result"))) == (2, 1)


@pytest.mark.parametrize("block", ["proximus", "orange"])
def test_the_alias_in_the_public_hackrf_capture_accuses_no_one(block):
    path = public_file("iq/f796_s19.2_bw20_0.08s_hackrf.bin")
    link = ["--full-scale-dbm", 0, "--path-loss-db", 80, "--tx-antenna-gain-dbi", 15]
    outcome = call("check", path, "--json", "--mask", "base-station", "--block", block, *link)
    assert outcome.status == 0
    assert {window["verdict"] for window in outcome.lines()[0]["mask"]["windows"]} == {"inconclusive", "not_measured"}


def test_nor_does_that_alias_when_the_capture_is_given_as_floats_that_cannot_clip(tmp_path):
    raw = np.fromfile(public_file("iq/f796_s19.2_bw20_0.08s_hackrf.bin"), np.int8)
    (raw / 128).astype(np.float32).tofile(tmp_path / "f.cf32")
    link = ["--full-scale-dbm", 0, "--path-loss-db", 80, "--tx-antenna-gain-dbi", 15]
    tuning = ["--rate", "19.2M", "--center", "796M"]
    outcome = call(
        "check", tmp_path / "f.cf32", *tuning, "--json", "--mask", "base-station", "--block", "proximus", *link
    )
    below = [window for window in outcome.lines()[0]["mask"]["windows"] if window["low_hz"] == 783e6]
    assert [(window["verdict"], window["reason_code"]) for window in below] == [
        ("inconclusive", "excess_may_be_spurious")
    ]


@pytest.mark.parametrize("words", [["--help"], ["mask", "--mask", "terminal", "--block", "orange"]])
def test_help_and_mask_import_neither_numba_nor_scipy(words):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "monitor", *words], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "monitor" in imported
    assert not imported & {"numba", "scipy"}
