"""Each EIRP method and its uncertainty, against link arithmetic and the budgets in docs/masks.md."""

import math
from datetime import date

import pytest

from monitor.analysis.mask.eirp import BlockLevel
from monitor.calibration.document import Calibration, ScalePoint, write_calibration
from monitor.config.station import Antenna, Radio
from tests.support.mask_levels import COUPLER, evaluator_of

BLOCK = BlockLevel(total_db=-12, strongest_window_db=-15, covered=1, unseen_ratio=0)
FOUR_ANTENNAS_DB = 6.0206
TERMINAL = ("terminal", "703-708")


def converter_and_window(low_mhz, *mask, **settings):
    evaluator = evaluator_of(*mask, **settings)
    return evaluator.converter, next(window for window in evaluator.mask.windows if window.low_hz == low_mhz * 1e6)


@pytest.mark.parametrize(
    ("mask", "settings", "method", "offset_db"),
    [
        ((), COUPLER, "path_loss", 60 + 2 + 15),
        ((), {**COUPLER, "antennas": 4}, "path_loss", 60 + 2 + 15 + FOUR_ANTENNAS_DB),
        (TERMINAL, {"path_loss_db": 30}, "path_loss", 30 + 2),
        (TERMINAL, {"path_loss_db": 30, "antennas": 4}, "path_loss", 30 + 2),
        # Friis: the free-space loss is 20 log10(d / m) + 20 log10(f / MHz) - 27.55.
        ((), {"distance_m": 300}, "distance", 2 - 6 + 20 * math.log10(300 * 690) - 27.55),
        ((), {"in_block_eirp_dbm": 60}, "in_block_eirp", 60 + 12),
        ((), {}, "assumed_at_limit", 64 + 15),
        ((), {"antennas": 4}, "assumed_at_limit", 64 + FOUR_ANTENNAS_DB + 15),
        (TERMINAL, {}, "assumed_at_limit", 23 + 2 + 15),
    ],
)
def test_each_method_turns_the_level_in_channel_48_into_eirp(mask, settings, method, offset_db):
    converter, window = converter_and_window(686, *mask, antenna=Antenna(gain_dbi=6, cable_loss_db=2), **settings)
    conversion = converter.conversion(window, BLOCK)
    assert (converter.eirp_method, conversion.offset_db) == (method, pytest.approx(offset_db, abs=0.01))
    assert (conversion.slack_db, conversion.no_fail is None) == (0, method != "assumed_at_limit")


@pytest.mark.parametrize(
    ("settings", "per_antenna_dbm", "assumption"),
    [(COUPLER, 22, "ports_summed"), ({"in_block_eirp_dbm": 60}, 22 + FOUR_ANTENNAS_DB, "antenna_limits_raised")],
)
def test_several_antennas_raise_only_per_antenna_limits_and_only_over_the_air(settings, per_antenna_dbm, assumption):
    converter, per_antenna = converter_and_window(763, antennas=4, **settings)
    per_cell = converter_and_window(686)[1]
    assert (converter.limit_dbm(per_antenna), converter.limit_dbm(per_cell)) == pytest.approx((per_antenna_dbm, -23))
    assert converter.conversion(per_antenna, BLOCK).offset_db == (75 if converter.conducted else 72)
    last = converter.assumptions[-1]
    assert (last.code, dict(last.values)) == (assumption, {"antennas": 4, "raise_db": 6.021})


@pytest.mark.parametrize(
    ("low_mhz", "settings", "uncertainty_db"),
    [
        (686, {"path_loss_db": 30}, 3),
        (686, {"path_loss_db": 30, "terminal": "mobile"}, 3),
        (686, {"distance_m": 10}, 6),
        (686, {"distance_m": 10, "terminal": "mobile"}, math.hypot(6, 4)),
        (703, {"in_block_eirp_dbm": 23}, 4),
        (686, {"in_block_eirp_dbm": 23}, math.hypot(4, 0.05 * (703 - 690))),
        (753, {}, math.hypot(4, 0.05 * (755.5 - 708))),
        (470, {"uncertainty_db": 1.5, "terminal": "mobile"}, 1.5),
    ],
)
def test_the_uncertainty_is_the_root_sum_of_squares_of_its_parts(low_mhz, settings, uncertainty_db):
    converter, window = converter_and_window(low_mhz, *TERMINAL, **settings)
    assert converter.uncertainty_db(window) == pytest.approx(uncertainty_db)


def test_a_calibration_brings_its_own_uncertainty_and_with_an_antenna_removes_that_of_the_response(tmp_path):
    where = {"rate_hz": 2e6, "hz": 700e6, "offset_hz": 0, "gain_db": 20}
    point = ScalePoint(date=date(2026, 3, 1), method="generator", full_scale_dbm=-40, uncertainty_db=0.8, **where)
    write_calibration(tmp_path / "radio.json", Calibration(radio="rtlsdr:7", scale=[point]))
    radio = Radio(calibration=tmp_path / "radio.json")

    def uncertainty_db(**settings):
        converter, window = converter_and_window(470, *TERMINAL, radio=radio, **settings)
        return converter.uncertainty_db(window)

    # The point's 0.8 dB and 1.5 dB for a passband that was not measured make 1.7 dB.
    assert uncertainty_db(path_loss_db=30) == pytest.approx(math.hypot(1.7, 2, 1))
    assert uncertainty_db(in_block_eirp_dbm=23) == pytest.approx(math.hypot(4, 0.05 * (703 - 474)))
    assert uncertainty_db(in_block_eirp_dbm=23, antenna=Antenna(gain_dbi=2)) == pytest.approx(4)


@pytest.mark.parametrize(
    ("settings", "codes", "parts_db"),
    [
        (COUPLER, ["path_loss_as_stated", "mean_while_on", "default_budget"], [2, 2, 1]),
        ({"distance_m": 10}, ["free_space_path", "mean_while_on", "default_budget"], [2, 4, 4]),
        ({"in_block_eirp_dbm": 60}, ["in_block_eirp_as_stated", "mean_while_on", "default_budget"], [2, 2, 2.83]),
        ({"uncertainty_db": 1.5}, ["block_at_limit", "mean_while_on"], [1.5]),
    ],
)
def test_each_method_states_its_assumptions_and_its_budget(settings, codes, parts_db):
    converter = evaluator_of(**settings).converter
    assert [assumption.code for assumption in converter.assumptions] == codes
    assert [part.uncertainty_db for part in converter.budget] == parts_db
