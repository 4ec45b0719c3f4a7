import pytest
from hypothesis import given
from hypothesis import strategies as st

from masks.compliance import Basis, Bounds, judge_window, overall

levels = st.floats(-80, 80)


@given(levels, st.floats(0, 40), st.floats(0, 10), st.sampled_from([0.5, 1.0]))
def test_no_verdict_is_reached_within_the_uncertainty(total_dbm, others_db, uncertainty_db, covered):
    verdict, _ = judge_window(0, Bounds(total_dbm, total_dbm - others_db, uncertainty_db, covered))
    assert (verdict == "fail") == (total_dbm - others_db - uncertainty_db > 0)
    assert (verdict == "pass") == (total_dbm + uncertainty_db < 0 and covered == 1)


def test_a_mask_passes_only_as_a_whole():
    assert overall(["pass", "pass"]) == "pass"
    assert overall(["pass", "not_measured"]) == "inconclusive"
    assert overall(["pass", "fail", "not_measured"]) == "fail"


@pytest.mark.parametrize(
    ("bounds", "verdict", "basis"),
    [
        (Bounds(10, 10, 3), "fail", Basis.OWN_EMISSION_OVER),
        (Bounds(10, 10, 3, covered=0.1, can_pass=False), "fail", Basis.OWN_EMISSION_OVER),
        (Bounds(10, 10, 3, can_fail=False), "inconclusive", Basis.OVER_BUT_CANNOT_FAIL),
        (Bounds(10, 3, 3), "inconclusive", Basis.OVER_BUT_UNATTRIBUTED),
        (Bounds(10, None, 3), "inconclusive", Basis.OVER_BUT_UNATTRIBUTED),
        (Bounds(3, 3, 3), "inconclusive", Basis.WITHIN_UNCERTAINTY),
        (Bounds(-3, None, 3), "inconclusive", Basis.WITHIN_UNCERTAINTY),
        (Bounds(-10, None, 3, can_fail=False), "pass", Basis.UNDER),
        (Bounds(-10, None, 3, covered=0.99), "not_measured", Basis.UNDER_BUT_PARTLY_SEEN),
        (Bounds(-10, None, 3, can_pass=False), "inconclusive", Basis.UNDER_BUT_CANNOT_PASS),
    ],
)
def test_each_verdict_names_the_test_that_decided_it(bounds, verdict, basis):
    assert judge_window(0, bounds) == (verdict, basis)
