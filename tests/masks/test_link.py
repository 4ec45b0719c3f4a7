import math

import pytest

from masks.link import default_budget, field_strength_dbuv_m, free_space_loss_db


@pytest.mark.parametrize(
    ("eirp_method", "total_db"), [("path_loss", 3), ("distance", 6), ("in_block_eirp", 4), ("assumed_at_limit", 4)]
)
def test_the_default_budgets_add_up(eirp_method, total_db):
    assert math.hypot(*default_budget(eirp_method).values()) == pytest.approx(total_db)


def test_field_strength_and_free_space_loss_agree_on_the_eirp():
    by_field = field_strength_dbuv_m(-60, 700e6, 0, 0) + 20 * math.log10(100) - 104.8
    assert -60 + free_space_loss_db(100, 700e6) == pytest.approx(by_field, abs=0.1)


def test_a_kilometre_of_free_space_at_1_ghz_loses_92_45_db():
    assert free_space_loss_db(1000, 1e9) == pytest.approx(92.45, abs=0.005)
