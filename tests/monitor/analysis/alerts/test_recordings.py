import numpy as np
import pytest

from tests.support.captures import SyntheticCapture


def slice_with_bursts(folder, seconds, *gates, level_db=-35):
    capture = SyntheticCapture(folder, 693, 0.64, seconds)
    return capture.band(692.68, 693.32, level_db, np.max([capture.bursts(*gate) for gate in gates], axis=0))


def spans(result):
    return [(alert["start_s"], alert["end_s"]) for alert in result["alerts"]]


def test_a_minute_of_bursts_is_one_alert_from_the_first_burst(tmp_path):
    capture = SyntheticCapture(tmp_path, 693, 0.64, 1, -30, form="cs8")
    calm = capture.samples.copy()
    capture.band(692.68, 693.32, -15, capture.bursts(10, 500, 0.2345))
    capture.samples = np.concatenate([calm, *[capture.samples] * 60, calm])
    result = capture.check()
    (alert,) = result["alerts"]
    assert (alert["start_s"], alert["end_s"]) == pytest.approx((1.2345, 60.7445), abs=0.003)
    assert alert["duty"] == pytest.approx(0.02, abs=0.005)
    assert alert["worst_db"] == pytest.approx(-15.5, abs=1.2)
    assert alert["message"].endswith(".")
    assert alert["message"].count(". ") == 0
    assert result["dtt"][1]["disturbed_s"] == pytest.approx(60, abs=1)


def test_a_long_calm_ends_an_alert(tmp_path):
    result = slice_with_bursts(tmp_path, 11, (5, 100, 0.5, 2), (5, 100, 9, 10.5)).check()
    assert spans(result) == [pytest.approx((0.5, 1.905), abs=0.003), pytest.approx((9, 10.405), abs=0.003)]


def test_lone_bursts_further_apart_than_the_hold_do_not_each_raise_an_alert(tmp_path):
    assert len(slice_with_bursts(tmp_path, 30, (5, 7000, 0.5)).check()["alerts"]) == 2


def test_a_level_that_sinks_just_under_the_threshold_keeps_its_alert_open(tmp_path):
    capture = SyntheticCapture(tmp_path, 690, 10, 1)
    floor_db = -50 + 10 * np.log10(0.761)
    on = capture.bursts(5, 50, 0, 0.2) * 10 ** (3 / 20) + capture.bursts(5, 50, 0.2) * 10 ** (-0.8 / 20)
    assert spans(capture.band(686.2, 693.8, floor_db, on).check()) == [pytest.approx((0, 0.955), abs=0.003)]


def test_a_files_alerts_keep_their_ids(tmp_path):
    capture = slice_with_bursts(tmp_path, 1, (5, 100))
    assert capture.check()["alerts"][0]["id"] == capture.check()["alerts"][0]["id"]
