"""A HackRF at 20 MS/s on 691.7 MHz, with a fifth-order filter. Offsets are in MHz, and the noise is 1 in each cell."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dsp.aliases import FoldedRange, alias_bound, folds_of

RATE_HZ, CELLS, AVERAGES = 20e6, 256, 70
MHZ = (np.arange(CELLS) + 0.5) * 20 / CELLS - 10
CHANNEL = (MHZ > -5.5) & (MHZ < 2.1)
BLOCKS_MHZ = [(11.3, 16.3), (16.3, 21.3), (21.3, 31.3)]
FOLDS = [fold for low, high in BLOCKS_MHZ for fold in folds_of(low * 1e6, high * 1e6, RATE_HZ, False, 30e6)]


def received(density):
    """Return what the radio shows of a density on the air, with the aliases from one rate away."""
    return sum(density(MHZ + shift) / (1 + ((MHZ + shift) / 7.5) ** 10) for shift in (-20, 0, 20))


def real_part(excess, folds=FOLDS, rows=50):
    """Return the mean and the most that is left in the channel, over noisy readings of one spectrum."""
    noisy = (excess + 1) * np.random.default_rng(0).gamma(AVERAGES, 1 / AVERAGES, (rows, CELLS)) - 1
    left = (noisy - alias_bound(noisy, np.ones(CELLS), AVERAGES, folds, RATE_HZ, 0.75))[:, CHANNEL].sum(axis=1)
    return left.mean(), left.max()


def test_a_source_folds_by_whole_rates_and_only_from_within_reach():
    assert folds_of(11e6, 16e6, 20e6, False, 30e6) == [FoldedRange(-9e6, -4e6, True, False)]
    assert folds_of(-22e6, -14e6, 20e6, True, 30e6) == [FoldedRange(-2e6, 6e6, False, True)]
    assert folds_of(31e6, 41e6, 20e6, False, 30e6) == []


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from(BLOCKS_MHZ), st.floats(0, 1), st.floats(0.04, 1), st.floats(40, 70))
@example((21.3, 31.3), 0, 1, 70)
def test_no_grant_of_any_width_or_place_is_taken_for_real(block, place, share, level_db):
    width = share * (block[1] - block[0] - 0.5)
    low = block[0] + 0.25 + place * (block[1] - block[0] - 0.5 - width)
    excess = received(lambda mhz: 10 ** (level_db / 10) * ((mhz > low) & (mhz < low + width)))
    assert real_part(excess)[1] < 0.2 * CHANNEL.sum() + 0.02 * excess[CHANNEL].sum()


@pytest.mark.parametrize("slope_db_mhz", [0, 0.5, 2, 4])
def test_a_skirt_that_runs_through_the_edges_of_the_folds_is_real(slope_db_mhz):
    excess = received(lambda mhz: 30 * 10 ** (slope_db_mhz * mhz / 10) * (mhz < 10))
    assert real_part(excess)[0] == pytest.approx(excess[CHANNEL].sum(), rel=0.1)


def test_a_skirt_beside_its_own_carriers_alias_is_kept():
    skirt = received(lambda mhz: 10 * 10 ** (0.15 * mhz) * (mhz < 10))
    carrier = received(lambda mhz: 1e5 * ((mhz > 11.55) & (mhz < 16.05)))
    assert carrier[CHANNEL].sum() > 2 * skirt[CHANNEL].sum()
    assert real_part(skirt + carrier)[0] == pytest.approx(skirt[CHANNEL].sum(), rel=0.2)


def test_a_multiplex_fills_its_fold_so_a_narrower_plateau_there_is_real():
    folds = folds_of(-21.7e6, -13.7e6, RATE_HZ, True, 30e6)
    folded, plateau = received(lambda mhz: 1e6 * (abs(mhz + 17.7) < 3.8)), 100.0 * (abs(MHZ - 1) < 1)
    assert real_part(folded, folds)[0] < 0.1 * folded[CHANNEL].sum()
    assert real_part(plateau, folds)[0] == pytest.approx(plateau.sum(), rel=0.05)
