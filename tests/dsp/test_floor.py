import numpy as np
import pytest

from dsp.floor import floor_levels, plateau, quiet_levels

OFFSETS = (np.arange(256) - 127.5) / 256
"""The centres of 256 cells, as shares of the sample rate."""
SHAPE = 80


def noise_cells(steps=400):
    return np.random.default_rng(0).gamma(SHAPE, 1 / SHAPE, (steps, 64)).astype(np.float32)


def filtered(loss_db):
    """Return a noise floor of 1 that rolls off from a quarter of the rate, by `loss_db` at 45 %."""
    return 10 ** (-loss_db * np.maximum(0, np.abs(OFFSETS) - 0.25) / 0.2 / 10)


@pytest.mark.parametrize("steps", [12, 500])
def test_the_quiet_level_of_noise_is_its_mean(steps):
    assert quiet_levels(noise_cells(steps), np.ones(steps, bool), SHAPE).mean() == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("duty", [0.01, 0.5, 0.9])
def test_bursts_do_not_raise_the_quiet_level(duty):
    cells = noise_cells()
    cells[: round(400 * duty), 10:30] *= 5
    assert quiet_levels(cells, np.ones(400, bool), SHAPE) == pytest.approx(np.ones(64), rel=0.06)


def test_steps_that_are_not_flagged_do_not_lower_the_quiet_level():
    cells = noise_cells()
    cells[:50] = 0
    assert quiet_levels(cells, np.arange(400) >= 50, SHAPE) == pytest.approx(np.ones(64), rel=0.03)


def test_the_quiet_level_of_no_steps_is_zero():
    assert not quiet_levels(noise_cells(), np.zeros(400, bool), SHAPE).any()


@pytest.mark.parametrize("loss_db", [0, 6, 19])
def test_the_roll_off_of_a_filter_does_not_lower_the_plateau(loss_db):
    found = plateau(filtered(loss_db), 0.9)
    assert (found.level, found.sloped) == (pytest.approx(1, rel=0.02), False)


def test_a_gap_of_three_cells_between_signals_sets_the_plateau():
    quiet = np.full(256, 100.0)
    quiet[100:103] = 1
    assert plateau(quiet, 0.9).level == pytest.approx(1)


def test_cells_outside_the_usable_part_set_no_plateau():
    assert plateau(np.where(np.abs(OFFSETS) > 0.41, 1e-6, 1), 0.8).level == pytest.approx(1)


def test_a_signal_that_fills_the_flat_passband_is_told_from_a_filter_by_its_steep_edges():
    assert plateau(np.where(np.abs(OFFSETS) < 0.38, 10.0, 1), 0.9).level == pytest.approx(1)


@pytest.mark.parametrize(
    ("cells", "tilt_db", "sloped"), [(256, 1, False), (256, 2, True), (256, -2, True), (32, 2, False), (32, 4, True)]
)
def test_a_tilt_across_the_flat_passband_is_reported_beyond_what_a_radio_has(cells, tilt_db, sloped):
    assert plateau(10 ** (np.linspace(-tilt_db, tilt_db, cells) / 10), 0.9).sloped == sloped


def test_a_step_in_level_is_no_slope():
    found = plateau(np.where(OFFSETS > 0, 10.0, 1), 0.9)
    assert (found.level, found.sloped) == (pytest.approx(1), False)


def test_the_noise_floor_keeps_its_own_ripple_and_roll_off():
    quiet = filtered(10) * (1 + 0.05 * np.sin(np.arange(256)))
    assert np.array_equal(floor_levels(quiet, 1.0), quiet)


def test_under_a_signal_the_noise_floor_is_the_plateau_or_1_db_over_the_opposite_side():
    quiet = filtered(10)
    quiet[100:120] = quiet[220:240] = 50
    floor = floor_levels(quiet, 1.0)
    assert floor[100:120] == pytest.approx(np.ones(20))
    assert floor[220:240] == pytest.approx(filtered(10)[220:240] * 10**0.1, rel=0.01)
