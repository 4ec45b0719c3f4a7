import pytest

from monitor.reports.equipment import Equipment, equipment_section
from monitor.text.catalog import ENGLISH, LANGUAGES, load_language
from monitor.text.codes.calibration import CalibrationKind
from monitor.text.message import verbatim


def calibration_cell(calibration, unit, language):
    _, table = equipment_section([Equipment("roof", {}, unit, calibration)], language)
    return dict(table.rows)[language.translate("label.calibration")]


@pytest.mark.parametrize("code", LANGUAGES)
@pytest.mark.parametrize(
    ("calibration", "unit", "phrase"),
    [
        (CalibrationKind.FULL_SCALE_FIGURE(full_scale_dbm=-40.0), "dBm", "label.full_scale_only"),
        (CalibrationKind.ANALYSER_SCALE(), "dBm", "label.analyser_scale"),
        (None, "dBm", "label.not_recorded"),
        (None, "dBFS", "label.uncalibrated"),
    ],
)
def test_each_kind_of_calibration_has_its_phrase(code, calibration, unit, phrase):
    language = load_language(code)
    assert calibration_cell(calibration, unit, language) == language.translate(phrase, unit=unit)


def test_a_calibration_file_is_named_by_its_radio_date_and_checksum():
    calibration = CalibrationKind.CALIBRATION_FILE(radio="hackrf:1", date="2026-03-01", checksum="0a1b")
    assert calibration_cell(calibration, "dBm", load_language("fr")) == "hackrf:1, du 2026-03-01 (0a1b)"


def test_a_calibration_that_was_stored_without_a_code_is_marked_as_english():
    stored = verbatim("full scale -40 dBm")
    assert calibration_cell(stored, "dBm", load_language("nl")) == "“full scale -40 dBm” (in het Engels)"
    assert calibration_cell(stored, "dBm", ENGLISH) == "full scale -40 dBm"
