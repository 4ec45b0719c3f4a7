from typing import get_args

from monitor.complaints.consequence import Action, NextMeasurement
from monitor.text.catalog import ENGLISH


def test_every_action_and_every_measurement_has_its_sentence():
    assert set(get_args(Action)) <= ENGLISH.phrases["action"].keys()
    assert set(get_args(NextMeasurement)) == ENGLISH.phrases["measurement"].keys()
