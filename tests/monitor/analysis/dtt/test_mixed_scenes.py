"""Scenes in which two things meet that are each harmless to the verdict alone."""

import numpy as np
import pytest

from tests.support.world.air import World
from tests.support.world.faults import compression, gain_step, passband, spur
from tests.support.world.interferers import DIGI, ORANGE, PROXIMUS, TELENET, uplink
from tests.support.world.radios import EDGE, H10, H20, RTL_MID, WIDE
from tests.support.world.recordings import metadata
from tests.support.world.scoring import read

VOICE = (20, 1, 7)


@pytest.fixture
def check(tmp_path):
    def check(radio, standard, *effects, cn_db=30):
        """Return the state, the cause or else the reason's code, the suspect, and the number of alerts."""
        world = World(radio, standard, cn_db, np.random.default_rng(1))
        for effect in effects:
            effect.apply(world)
        world.record()[0].tofile(tmp_path / "scene.sigmf-data")
        (tmp_path / "scene.sigmf-meta").write_bytes(metadata(radio))
        reading, alerts = read(tmp_path / "scene.sigmf-meta")
        holder = (reading["suspect"] or {}).get("holder")
        return reading["state"], reading["cause"] or reading["reason_code"], holder, len(alerts)

    return check


def test_a_spur_does_not_hide_the_multiplex_on_a_slice(check):
    assert check(RTL_MID, "t", spur(691.2e6, -22), uplink(DIGI, VOICE, leak_db=-10)) == (
        "harmed",
        "out_of_block",
        None,
        1,
    )


def test_a_line_that_is_too_strong_for_a_spur_is_not_left_out(check):
    assert check(RTL_MID, None, spur(691.2e6, -8)) == ("unknown", "line_may_be_spur", None, 0)


@pytest.mark.parametrize(("timing", "named"), [(VOICE, None), (0.6, DIGI)], ids=["in step", "busy"])
def test_a_stronger_clean_phone_in_the_next_block_is_never_named_for_the_leaker(check, timing, named):
    found = check(WIDE, None, uplink(DIGI, VOICE, leak_db=-16), uplink(TELENET, timing, db=32))
    assert found == ("at_risk", "out_of_block", named, 1)


def test_leakage_from_out_of_view_is_not_put_down_to_a_carrier_that_is_mostly_on_without_it(check):
    leak = uplink(PROXIMUS, VOICE, leak_db=-16, noise_dbc=-42)
    assert check(EDGE, "t", leak, uplink(DIGI, (5, 1, 2), db=20)) == ("harmed", "out_of_block", None, 1)


def test_an_alias_far_above_the_multiplex_raises_no_alert(check):
    assert check(EDGE, "t", uplink(TELENET, VOICE, db=42), cn_db=33) == ("unknown", "cnir_may_be_spurious", None, 0)


def test_leakage_that_also_compresses_the_radio_is_not_taken_for_lost_samples(check):
    assert check(EDGE, "t", uplink(DIGI, VOICE, leak_db=-12), compression(0.3)) == ("harmed", "out_of_block", DIGI, 1)


def test_a_multiplex_that_compresses_the_radio_is_not_called_weak(check):
    assert check(H20, "t", compression(1), cn_db=36) == ("unknown", "cnir_may_be_spurious", None, 0)


@pytest.mark.parametrize(("radio", "ripple_db"), [(H20, 2.5), (EDGE, 0.6)])
def test_a_noise_floor_that_falls_gently_across_the_view_is_no_interference(check, radio, ripple_db):
    assert check(radio, None, passband(ripple_db, -0.58)) == ("unknown", "noise_floor_unknown", None, 0)


def test_a_frequent_narrow_grant_that_aliases_raises_no_alert(check):
    assert check(EDGE, "t", uplink(ORANGE, 0.26, db=24, grants="mixed"))[::3] == ("unknown", 0)


@pytest.mark.parametrize("step_db", [-3.1, -7.5], ids=["just at the threshold", "down to the converter's noise"])
def test_a_step_in_gain_raises_no_alert(check, step_db):
    assert check(H10, None, gain_step(250, step_db))[::3] in (("unknown", 0), ("clear", 0))
