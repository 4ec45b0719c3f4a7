import json
import re
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest

from monitor.calibration.chain import ReceiveChain
from monitor.calibration.document import Calibration, Floor, ScalePoint, Terminated, write_calibration
from monitor.config.station import Antenna, Radio
from monitor.errors import GuardbandError
from monitor.records.json_form import to_json_dict
from monitor.records.samples import Tuning
from monitor.text.codes.calibration import CalibrationKind, CalibrationWarning

TODAY = date(2026, 3, 1)
OFFSETS_HZ = np.array([-0.75e6, 0.25e6])


def calibrated(folder, radio="rtlsdr:7", scale=True, date=TODAY, **settings):
    """Full scale is -20 dBm less the gain at 600 MHz, and 2 dB more at 700. The noise is 1e-11 + 1e-13 * gain."""
    grid = [(hz, gain_db) for hz in (600e6, 700e6) for gain_db in (10, 30)]
    floors = [
        Floor(date=date, center_hz=hz, gain_db=g, density_dbfs_hz=[10 * np.log10(1e-11 + 1e-13 * 10 ** (g / 10))] * 2)
        for hz, g in grid
    ]
    terminated = Terminated(
        rate_hz=2e6, floors=floors, passband_db=(-3, 0, 0, -3), spurs_hz=(650.4e6, 691.2e6), spur_offsets_hz=(-3e5,)
    )
    common = {"date": date, "method": "generator", "rate_hz": 2e6, "offset_hz": 0, "uncertainty_db": 1.7}
    points = [
        ScalePoint(**common, hz=hz, gain_db=g, full_scale_dbm=-20 - g + (hz - 600e6) / 50e6, image_dbc=-30 - g / 10)
        for hz, g in grid
    ]
    path = folder / f"{radio[-1]}.json"
    write_calibration(path, Calibration(radio=radio, terminated=[terminated], scale=points if scale else ()))
    return Radio(calibration=path, **settings)


def correct(radio, center_hz=650e6, gain_db=20, name="rtlsdr:7", rate_hz=2e6, reference_db=None):
    return ReceiveChain(Antenna(), [radio]).correction(
        Tuning(center_hz, rate_hz, gain_db, name), OFFSETS_HZ, reference_db
    )


def test_an_uncalibrated_chain_only_refers_levels_to_one_gain():
    chain = ReceiveChain(Antenna(), [])
    assert (chain.level_unit, chain.name, chain.uncertainty_db) == ("dBFS", None, None)
    assert (chain.antenna_gain_dbi(690e6), chain.cable_loss_db(690e6)) == (None, 0)
    assert list(correct(Radio()).gain_db) == [0, 0]
    assert list(correct(Radio(), reference_db=32).gain_db) == [12, 12]


def test_a_chain_without_files_loads_no_reader():
    code = "import sys, monitor.calibration.chain as c; c.ReceiveChain(c.Antenna(), []); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"scipy", "numba", "monitor.formats.table", "monitor.calibration.document"}


def test_a_full_scale_figure_gives_dbm_and_is_named():
    chain = ReceiveChain(Antenna(), [Radio(full_scale_dbm=-25)])
    assert (chain.level_unit, chain.name.code, chain.name.value("full_scale_dbm")) == ("dBm", "full_scale_figure", -25)
    assert list(correct(Radio(full_scale_dbm=-25), reference_db=32).gain_db) == [-13, -13]


def test_a_calibration_is_interpolated_in_frequency_and_gain(tmp_path):
    radio = calibrated(tmp_path)
    chain, correction = ReceiveChain(Antenna(), [radio], TODAY), correct(radio, reference_db=40)
    assert (chain.level_unit, chain.uncertainty_db, chain.warnings) == ("dBm", 1.7, ())
    assert (chain.name.code, chain.name.value("radio")) == ("calibration_file", "rtlsdr:7")
    assert chain.gain_range_db("rtlsdr:7", 2e6) == (10, 30)
    assert correction.gain_db == pytest.approx([-39 + 3, -39], abs=0.02)
    assert correction.floor_dbfs_hz == pytest.approx(10 * np.log10(2e-11))
    assert (correction.spurs_hz, correction.image_dbc, correction.warnings) == ((649.7e6, 650.4e6), -31, ())


def test_the_english_name_of_a_calibration_is_a_released_json_value(tmp_path):
    figure = Radio(device="hackrf", full_scale_dbm=-25.5)
    name = to_json_dict(ReceiveChain(Antenna(), [calibrated(tmp_path), figure]).name)
    assert re.fullmatch(r"rtlsdr:7 of 2026-03-01 \([0-9a-f]{8}\); full scale -25\.5 dBm", name)
    assert to_json_dict(CalibrationKind.ANALYSER_SCALE()) == "the analyser's own"


@pytest.mark.parametrize(
    ("beyond", "warning"),
    [
        ({"center_hz": 710e6}, CalibrationWarning.FREQUENCY_BEYOND_CALIBRATION(range_hz=(599e6, 701e6))),
        ({"center_hz": 590e6}, CalibrationWarning.FREQUENCY_BEYOND_CALIBRATION(range_hz=(599e6, 701e6))),
        ({"gain_db": 31}, CalibrationWarning.GAIN_BEYOND_CALIBRATION(gain_db=31)),
        ({"gain_db": 9}, CalibrationWarning.GAIN_BEYOND_CALIBRATION(gain_db=9)),
    ],
)
def test_a_calibration_is_not_extrapolated(tmp_path, beyond, warning):
    correction = correct(calibrated(tmp_path), **beyond)
    assert np.isnan(correction.gain_db).all()
    assert correction.floor_dbfs_hz is None
    assert correction.warnings == (warning, CalibrationWarning.NOISE_FLOOR_NOT_CALIBRATED())


def test_a_terminated_input_alone_flattens_but_gives_no_dbm(tmp_path):
    radio = calibrated(tmp_path, scale=False)
    assert ReceiveChain(Antenna(), [radio]).level_unit == "dBFS"
    assert list(correct(radio, reference_db=30).gain_db) == [13, 10]
    other_rate = correct(radio, rate_hz=2.4e6)
    assert (list(other_rate.gain_db), other_rate.floor_dbfs_hz, other_rate.spurs_hz) == ([0, 0], None, ())
    assert other_rate.warnings == (CalibrationWarning.RATE_NOT_CALIBRATED(rate_msps=2.4),)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"name": "rtlsdr:8"}, "calibration of rtlsdr:7"), ({"rate_hz": 1e6}, "at 2 MS/s"), ({"gain_db": None}, "--gain")],
)
def test_dbm_are_refused_where_the_calibration_may_not_hold(tmp_path, change, cause):
    with pytest.raises(GuardbandError, match=cause):
        correct(calibrated(tmp_path), **change)


def test_a_foreign_recording_takes_the_first_radio_and_its_gain(tmp_path):
    correction = correct(calibrated(tmp_path, gain=10), name="", gain_db=None)
    assert correction.gain_db[1] == pytest.approx(-29, abs=0.02)
    assert correction.warnings == (CalibrationWarning.CALIBRATED_RADIO_ASSUMED(radio="rtlsdr:7"),)


def test_each_radio_gets_its_own_figures(tmp_path):
    radios = [calibrated(tmp_path), Radio(device="driver=hackrf, serial=AB", full_scale_dbm=-5)]
    chain = ReceiveChain(Antenna(), [*radios, Radio(device="HackRF:cd", full_scale_dbm=-8)])
    for name, expected_db in {"hackrf:00cd": -8, "hackrf:00ab": -5, "rtlsdr:7": -39}.items():
        gain_db = chain.correction(Tuning(650e6, 2e6, 20, name), OFFSETS_HZ, None).gain_db
        assert gain_db[1] == pytest.approx(expected_db, abs=0.02)
    with pytest.raises(GuardbandError, match="hackrf:00ef"):
        chain.correction(Tuning(650e6, 2e6, 20, "hackrf:00ef"), OFFSETS_HZ, None)


def test_one_uncalibrated_radio_keeps_all_in_dbfs(tmp_path):
    chain = ReceiveChain(Antenna(), [calibrated(tmp_path), Radio(device="driver=hackrf")], TODAY)
    assert chain.level_unit == "dBFS"
    assert chain.warnings == (CalibrationWarning.SOME_RADIOS_UNCALIBRATED(),)
    assert chain.correction(Tuning(650e6, 2e6, 20, "rtlsdr:7"), OFFSETS_HZ, 20).gain_db[1] == 0


def test_a_calibration_is_warned_of_once_it_is_over_a_year_old(tmp_path):
    radio = calibrated(tmp_path)
    on_the_day = ReceiveChain(Antenna(), [radio], TODAY + timedelta(days=365))
    assert (on_the_day.level_unit, on_the_day.warnings) == ("dBm", ())
    (old,) = ReceiveChain(Antenna(), [radio], TODAY + timedelta(days=366)).warnings
    assert (old.code, old.value("date"), old.remedy_code) == ("calibration_old", "2026-03-01", "recalibrate")


def test_settings_that_are_at_odds_with_the_calibration_are_warned_of(tmp_path):
    radio = calibrated(tmp_path, gain="LNA=8,VGA=12", full_scale_dbm=-5)
    assert [(each.code, each.remedy_code) for each in ReceiveChain(Antenna(), [radio], TODAY).warnings] == [
        ("full_scale_figure_unused", None),
        ("gain_stages_differ", "recalibrate_at_this_gain"),
    ]
    assert correct(radio).gain_db[1] == pytest.approx(-39, abs=0.02)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "upgrade"),
        ({"format": "other"}, "not a calibration"),
        ({"scale": [{}]}, "damaged at scale.0"),
        ({"scale": [], "terminated": []}, "no measurement"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, change, cause):
    radio = calibrated(tmp_path)
    radio.calibration.write_text(json.dumps(json.loads(radio.calibration.read_text()) | change))
    with pytest.raises(GuardbandError, match=cause):
        ReceiveChain(Antenna(), [radio])


def test_a_filter_is_taken_out_only_where_its_table_reaches(tmp_path):
    (tmp_path / "notch.csv").write_text("MHz,Loss\n690,1\n700,41\n")
    chain = ReceiveChain(Antenna(filter_table=tmp_path / "notch.csv"), [Radio(full_scale_dbm=-20)])
    correction = chain.correction(Tuning(695e6, 20e6), np.array([-6e6, 0, 5e6]), None)
    assert correction.gain_db == pytest.approx([np.nan, 1, 21], nan_ok=True)
    (warning,) = correction.warnings
    assert (warning.code, warning.value("range_hz")) == ("frequency_beyond_filter_table", (690e6, 700e6))
    assert warning.value("path") == str(tmp_path / "notch.csv")


def test_antenna_factor_and_cable_loss_come_from_their_tables(tmp_path):
    (tmp_path / "factor.csv").write_text("MHz,AF (dB/m)\n600,18\n800,22\n")
    (tmp_path / "cable.csv").write_text("MHz,Loss\n600,1\n800,2\n")
    chain = ReceiveChain(Antenna(factor_table=tmp_path / "factor.csv", cable_loss_table=tmp_path / "cable.csv"), [])
    # AF = 9.73 / (wavelength * sqrt(gain)), at 50 ohms.
    assert chain.antenna_gain_dbi(700e6) == pytest.approx(20 * np.log10(9.73 / (299.79 / 700) / 10), abs=0.02)
    assert chain.cable_loss_db(700e6) == 1.5
    assert (chain.antenna_gain_dbi(500e6), chain.cable_loss_db(900e6)) == (None, None)
