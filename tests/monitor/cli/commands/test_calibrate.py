"""`calibrate` through the real drivers, against the emulated radios' known offset, noise figure, filter and image."""

import io
import math

import numpy as np
import pytest

from monitor.calibration.chain import ReceiveChain
from monitor.calibration.document import read_calibration
from monitor.config.station import Antenna, Radio
from monitor.records.samples import Tuning
from tests.support import rig
from tests.support.command import call


def correction(path, rate_hz, gain_db, offsets_hz):
    tuning = Tuning(690e6, rate_hz, gain_db, read_calibration(path).radio)
    return ReceiveChain(Antenna(), [Radio(calibration=path)]).correction(tuning, np.array(offsets_hz), None)


def test_a_guided_generator_gives_the_scale_at_every_gain(tmp_path, monkeypatch):
    rig.install(monkeypatch, tmp_path, [(690e6, 0, -75)], ["rtlsdr"], ppm_error=40, tune_ms=0)
    monkeypatch.setattr("sys.stdin", io.StringIO("s\nwhat?\ng\n20\n-75,0 dBm\n\n"))
    path = tmp_path / "radio.json"
    outcome = call("calibrate", "-o", path, "--frequency", "690")
    assert outcome.status == 0, outcome.stderr
    assert "give a number from -140 to -10" in outcome.stderr
    for gain_db in (0, 20.7, 48):
        applied = correction(path, 2.4e6, gain_db, [0.0])
        assert applied.gain_db == pytest.approx(-gain_db - rig.OFFSET_DB["rtlsdr"], abs=0.25)
        assert applied.image_dbc == pytest.approx(-35, abs=1.5)


def test_a_noise_source_adds_scale_and_noise_figure_to_the_terminated_step(tmp_path, monkeypatch):
    path = tmp_path / "radio.json"
    common = ("calibrate", "-o", path, "--gain", "LNA=32,VGA=38", "--rate", "10M")
    rig.install(monkeypatch, tmp_path, [], ["hackrf"])
    assert call(*common, "--step", "terminated", "--frequency", "690").status == 0
    rig.install(monkeypatch, tmp_path, [(690e6, 40e6, -173.98 + 15 + 10 * math.log10(40e6))], ["hackrf"])
    outcome = call(*common, "--step", "noise-source", "--enr-db", "15")
    assert outcome.status == 0, outcome.stderr
    # The emulated radio's filter, 7 MHz wide at this rate, is 3 dB down at its edges.
    applied = correction(path, 10e6, 70, [1e6, -3.5e6, 3.5e6])
    assert applied.gain_db == pytest.approx(np.array([0, 3, 3]) - 70 - rig.OFFSET_DB["hackrf"], abs=0.4)
    assert applied.floor_dbfs_hz[0] + applied.gain_db[0] == pytest.approx(-174 + 10, abs=0.4)
    assert read_calibration(path).scale[0].noise_figure_db == pytest.approx(10, abs=0.4)

    before = path.read_bytes()
    rig.install(monkeypatch, tmp_path, [], ["rtlsdr"])
    outcome = call("calibrate", "-o", path, "--step", "terminated")
    assert outcome.status == 2
    assert "is the calibration of hackrf:" in outcome.stderr
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--step generator --level-dbm -70", "one --frequency"),
        ("--step generator --level-dbm 0 --frequency 690", "--level-dbm must be"),
        ("--step noise-source", "--enr-db or --enr-table"),
        ("--enr-db 15", "goes with --step noise-source"),
        ("--frequency high", "not a frequency"),
    ],
)
def test_options_are_checked_before_a_radio_is_opened(words, cause):
    outcome = call("calibrate", *words.split())
    assert outcome.status == 2
    assert cause in outcome.stderr
