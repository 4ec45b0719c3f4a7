"""What is attributed to Orange's base station (768-778 MHz), on hand-built levels."""

import math

import pytest

from monitor.analysis.mask.attribution import attribute_levels
from monitor.analysis.mask.frame_stats import MaskRow
from monitor.analysis.mask.subbands import MaskSubbands
from tests.support.mask_levels import HandBuiltLevels, evaluator_of

EVALUATOR = evaluator_of()
SUBBANDS = MaskSubbands(EVALUATOR.mask)


def with_skirt():
    """The block holds a power of 1000, and a falling skirt in 763-768 MHz holds 11."""
    return HandBuiltLevels(EVALUATOR).add(768, 778, 30).add(765.5, 768, 10).add(763, 765.5, 0)


def own_power(built, low, high, conducted=False):
    return attribute_levels(built.levels, SUBBANDS, conducted).own[built.within(low, high)].sum()


def test_a_separate_signal_is_the_transmitters_only_in_a_conducted_measurement():
    built = with_skirt().add(783, 788, 20)
    assert [own_power(built, *edges) for edges in ((768, 778), (763, 768), (783, 788))] == pytest.approx([1000, 11, 0])
    assert own_power(built, 783, 788, conducted=True) == pytest.approx(100)


def test_what_follows_the_block_in_time_is_the_transmitters_even_under_a_multiplex():
    built = with_skirt().add_correlated(743, 748, 0).add(743, 748, 20).set_row(MaskRow.SHARED, 743, 748, 1)
    assert own_power(built, 743, 748) == pytest.approx(1)


def test_a_steady_skirt_is_not_attributed_where_another_signal_is_known_to_be():
    assert own_power(with_skirt().set_row(MaskRow.SHARED, 763, 765.5, 1), 763, 768) == pytest.approx(10)


@pytest.mark.parametrize(("duty", "with_block", "power"), [(0.6, True, 11), (0.4, True, 0), (0.4, False, 11)])
def test_a_skirt_that_stays_while_the_block_comes_and_goes_is_someone_elses(duty, with_block, power):
    built = with_skirt().set(743, 801, duty=duty).set(743, 768, with_block=with_block)
    assert (own_power(built, 763, 768), own_power(built, 768, 778)) == pytest.approx((power, 1000))


def test_a_spurious_response_is_not_counted_and_does_not_break_the_skirt():
    built = HandBuiltLevels(EVALUATOR).add(768, 778, 30).add(765.5, 768, 10, [MaskRow.SPURIOUS]).add(763, 765.5, 0)
    assert own_power(built, 763, 768) == pytest.approx(1)


def test_the_blocks_level_leaves_out_the_noise_floor_and_spurious_responses():
    built = HandBuiltLevels(EVALUATOR, floor_db_per_mhz=10).add(768, 773, 20).add(773, 778, 10)
    block = attribute_levels(built.add(768, 778, 20, [MaskRow.SPURIOUS]).levels, SUBBANDS, False).block
    assert (block.total_db, block.strongest_window_db) == pytest.approx((10 * math.log10(110), 20))
    assert (block.covered, block.unseen_ratio) == (1, 0)


def test_the_unseen_part_of_a_block_is_taken_as_twice_as_dense_as_the_part_seen():
    block = attribute_levels(HandBuiltLevels(EVALUATOR, (760, 772)).add(768, 778, 30).levels, SUBBANDS, False).block
    assert (block.total_db, block.covered, block.unseen_ratio) == pytest.approx((10 * math.log10(400), 0.4, 2 * 6 / 4))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda built: built.set(768, 778, on=False),
        lambda built: built.set_row(MaskRow.EXCESS, 768, 778, 0),
        lambda built: built.set_row(MaskRow.CLIPPED, 768, 769, 0.6),
    ],
    ids=["off", "in the noise floor", "clipped"],
)
def test_a_block_is_a_reference_only_if_it_was_on_air_and_not_clipped(spoil):
    attributed = attribute_levels(spoil(with_skirt()).levels, SUBBANDS, False)
    assert (attributed.block_measured, attributed.block) == (True, None)
