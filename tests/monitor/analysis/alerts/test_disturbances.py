"""`guardband check` on two disturbances of one channel, the second of which starts while the first's alert is open."""

import numpy as np
import pytest

from tests.support.captures import SyntheticCapture

LATER_S = 0.7


def capture_of(folder, on_air):
    capture = SyntheticCapture(folder, 691.7, 10, 1.2, floor_db=-55)
    return capture.multiplex(690, -22) if on_air else capture


def leak(capture, level_db=-28):
    return capture.band(686.8, 696.6, level_db, capture.bursts(3, 37, LATER_S), slope=1.5)


def lamp(capture):
    train = np.zeros(capture.count, np.complex64)
    train[::150] = 0.25 * np.exp(2j * np.pi * np.random.default_rng(0).random(train[::150].size))
    capture.samples += train * capture.bursts(2, 10, 0.0032)
    return capture


def causes_and_starts(capture):
    return [(alert["cause"], alert["start_s"]) for alert in capture.check("--dtt", "48:dvb-t:64qam:2/3")["alerts"]]


@pytest.mark.parametrize("on_air", [False, True], ids=["vacant", "on air"])
@pytest.mark.parametrize("first", [lambda capture: capture.band(692.3, 692.5, -25), lamp], ids=["microphone", "lamp"])
def test_leakage_gets_an_alert_of_its_own(tmp_path, first, on_air):
    assert causes_and_starts(leak(first(capture_of(tmp_path, on_air)))) == [
        ("other_interference", pytest.approx(0, abs=0.02)),
        ("out_of_block", pytest.approx(LATER_S, abs=0.08)),
    ]


@pytest.mark.parametrize("on_air", [False, True], ids=["vacant", "on air"])
def test_so_does_a_weaker_microphone_on_another_frequency(tmp_path, on_air):
    capture = capture_of(tmp_path, on_air).band(692.3, 692.5, -25)
    found = causes_and_starts(capture.band(688.9, 689.1, -30, capture.bursts(1e4, 1e5, LATER_S)))
    assert found == [("other_interference", pytest.approx(start_s, abs=0.02)) for start_s in (0, LATER_S)]


@pytest.mark.parametrize("on_air", [False, True], ids=["vacant", "on air"])
def test_one_terminal_that_goes_from_bursts_to_an_upload_is_one_alert(tmp_path, on_air):
    capture = capture_of(tmp_path, on_air)
    on = np.maximum(capture.bursts(3, 37), capture.bursts(1e4, 1e5, 0.45))
    assert [cause for cause, _ in causes_and_starts(capture.band(686.8, 696.6, -28, on, slope=1.5))] == ["out_of_block"]
