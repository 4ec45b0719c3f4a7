import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.stitch import SpectrumAccumulator, SpectrumSegment


def segment(first, mean, weight=1.0, peak_over_mean=1.0):
    mean = np.array(mean, float)
    return SpectrumSegment(1e5, first, mean, mean * peak_over_mean, weight)


def stitched(*segments):
    accumulator = SpectrumAccumulator()
    for each in segments:
        accumulator.add(each)
    return accumulator


def test_where_segments_overlap_the_mean_goes_by_their_time_and_the_peak_is_the_highest():
    spectrum = stitched(segment(7001, [1, 1], 3.0, 100), segment(7000, [10, 10], 1.0)).spectrum()
    assert (spectrum.low_hz, spectrum.step_hz) == (700e6, 1e5)
    assert 10 ** (spectrum.mean_db / 10) == pytest.approx([10, 13 / 4, 1], rel=1e-5)
    assert spectrum.max_db == pytest.approx([10, 20, 20])


def test_a_gap_between_segments_has_no_level_and_a_range_across_it_no_power():
    accumulator = stitched(segment(7000, [1, 2]), segment(7003, [4]))
    assert np.isnan(accumulator.spectrum().mean_db).tolist() == [False, False, True, False]
    assert accumulator.power(700e6, 700.2e6) == 3
    assert (accumulator.power(700e6, 700.4e6), accumulator.power(699.9e6, 700.1e6)) == (None, None)


def test_nothing_added_is_no_spectrum():
    assert (SpectrumAccumulator().spectrum(), SpectrumAccumulator().power(1e6, 2e6)) == (None, None)


def test_a_frame_from_a_stray_tuning_does_not_stretch_the_grid_past_6_ghz():
    assert stitched(segment(7000, [1]), segment(67_000, [1])).spectrum().mean_db.size == 1
    assert stitched(segment(7000, [1]), segment(66_999, [1])).spectrum().mean_db.size == 60_000


def test_bins_that_a_sweep_did_not_see_count_for_nothing_and_are_trimmed_from_the_ends():
    accumulator = SpectrumAccumulator.of(segment(7000, [0, 8, 0, 0], np.array([0.0, 1, 0, 0])))
    accumulator.merge(SpectrumAccumulator.of(segment(7001, [2, 2], np.ones(2))))
    assert accumulator.means(700e6, 700.4e6) == pytest.approx([np.nan, 5, 2, np.nan], nan_ok=True)
    assert (accumulator.spectrum().low_hz, accumulator.spectrum().mean_db.size) == (700.1e6, 2)


@given(st.lists(st.tuples(st.integers(0, 20), st.lists(st.floats(0.1, 10), min_size=1, max_size=9)), min_size=1))
def test_each_bin_is_the_plain_mean_of_the_segments_that_hold_it(parts):
    means = stitched(*(segment(first, values) for first, values in parts)).means(0, 3e6)
    held = [[values[at - first] for first, values in parts if 0 <= at - first < len(values)] for at in range(30)]
    assert means == pytest.approx([np.mean(values) if values else np.nan for values in held], nan_ok=True)
