"""Spectra of 256 cells, with a block of 5 MHz from cell 100 to 164, over noise of 1."""

import numpy as np
import pytest

from dsp.carrier_edges import carrier_width, climbs_through

CELLS, BLOCK, ERROR = np.arange(256), (100, 164), np.full(256, 0.12)


def between(first, stop, level_db):
    return 10 ** (level_db / 10) * ((first <= CELLS) & (stop > CELLS))


def widths(rise, block=BLOCK):
    return carrier_width((rise + 1) * np.random.default_rng(0).gamma(70, 1 / 70, (200, 256)) - 1, ERROR, *block)


SKIRT = 10 ** (0.02 * CELLS)


@pytest.mark.parametrize(("first", "stop"), [(103, 161), (103, 106), (130, 140)])
def test_a_grant_is_found_with_its_width_on_top_of_a_skirt(first, stop):
    assert np.abs(widths(SKIRT + between(first, stop, 45)) - (stop - first)).max() <= 6


def test_an_edge_beyond_the_span_is_seen_where_it_folds_to():
    assert widths(np.roll(between(103, 161, 20), 100), (200, 264)).min() > 50


@pytest.mark.parametrize(
    "rise",
    [0 * SKIRT, SKIRT, between(0, 256, 30), between(0, 256, 10) + between(102, 256, 25) + between(160, 256, 40)],
    ids=["noise", "a skirt", "an impulse", "a staircase"],
)
def test_what_only_passes_through_a_block_is_no_carrier(rise):
    assert not widths(rise).any()


@pytest.mark.parametrize("roll_off_db", [0, 12])
def test_a_carriers_own_skirts_are_told_from_one_that_climbs_through(roll_off_db):
    passband = 10 ** (-roll_off_db / 10 * np.maximum(CELLS - 100, 0) / 64)
    own = between(103, 161, 50) + 10 ** (4 - 0.02 * np.maximum(np.abs(CELLS - 132) - 29, 0))
    assert not climbs_through(own * passband, ERROR, *BLOCK)
    assert climbs_through((between(103, 161, 50) + SKIRT) * passband, ERROR, *BLOCK)
