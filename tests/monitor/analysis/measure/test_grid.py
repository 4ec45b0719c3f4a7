from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.measuring import CELLS, ROUND_TUNING, GivenCalibration, grid_of


def test_bins_and_cells_tile_the_span():
    grid = grid_of()
    assert np.array_equal(grid.bins_hz, 697.44e6 + 5e3 * np.arange(1024))
    assert np.array_equal(grid.bin_edges_hz, 697.4375e6 + 5e3 * np.arange(1025))
    assert np.array_equal(grid.cells_hz, 697.48e6 + 80e3 * np.arange(CELLS))
    assert grid.span == (697.44e6, 702.56e6)


def test_the_usable_part_is_the_tunings_share_of_the_rate():
    assert grid_of(replace(ROUND_TUNING, usable=0.75)).usable == (698.08e6, 701.92e6)


@pytest.mark.parametrize(("ppm", "shift_hz", "tolerance_hz"), [(None, 0, 42e3), (0, 0, 1400), (-50, -35e3, 1400)])
def test_a_known_ppm_error_moves_the_grid_and_narrows_its_tolerance(ppm, shift_hz, tolerance_hz):
    grid = grid_of(ppm=ppm)
    assert grid.bins_hz[512] - 700e6 == pytest.approx(shift_hz, abs=1e-3)
    assert grid.usable[0] - 697.696e6 == pytest.approx(shift_hz, abs=1e-3)
    assert grid.tolerance_hz == pytest.approx(tolerance_hz)


def test_a_range_is_cut_to_the_usable_part_or_to_another_range():
    grid = grid_of()
    assert grid.part_of(701e6, 710e6) == (701e6, 702.304e6)
    assert grid.part_of(701e6, 710e6, grid.span) == (701e6, 702.56e6)
    assert grid.part_of(702.304e6, 710e6) is None


def test_a_cell_that_an_edge_cuts_counts_by_its_share():
    expected = np.zeros(CELLS)
    expected[32:35] = 0.75, 1, 0.5
    assert np.array_equal(grid_of().cell_weights((700.02e6, 700.2e6)), expected)


@given(st.floats(697.44e6, 701e6), st.floats(0, 1.5e6))
def test_cell_weights_add_up_to_the_width_of_the_range(low_hz, width_hz):
    assert grid_of().cell_weights((low_hz, low_hz + width_hz)).sum() * 80e3 == pytest.approx(width_hz, abs=1)


def test_a_range_of_bins_holds_those_whose_centres_lie_in_it():
    assert grid_of().bin_range((700.001e6, 700.021e6)) == (513, 517)


def test_nothing_is_usable_beyond_the_calibration():
    grid = grid_of(calibration=GivenCalibration(gain_db=20, known_hz=(-1e6, np.inf)))
    assert (grid.span, grid.usable) == ((699e6, 702.56e6), (699e6, 702.304e6))
    assert (grid.gain[0], grid.gain[-1], grid.cell_gain[-1]) == pytest.approx((0, 100, 100))
    assert grid_of(calibration=GivenCalibration(known_hz=(9e6, 10e6))).part_of(690e6, 710e6) is None


def test_a_calibrated_noise_density_becomes_a_power_in_each_cell():
    grid = grid_of(calibration=GivenCalibration(floor_dbfs_hz=-110))
    np.testing.assert_allclose(grid.calibrated_floor, 1e-11 * 80e3)
    assert grid_of(calibration=GivenCalibration(floor_dbfs_hz=np.nan)).calibrated_floor is None


@pytest.mark.parametrize(("image_dbc", "ratio"), [(None, 10**-2.5), (-40, 1e-4)])
def test_the_iq_image_is_at_minus_25_dbc_unless_it_was_calibrated(image_dbc, ratio):
    assert grid_of(calibration=GivenCalibration(image_dbc=image_dbc)).image_ratio == pytest.approx(ratio)


@pytest.mark.parametrize(("spur_hz", "cells"), [(700.84e6, [42]), (700.87e6, [42, 43])])
def test_a_spur_marks_the_cells_that_its_main_lobe_reaches(spur_hz, cells):
    assert list(np.flatnonzero(grid_of(calibration=GivenCalibration(spurs_hz=(spur_hz,))).spurs)) == cells


def test_a_licensed_range_above_the_span_aliases_onto_its_lowest_cells():
    # The span is 691.44-696.56 MHz. The licensed range from 698 MHz folds to 698 - 5.12 = 692.88 MHz and up.
    grid = grid_of(replace(ROUND_TUNING, center_hz=694e6))
    inside, aliased = grid.licensed
    assert not inside.any()
    assert np.array_equal(aliased, (grid.cells_hz > 692.88e6) & (grid.cells_hz < 694e6))
