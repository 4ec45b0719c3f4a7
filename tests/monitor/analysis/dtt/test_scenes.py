"""A quick set of the scenes, one or two for each kind of fault. `benchmarks/world.py` runs them all."""

import pytest

from tests.support import world

NAMES = (
    *("clean-uplink-h20", "vacant-clean-uplink-h20", "compression", "vacant-compression", "vacant-agc-step"),
    *("spur-rtl", "leak-voice", "leak-voice-rtl", "leak-upload-t2", "leak-noisy-booster", "leak-vacant"),
    *("two-digi-leaks", "two-orange-leaks", "two-orange-leaks-vacant", "base-station", "microphone"),
    *("lamp-sloped", "lamp-and-phone", "lamp-and-phone-vacant", "co-channel", "co-channel-starts"),
)


@pytest.mark.parametrize("name", NAMES)
def test_the_state_the_cause_and_the_suspect_are_right(name):
    assert world.run(name, 0)[0] == world.RIGHT


def test_a_neighbour_that_folds_in_raises_no_alert():
    graded = world.judge("ch47-t2-h10", 0)
    assert (graded.alerts, graded.reading["reason_code"]) == ([], "cnir_may_be_spurious")
