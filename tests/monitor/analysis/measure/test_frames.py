from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.measure.frames import frames
from monitor.records.samples import Loss, SampleBuffer
from tests.support.measuring import HOP, ROUND_TUNING, STEP

FRAME_S, FRAME = 0.02, 20 * STEP
RATE_HZ = ROUND_TUNING.rate_hz


def buffer(first, stop, **changes):
    """Return samples whose I and Q both hold their own index."""
    samples = np.arange(first, stop, dtype=np.float32).repeat(2)
    return replace(SampleBuffer(samples, ROUND_TUNING, first / RATE_HZ, 1000 + first / RATE_HZ), **changes)


def extents(items, frame_s=FRAME_S):
    return [(int(frame.samples[0]), frame.count) for frame in frames(items, frame_s)]


@given(st.sets(st.integers(1, 70 * STEP - 1), max_size=12))
def test_frames_are_the_same_however_the_samples_are_buffered(cuts):
    edges = [0, *sorted(cuts), 70 * STEP]
    cut = list(frames(map(buffer, edges, edges[1:]), FRAME_S))
    assert [frame.count for frame in cut] == [FRAME, FRAME, FRAME, FRAME // 2]
    assert [frame.start_s for frame in cut] == [0, 0.02, 0.04, 0.06]
    assert [frame.utc_s for frame in cut] == pytest.approx([1000, 1000.02, 1000.04, 1000.06], abs=1e-9)
    assert cut[-1].end_s == pytest.approx(0.07)
    for frame, first in zip(cut, range(0, 70 * STEP, FRAME), strict=True):
        assert np.array_equal(frame.samples, buffer(first, min(first + FRAME + HOP, 70 * STEP)).samples)


def test_a_frame_is_a_whole_number_of_steps():
    assert extents([buffer(0, 2 * FRAME)], frame_s=0.0203) == [(0, FRAME), (FRAME, FRAME)]


def test_a_remainder_under_a_quarter_of_a_frame_joins_the_frame_before_it():
    assert extents([buffer(0, FRAME + 5 * STEP)]) == [(0, FRAME + 5 * STEP)]
    assert extents([buffer(0, FRAME + 6 * STEP)]) == [(0, FRAME), (FRAME, 6 * STEP)]


@pytest.mark.parametrize(
    "change",
    [
        {"gap": True},
        {"tuning": replace(ROUND_TUNING, center_hz=710e6)},
        {"tuning": replace(ROUND_TUNING, gain_db=20)},
        {"samples": np.full(1000, 300, np.int16)},
    ],
    ids=["gap", "retune", "gain", "format"],
)
def test_no_frame_reaches_across_a_break(change):
    assert extents([buffer(0, 300), buffer(300, 800)]) == [(0, 800)]
    assert extents([buffer(0, 300), buffer(300, 800, **change)]) == [(0, 300), (300, 500)]


def test_cuts_are_counted_afresh_after_a_gap():
    after = buffer(1000, 1000 + 2 * FRAME, gap=True)
    assert extents([buffer(0, 300), after]) == [(0, 300), (1000, FRAME), (1000 + FRAME, FRAME)]


def test_a_frame_is_timed_by_the_buffer_that_holds_its_first_sample():
    stepped = buffer(10 * STEP, 2 * FRAME, utc_s=5000.01)
    times = [frame.utc_s for frame in frames([buffer(0, 10 * STEP), stepped], FRAME_S)]
    assert times == pytest.approx([1000, 5000.02], abs=1e-9)


def test_frames_keep_an_unknown_time_and_the_adcs_full_scale():
    cut = frames([buffer(0, 2 * FRAME, utc_s=None, rail=2047)], FRAME_S)
    assert [(frame.utc_s, frame.rail) for frame in cut] == [(None, 2047)] * 2


@pytest.mark.parametrize(("last", "notice_at"), [(True, 1), (False, 0)])
def test_a_notice_passes_the_samples_that_still_wait_for_more(last, notice_at):
    loss = Loss(dropped_samples=7)
    items = list(frames([buffer(0, 300, last=last), loss], FRAME_S))
    assert items[notice_at] is loss
    assert items[1 - notice_at].count == 300


def test_two_radios_that_take_turns_are_cut_apart():
    other = replace(ROUND_TUNING, radio="rtlsdr:2")
    items = [buffer(0, 300), buffer(900, 950, tuning=other), buffer(300, 800), buffer(950, 990, tuning=other)]
    assert extents(items) == [(0, 800), (900, 90)]


def test_a_frame_is_shown_12_ms_of_its_neighbours_where_there_are_any():
    cut = list(frames([buffer(0, 350 * STEP)], 0.1))
    shown = [(int(frame.surroundings[0]), int(frame.surroundings[-1]) + 1, frame.lead) for frame in cut]
    steps = [(0, 112, 0), (88, 212, 12), (188, 312, 12), (288, 350, 12)]
    assert shown == [tuple(STEP * count for count in each) for each in steps]
