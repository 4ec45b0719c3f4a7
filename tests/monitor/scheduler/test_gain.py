"""The rules are those of "Gain" in docs/method.md."""

import pytest

from monitor.analysis.frame import AdcLevels
from monitor.scheduler.gain import GainControl

GAINS_DB = [float(gain_db) for gain_db in range(0, 61, 2)]
CENTER_HZ = 690e6


def adjusted(control, peak_dbfs, floor_dbfs=None, clipped=0.0, now_s=0.0, primary=False):
    """Show the control one frame at the gain that it asks for. Return its new gain, and whether it wants a retake."""
    levels = AdcLevels(peak_dbfs, floor_dbfs, clipped)
    retake = control.adjust(CENTER_HZ, control.gain_db(CENTER_HZ), levels, now_s, primary)
    return control.gain_db(CENTER_HZ), retake


def test_a_first_tuning_starts_in_mid_range_and_the_next_from_its_nearest():
    control = GainControl(GAINS_DB, sees_noise_floor=False)
    assert (control.gain_db(CENTER_HZ), adjusted(control, -5)[0], control.gain_db(700e6)) == (30, 20, 20)


@pytest.mark.parametrize(("primary", "gain_db"), [(False, 42), (True, 36)])
def test_a_wide_radio_raises_its_gain_only_until_the_noise_floor_is_high_enough(primary, gain_db):
    control = GainControl(GAINS_DB, sees_noise_floor=True)
    assert adjusted(control, -39, floor_dbfs=-39, primary=primary)[0] == gain_db


def test_a_narrow_radio_takes_no_level_for_noise_and_takes_a_far_too_quiet_frame_again():
    assert adjusted(GainControl(GAINS_DB, sees_noise_floor=False), -39, floor_dbfs=-39) == (54, True)


def test_a_frame_that_clipped_is_taken_again_unless_the_gain_cannot_go_lower():
    assert adjusted(GainControl(GAINS_DB, False), -3, clipped=0.01) == (18, True)
    assert adjusted(GainControl([30.0], False), -3, clipped=0.01) == (30, False)


def test_a_bursts_ceiling_holds_for_five_minutes():
    control = GainControl(GAINS_DB, sees_noise_floor=False)
    adjusted(control, -5)
    assert [adjusted(control, -45, now_s=now_s)[0] for now_s in (299, 301)] == [20, 50]
