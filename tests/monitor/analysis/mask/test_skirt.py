"""Skirts drawn as power per MHz beside a block whose density is 1000, over a noise floor of 0.01."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masks import build_mask
from monitor.analysis.mask.skirt import attribute_skirt

EDGES_HZ = np.arange(680e6, 810e6 + 1, 125e3)
CENTERS_MHZ = (EDGES_HZ[1:] + EDGES_HZ[:-1]) / 2e6
DIGI, PROXIMUS = build_mask("terminal", "digi"), build_mask("base-station", "proximus")


def within(low, high):
    return (low < CENTERS_MHZ) & (high > CENTERS_MHZ)


def attribute(mask, *ranges, view=(680, 810)):
    """Return the attributed density, and the flag for another signal, at the middle of each (low, high, density)."""
    block = mask.block_low_hz / 1e6, mask.block_high_hz / 1e6, 1000
    density = sum(within(low, high) * level for low, high, level in (block, *ranges)) * within(*view)
    own, foreign = attribute_skirt(density / 8, 0.01 * within(*view) / 8, EDGES_HZ, mask)
    middles = np.searchsorted(CENTERS_MHZ, [(low + high) / 2 for low, high, _ in ranges])
    return pytest.approx(list(own[middles] * 8)), list(foreign[middles])


def test_a_falling_skirt_is_attributed_whole_on_either_side():
    assert attribute(PROXIMUS, (788, 790, 50), (790, 792, 5)) == ([50, 5], [False, False])
    assert attribute(DIGI, (701, 703, 50), (699, 701, 5)) == ([50, 5], [False, False])


def test_a_bump_counts_only_up_to_the_ripple_above_the_lowest_level_before_it():
    assert attribute(PROXIMUS, (788, 790, 10), (790, 792, 14), (792, 794, 40)) == ([10, 14, 15], [False] * 3)


def test_nothing_beyond_a_gap_is_attributed():
    assert attribute(PROXIMUS, (788, 790, 10), (791, 793, 5)) == ([10, 0], [False, True])


def test_another_signal_ends_the_skirt_and_may_account_for_the_valley_before_it():
    ranges = (788, 790, 100), (790, 792, 10), (792, 794, 70), (794, 796, 5)
    assert attribute(PROXIMUS, *ranges) == ([100 - 15, 0, 0, 0], [False, False, True, False])


def test_no_skirt_is_attributed_beyond_an_edge_of_the_block_that_was_not_measured():
    own, _ = attribute_skirt(within(778, 790) * 1.0, (within(778, 787) | within(788, 790)) * 0.01, EDGES_HZ, PROXIMUS)
    assert (own[within(778, 788)].sum(), own[within(788, 790)].sum()) == pytest.approx((80, 0))


def test_a_flat_level_that_fills_another_operators_block_may_be_that_operators_carrier():
    assert attribute(DIGI, (708, 713, 50), (713, 715, 5)) == ([0, 0], [True, False])


def test_a_sloping_level_across_another_operators_block_is_a_skirt():
    assert attribute(DIGI, (708, 710.5, 50), (710.5, 713, 20)) == ([50, 20], [False, False])


@pytest.mark.parametrize(("low", "density", "foreign"), [(755, 50, False), (758, 0, True)])
def test_a_flat_level_is_no_carrier_if_it_runs_on_past_the_block_into_unlicensed_spectrum(low, density, foreign):
    assert attribute(build_mask("base-station", "telenet"), (low, 763, 50)) == ([density], [foreign])


@given(st.lists(st.floats(0, 2000), min_size=26, max_size=26), st.sampled_from([DIGI, PROXIMUS]))
def test_no_more_is_attributed_than_was_measured(levels, mask):
    excess = np.repeat(levels, 40)
    own, _ = attribute_skirt(excess, np.full(excess.size, 0.01), EDGES_HZ, mask)
    assert ((own >= 0) & (own <= excess * (1 + 1e-9) + 1e-300)).all()
