import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.bands import Bands, bin_shares, cell_edges_hz, integrate, reduce_steps, weights_without_dc, without_dc
from dsp.spectrogram import Spectrogram, WelchLayout

LAYOUT = WelchLayout(128e3, 128, 10)
"""Bins of 1 kHz, with DC in bin 64, and eight cells."""
offsets_hz = st.floats(-64e3, 64e3)


def reduced(power, segments=None, bands=()):
    steps = len(power)
    segments = np.array(segments or [10] * steps)
    gates = np.empty((0, 0), np.float32)
    return reduce_steps(Spectrogram(np.array(power, np.float32), segments, np.zeros(steps), gates), Bands.pack(bands))


def test_a_bin_that_an_edge_cuts_counts_by_its_share():
    expected = np.zeros(128)
    expected[65:68] = 0.25, 1, 0.6
    assert bin_shares(LAYOUT, 1250, 3100) == pytest.approx(expected)


@given(offsets_hz, offsets_hz)
def test_the_shares_add_up_to_the_width_of_the_band(first_hz, second_hz):
    low_hz, high_hz = sorted((first_hz, second_hz))
    assert bin_shares(LAYOUT, low_hz, high_hz).sum() * 1e3 == pytest.approx(high_hz - low_hz, abs=1e-6)


def test_the_nyquist_bin_lies_half_at_each_end_of_the_span():
    assert bin_shares(LAYOUT, -64e3, 0)[0] == bin_shares(LAYOUT, 0, 64e3)[0] == 0.5


def test_cells_are_16_bins_wide_and_meet_at_dc():
    assert list(cell_edges_hz(LAYOUT)) == list(range(-64_000, 64_001, 16_000))


def test_the_five_bins_of_the_dc_spike_take_the_mean_of_the_eight_beside_them():
    power = np.ones(128)
    power[58:71] = 1, 2, 3, 4, 50, 900, 4000, 900, 50, 5, 6, 7, 8
    assert list(without_dc(power)[57:72]) == [1, 1, 2, 3, 4, 4.5, 4.5, 4.5, 4.5, 4.5, 5, 6, 7, 8, 1]
    assert power[64] == 4000


@given(st.integers(0, 1000))
def test_removing_dc_from_the_weights_equals_removing_it_from_the_spectrum(seed):
    weights, power = np.random.default_rng(seed).random((2, 128))
    assert weights_without_dc(weights) @ power == pytest.approx(weights @ without_dc(power))


@pytest.mark.parametrize(
    ("bin_number", "cells"),
    [(20, {1: 1}), (32, {1: 0.5, 2: 0.5}), (0, {0: 0.5, 7: 0.5}), (67, {4: 16 / 13.5}), (62, {}), (64, {}), (66, {})],
    ids=["inside", "on an edge", "nyquist", "beside dc", "dc - 2", "dc", "dc + 2"],
)
def test_each_bin_goes_to_its_cell(bin_number, cells):
    assert reduced([np.eye(128)[bin_number]]).cells[0] == pytest.approx([cells.get(cell, 0) for cell in range(8)])


def test_a_flat_spectrum_with_a_dc_spike_gives_flat_cells():
    power = np.ones(128)
    power[62:67] = 1e4
    reduction = reduced([power])
    assert reduction.cells[0] == pytest.approx([16] * 8)
    assert reduction.total == pytest.approx([128])


def test_each_series_is_the_dot_product_of_its_weights_and_each_step():
    power = np.random.default_rng(0).random((5, 128))
    bands = [bin_shares(LAYOUT, -20.3e3, 7e3), np.zeros(128), 3 * bin_shares(LAYOUT, 50e3, 64e3)]
    assert reduced(power, bands=bands).series == pytest.approx(np.array(bands) @ power.T, rel=1e-5)


def test_a_short_last_step_counts_by_its_segments_and_sets_no_max_hold():
    reduction = reduced(np.outer([1, 2, 7], np.ones(128)), segments=[10, 10, 3])
    assert set(reduction.power_sum) == {10 * 1 + 10 * 2 + 3 * 7}
    assert set(reduction.max_hold) == {2}


@pytest.mark.parametrize("bin_number", [5, 64])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_step_that_is_not_finite_reads_zero_and_spoils_no_other(value, bin_number):
    power = np.ones((3, 128))
    power[1, bin_number] = value
    reduction = reduced(power, bands=[np.ones(128)])
    assert list(reduction.finite) == [True, False, True]
    assert reduction.total == pytest.approx([128, 0, 128])
    assert list(reduction.series[0]) == [128, 0, 128]
    assert not reduction.cells[1].any()
    assert (set(reduction.power_sum), set(reduction.max_hold)) == ({20}, {1})


def test_integrating_splits_bins_at_the_edges_and_finds_nothing_outside_the_span():
    power, bin_edges_hz = np.array([1.0, 10, 100]), np.array([0.0, 1, 2, 3])
    assert integrate(power, bin_edges_hz, np.array([-2, -1, 0.5, 2.25, 9])) == pytest.approx([0, 0.5, 35.5, 75])
