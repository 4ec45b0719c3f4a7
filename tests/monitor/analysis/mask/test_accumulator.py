"""Means over the on-time, and a scanning radio's held and confirmed levels, on hand-built frames of four sub-bands."""

import numpy as np
import pytest

from monitor.analysis.mask.accumulator import MaskAccumulator, StitchedMaskLevels
from monitor.analysis.mask.frame_stats import MaskFrameStats, MaskRow
from monitor.records.samples import Tuning


def frame(power, on_s=1.0, *, subbands=(0, 4), start_s=0.0, center_hz=700e6, block_in_view=True):
    """A frame of one second, with this power for `on_s` of it. With `on_s` at 0 the transmitter was off."""
    covered_s = on_s or 1.0
    values = np.zeros((len(MaskRow), subbands[1] - subbands[0]))
    values[MaskRow.TIME] = covered_s
    values[[MaskRow.TOTAL, MaskRow.EXCESS]] = power * covered_s
    return MaskFrameStats(
        slice(*subbands), values, on_s > 0, block_in_view, 1.0, start_s, start_s + covered_s, Tuning(center_hz, 2e6)
    )


def accumulated(*frames):
    accumulator = MaskAccumulator(4)
    for each in frames:
        accumulator.add(each)
    return accumulator


def after_dwell(stitched, now_s, *frames, receiving=True):
    for each in frames:
        stitched.add(each)
    return stitched.update(accumulated(*frames).levels(), now_s, receiving)


def test_the_mean_is_weighted_by_on_time_and_silent_frames_lower_only_the_duty():
    accumulator = accumulated(
        frame(1, 0), frame(100, 0.1, start_s=1), frame(20, 0.3, start_s=2), frame(1, 0, start_s=3)
    )
    levels = accumulator.levels()
    assert levels.rows[MaskRow.TOTAL] == pytest.approx([(100 * 0.1 + 20 * 0.3) / 0.4] * 4)
    assert levels.duty == pytest.approx([0.4 / 4] * 4)
    assert (levels.on.all(), accumulator.start_s, accumulator.end_s) == (True, 1, 2.3)


def test_each_subband_has_the_mean_of_the_frames_that_saw_it():
    off = [frame(power, 0, subbands=(1, 3), block_in_view=False) for power in (2, 4)]
    levels = accumulated(frame(10, subbands=(0, 2)), *off).levels()
    assert list(levels.rows[MaskRow.TOTAL]) == [10, 10, 3, 0]
    assert list(levels.rows[MaskRow.TIME]) == [1, 1, 1, 0]
    assert list(levels.duty) == pytest.approx([1, 1 / 3, 0, 0])
    assert list(levels.on) == list(levels.with_block) == [True, True, False, False]
    assert (list(levels.confirmed), list(levels.age_s)) == ([1] * 4, [0] * 4)


def test_with_the_block_out_of_view_every_frame_counts_towards_the_time_covered():
    accumulator = accumulated(*(frame(1, 0, start_s=at, block_in_view=False) for at in (5, 6)))
    assert (accumulator.start_s, accumulator.end_s) == (5, 7)


def test_a_scanning_radios_level_is_held_with_its_age_for_three_minutes():
    stitched = StitchedMaskLevels(4)
    after_dwell(stitched, 10, frame(5, 0.5, subbands=(0, 2)))
    levels = after_dwell(stitched, 189, frame(7, 0, subbands=(2, 4), block_in_view=False))
    assert (list(levels.rows[MaskRow.TOTAL]), list(levels.age_s)) == ([5, 5, 7, 7], [179, 179, 0, 0])
    assert list(levels.duty) == [0.5, 0.5, 0, 0]
    assert list(levels.on) == list(levels.with_block) == [True, True, False, False]
    assert list(after_dwell(stitched, 190).rows[MaskRow.TIME]) == [0, 0, 1, 1]


def test_nothing_is_held_once_no_samples_arrive():
    stitched = StitchedMaskLevels(4)
    assert after_dwell(stitched, 1, frame(5)).rows[MaskRow.TIME].all()
    assert not after_dwell(stitched, 2, receiving=False).rows.any()
    assert not after_dwell(stitched, 3).rows.any()


@pytest.mark.parametrize(
    ("dwells", "confirmed"),
    [
        ([(700, 100)], 0),
        ([(700, 100), (700, 100)], 0),
        ([(700, 100), (701, 100)], 1),
        ([(700, 100), (701, 100), (701, 100)], 1),
        ([(700, 40), (701, 100)], 1),
        ([(700, 10), (701, 100)], 2.5 * 10 / 100),
        ([(700, 100), (701, 0), (700, 100)], 0),
    ],
)
def test_an_excess_is_confirmed_up_to_4_db_above_what_the_other_tuning_saw(dwells, confirmed):
    stitched = StitchedMaskLevels(4)
    for now_s, (mhz, power) in enumerate(dwells):
        levels = after_dwell(stitched, now_s, frame(power, center_hz=mhz * 1e6))
    assert (levels.rows[MaskRow.EXCESS, 0], levels.confirmed[0]) == pytest.approx((100, confirmed))


@pytest.mark.parametrize(("block_in_view", "confirmed"), [(True, 1), (False, 0)])
def test_a_dwell_in_which_the_transmitter_is_known_to_be_off_refutes_nothing(block_in_view, confirmed):
    stitched = StitchedMaskLevels(4)
    after_dwell(stitched, 0, frame(100, center_hz=700e6))
    after_dwell(stitched, 1, frame(0, 0, center_hz=701e6, block_in_view=block_in_view))
    assert after_dwell(stitched, 2, frame(100, center_hz=702e6)).confirmed[0] == confirmed
