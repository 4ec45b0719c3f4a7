import numpy as np
import pytest
from scipy import stats

from dsp.ofdm.disturbance import Quiet, worst_residual


@pytest.mark.parametrize("dof", [20, 150, 800])
def test_the_noisiest_symbol_of_months_takes_no_more_than_1_db_off_the_worst_value(dof):
    residual = np.random.default_rng(0).gamma(dof, 1 / dof, 220)
    residual[100] = stats.gamma.isf(1e-11, dof) / dof
    quiet = Quiet(1.0, np.ones(220, bool), dof)
    assert residual[100] < quiet.ceiling()
    assert 10 * np.log10(worst_residual(residual, quiet)) < 1


def test_a_rise_too_small_to_show_in_one_symbol_shows_in_several():
    residual = np.random.default_rng(0).gamma(20, 1 / 20, 220)
    raised = np.arange(220) // 64 == 1
    residual[raised] *= 2
    quiet = Quiet(1.0, ~raised, dof=20)
    assert residual.max() < quiet.ceiling()
    assert worst_residual(residual, quiet) == pytest.approx(2, rel=0.15)
