import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from masks.compliance import Bounds, judge_window, overall
from masks.link import budget, field_strength_dbuv_m, free_space_loss_db

levels = st.floats(-80, 80)


@given(levels, st.floats(0, 40), st.floats(0, 10), st.sampled_from([0.5, 1.0]))
def test_no_verdict_is_reached_within_the_uncertainty(whole_dbm, others_db, spread_db, covered):
    verdict, _ = judge_window(0, Bounds(whole_dbm, whole_dbm - others_db, spread_db, covered))
    assert (verdict == "fail") == (whole_dbm - others_db - spread_db > 0)
    assert (verdict == "pass") == (whole_dbm + spread_db < 0 and covered == 1)


def test_a_mask_passes_only_as_a_whole():
    assert overall(["pass", "pass"]) == "pass"
    assert overall(["pass", "not_measured"]) == "inconclusive"
    assert overall(["pass", "fail", "not_measured"]) == "fail"


@pytest.mark.parametrize(
    ("way", "total_db"), [("path_loss", 3), ("distance", 6), ("in_block_eirp", 4), ("assumed_at_limit", 4)]
)
def test_the_default_budgets_add_up(way, total_db):
    assert math.hypot(*budget(way).values()) == pytest.approx(total_db)


def test_field_strength_and_free_space_loss_agree_on_the_eirp():
    by_field = field_strength_dbuv_m(-60, 700e6, 0, 0) + 20 * math.log10(100) - 104.8
    assert -60 + free_space_loss_db(100, 700e6) == pytest.approx(by_field, abs=0.1)
