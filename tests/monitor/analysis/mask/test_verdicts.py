"""One window's verdict on hand-built levels. Limits are from the decision's tables.

For Orange's base station (768-778 MHz) they are 64 dBm in each 5 MHz of the block, 22 dBm in 763-768, 18 dBm in
758-763, and 16 dBm in 753-758.
"""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.mask.frame_stats import MaskRow
from monitor.config.station import Antenna, Radio
from tests.support.mask_levels import COUPLER, HandBuiltLevels, evaluator_of

CONDUCTED = evaluator_of(**COUPLER)
OVER_THE_AIR = evaluator_of(in_block_eirp_dbm=60, uncertainty_db=3)
"""With the block at -15 dB, this too makes the EIRP the level plus 75 dB."""


def base_station(evaluator=CONDUCTED, **options):
    return HandBuiltLevels(evaluator, **options).add(768, 778, 60 - 75)


def outcome(window):
    return window.verdict, window.reason_code, window.remedy_code


def clause_codes(window):
    return [clause.code for clause in window.reason.clauses]


@pytest.mark.parametrize(
    ("eirp_dbm", "verdict", "code", "values"),
    [
        (18.9, "pass", "under_limit", {"margin_db": 3.1}),
        (19.1, "inconclusive", "within_uncertainty", {"distance_db": 2.9}),
        (24.9, "inconclusive", "within_uncertainty", {"distance_db": 2.9}),
        (25.1, "fail", "emission_over_limit", {"excess_db": 3.1}),
    ],
)
def test_a_verdict_needs_the_eirp_clear_of_the_limit_by_the_uncertainty(eirp_dbm, verdict, code, values):
    window = base_station().add(763, 768, eirp_dbm - 75).window(763)
    assert outcome(window) == (verdict, code, None)
    assert dict(window.reason.values) == values | {"uncertainty_db": 3}
    assert (window.level_db, window.eirp_dbm, window.margin_db) == pytest.approx(
        (eirp_dbm - 75, eirp_dbm, 22 - eirp_dbm)
    )
    assert (window.limit_dbm, window.limit_level_db, window.table, window.per) == (22, 22 - 75, "1", "antenna")
    assert window.own_eirp_dbm == (pytest.approx(eirp_dbm) if verdict == "fail" else None)


@pytest.mark.parametrize(("eirp_dbm", "verdict"), [(23.9, "pass"), (25.9, "inconclusive"), (26.1, "fail")])
def test_a_terminals_block_is_judged_against_23_dbm_plus_its_2_db_of_tolerance(eirp_dbm, verdict):
    terminal = evaluator_of("terminal", "703-708", path_loss_db=30, uncertainty_db=1)
    window = HandBuiltLevels(terminal, (694, 712)).add(703, 708, eirp_dbm - 30).window(703)
    assert (window.verdict, window.limit_dbm, window.margin_db) == (verdict, 23, pytest.approx(23 - eirp_dbm))
    assert [(clause.code, clause.values) for clause in window.reason.clauses] == [
        ("limit_has_tolerance", (("tolerance_db", 2),))
    ]


def test_a_window_out_of_view_is_not_measured():
    window = base_station().window(686)
    assert outcome(window) == ("not_measured", "window_not_captured", None)
    assert (window.limit_dbm, window.per, window.level_db) == (-23, "cell", None)


@pytest.mark.parametrize(("low", "covered"), [(766, 0.4), (763.125, 0.975)])
def test_a_window_seen_in_part_can_fail_and_never_pass(low, covered):
    quiet = base_station(view=(low, 790)).add(767, 768, 0 - 75).window(763)
    assert outcome(quiet) == ("not_measured", "window_partly_seen", None)
    assert (quiet.reason.value("covered"), quiet.eirp_dbm) == (covered, pytest.approx(0, abs=1e-6))
    loud = base_station(view=(low, 790)).add(767, 768, 30 - 75).window(763)
    assert (loud.verdict, loud.own_eirp_dbm) == ("fail", pytest.approx(30))
    assert [(clause.code, clause.value("covered")) for clause in loud.reason.clauses] == [("in_part_seen", covered)]


def test_a_window_that_is_all_but_wholly_seen_is_not_said_to_be_seen_for_100_per_cent():
    terminal = evaluator_of("terminal", "703-733", path_loss_db=30)
    window = HandBuiltLevels(terminal, (703.125, 733)).add(710, 720, 0 - 30).window(703)
    assert (window.reason_code, window.reason.value("covered")) == ("window_partly_seen", 0.99)


def test_samples_of_nothing_but_zeros_do_not_pass():
    window = base_station(floor_db_per_mhz=-math.inf).window(763)
    assert (*outcome(window), window.level_db) == ("inconclusive", "window_silent", None, None)


@pytest.mark.parametrize(
    ("clipped", "eirp_dbm", "verdict", "has_eirp"),
    [
        (0.005, 0, "pass", True),
        (0.02, 0, "inconclusive", True),
        (0.4, 40, "fail", True),
        (0.6, 40, "inconclusive", False),
    ],
)
def test_a_little_clipping_bars_a_pass_and_much_bars_any_verdict(clipped, eirp_dbm, verdict, has_eirp):
    window = base_station().add(763, 768, eirp_dbm - 75).set_row(MaskRow.CLIPPED, 743, 801, clipped).window(763)
    assert (window.verdict, window.eirp_dbm is not None) == (verdict, has_eirp)
    assert window.level_db == pytest.approx(eirp_dbm - 75)
    if verdict == "inconclusive":
        assert outcome(window)[1:] == ("window_clipped", "lower_gain_or_attenuate")


def test_nothing_passes_while_the_block_is_in_view_and_silent():
    window = HandBuiltLevels(CONDUCTED, floor_db_per_mhz=-100).set(743, 801, on=False, duty=0).window(763)
    assert outcome(window) == ("inconclusive", "transmitter_not_on", None)
    assert (window.duty, window.eirp_dbm) == (0, pytest.approx(-100 + 10 * math.log10(5) + 75))


@pytest.mark.parametrize(("block_duty", "code"), [(0.95, "under_limit"), (0.85, "transmitter_not_on")])
def test_a_window_from_another_tuning_passes_only_if_the_block_is_steady(block_duty, code):
    levels = base_station().add(743, 748, 0 - 75).set(743, 753, on=False, with_block=False, duty=0, age_s=7)
    window = levels.set(768, 778, duty=block_duty).window(743)
    assert (window.reason_code, window.margin_db) == (code, pytest.approx(16))
    assert (window.duty, window.age_s) == (None, 7)


@pytest.mark.parametrize(("confirmed", "verdict"), [(0.45, "inconclusive"), (0.55, "fail")])
def test_a_scanning_radio_fails_a_window_only_once_a_second_tuning_confirms_half_the_excess(confirmed, verdict):
    window = base_station().add(763, 768, 40 - 75).set(763, 768, confirmed=confirmed).window(763)
    assert (window.verdict, window.eirp_dbm) == (verdict, pytest.approx(40))
    assert window.reason_code == ("emission_over_limit" if verdict == "fail" else "excess_unconfirmed")


@pytest.mark.parametrize(
    ("evaluator", "rows", "shared", "code", "remedy"),
    [
        (CONDUCTED, [MaskRow.SPURIOUS], 0, "excess_may_be_spurious", "retune"),
        (CONDUCTED, [MaskRow.FLOOR], 0, "excess_in_noise_floor", "notch_block"),
        (CONDUCTED, [], 0, "excess_beside_strong_signal", "give_ppm"),
        (OVER_THE_AIR, [MaskRow.SPURIOUS], 0, "excess_may_be_spurious", "retune"),
        (OVER_THE_AIR, [MaskRow.FLOOR], 0, "excess_in_noise_floor", "notch_block"),
        (OVER_THE_AIR, [], 1, "window_shared", "coupler_or_signal_off"),
        (OVER_THE_AIR, [MaskRow.EXCESS], 0, "window_shared", "coupler_or_signal_off"),
        (OVER_THE_AIR, [], 0, "excess_unattributed", None),
    ],
)
def test_a_reading_over_the_limit_that_is_not_the_transmitters_says_what_it_may_be(
    evaluator, rows, shared, code, remedy
):
    window = base_station(evaluator).add(753, 758, 36 - 75, rows).set_row(MaskRow.SHARED, 753, 758, shared).window(753)
    assert outcome(window) == ("inconclusive", code, remedy)
    assert (window.reason.premise.code, window.reason.premise.value("excess_db")) == ("reading_over_limit", 20)
    assert (window.eirp_dbm, window.own_eirp_dbm) == (pytest.approx(36), None)


@pytest.mark.parametrize(("other_dbm", "eirp_dbm"), [(20, 10 * math.log10(1000 + 100)), (40, 30)])
def test_a_failing_windows_eirp_leaves_out_a_strong_signal_that_is_someone_elses(other_dbm, eirp_dbm):
    window = base_station(OVER_THE_AIR).add_correlated(753, 758, 30 - 75).add(753, 758, other_dbm - 75).window(753)
    assert (window.verdict, window.own_eirp_dbm, window.eirp_dbm) == (
        "fail",
        pytest.approx(30),
        pytest.approx(eirp_dbm),
    )


def test_with_the_block_assumed_at_its_limit_a_window_can_pass_and_never_fail():
    # The stronger half of the block reads -15 dB and is put at 64 dBm, so the EIRP is at most the level plus 79 dB.
    levels = HandBuiltLevels(evaluator_of(uncertainty_db=4)).add(768, 773, -15).add(773, 778, -21)
    levels.add_correlated(763, 768, 32 - 79).add_correlated(778, 783, 17 - 79)
    under, over = levels.window(778), levels.window(763)
    assert (under.verdict, clause_codes(under)) == ("pass", ["pass_assumes_block_limit"])
    assert (under.margin_db, under.eirp_dbm) == (pytest.approx(5), None)
    assert outcome(over) == ("inconclusive", "only_if_block_at_limit", "give_eirp_method")
    assert (over.reason.premise.value("excess_db"), over.margin_db, over.eirp_dbm) == (10, None, None)
    assert outcome(levels.window(768)) == ("inconclusive", "block_is_assumed_reference", None)


def test_a_block_seen_in_part_lowers_the_eirp_that_can_be_proven():
    # Half of the block reads -18.01 dB. The other half may hold twice that, so the whole may be 3 times the half.
    window = base_station(OVER_THE_AIR, view=(753, 773)).add_correlated(763, 768, -35).window(763)
    at_most_dbm = -35 + 60 - (-15 - 10 * math.log10(2))
    assert (window.verdict, window.eirp_dbm) == ("fail", pytest.approx(at_most_dbm))
    assert window.own_eirp_dbm == pytest.approx(at_most_dbm - 10 * math.log10(3))


def test_under_40_per_cent_of_the_block_proves_no_fail():
    window = base_station(OVER_THE_AIR, view=(753, 771)).add_correlated(763, 768, -25).window(763)
    assert (*outcome(window), window.reason.value("covered")) == ("inconclusive", "block_partly_seen", None, 0.3)


@pytest.mark.parametrize(
    ("settings", "view", "code", "remedy"),
    [
        ({"radio": Radio(), **COUPLER}, (753, 790), "not_calibrated", "give_calibration"),
        ({"radio": Radio(), "distance_m": 100}, (753, 790), "not_calibrated", "give_calibration"),
        ({"path_loss_db": 60}, (753, 790), "tx_antenna_gain_unknown", "give_tx_antenna_gain"),
        ({"distance_m": 100}, (753, 790), "antenna_gain_unknown", "give_antenna_gain"),
        ({"in_block_eirp_dbm": 60}, (753, 768), "no_block_reference", "include_block"),
        ({}, (753, 768), "no_block_reference", "include_block"),
    ],
)
def test_an_eirp_method_that_lacks_a_figure_gives_the_level_and_names_the_figure(settings, view, code, remedy):
    window = base_station(evaluator_of(**settings), view=view).add(763, 768, -20).window(763)
    assert outcome(window) == ("inconclusive", code, remedy)
    assert (window.level_db, window.eirp_dbm, window.margin_db) == (pytest.approx(-20), None, None)


def test_a_cables_table_gives_an_eirp_only_where_it_reaches(tmp_path):
    (tmp_path / "cable.csv").write_text("MHz,Loss\n760,2\n800,2\n")
    evaluator = evaluator_of(antenna=Antenna(cable_loss_table=tmp_path / "cable.csv"), **COUPLER)
    levels = base_station(evaluator).add(753, 758, -70).add(763, 768, -70)
    assert levels.window(763).eirp_dbm == pytest.approx(-70 + 2 + 75)
    assert outcome(levels.window(753)) == ("inconclusive", "cable_loss_unknown", None)


near_limit_dbm = st.floats(7, 37)


@given(near_limit_dbm, near_limit_dbm, st.floats(0, 8))
def test_no_verdict_is_reached_within_the_uncertainty(own_dbm, noise_dbm, uncertainty_db):
    evaluator = evaluator_of(**COUPLER, uncertainty_db=uncertainty_db)
    levels = base_station(evaluator, view=(763, 778)).add(763, 768, own_dbm - 75)
    verdict = levels.add(763, 768, noise_dbm - 75, [MaskRow.FLOOR]).window(763).verdict
    total_dbm = 10 * math.log10(10 ** (own_dbm / 10) + 10 ** (noise_dbm / 10))
    over_db, under_db = own_dbm - uncertainty_db - 22, 22 - total_dbm - uncertainty_db
    if min(abs(over_db), abs(under_db)) > 1e-9:
        assert verdict == ("fail" if over_db > 0 else "pass" if under_db > 0 else "inconclusive")


@given(
    st.sampled_from([CONDUCTED, OVER_THE_AIR]), near_limit_dbm, st.floats(0, 20), st.floats(-10, 30), st.floats(0, 30)
)
def test_more_noise_under_a_lone_skirt_never_gives_a_new_verdict(evaluator, skirt_dbm, fall_db, floor_dbm, more_db):
    def verdicts(floor_dbm_per_mhz):
        levels = base_station(evaluator, view=(763, 788), floor_db_per_mhz=floor_dbm_per_mhz - 75)
        for index, low in enumerate((778, 780.5, 783, 785.5)):
            levels.add(low, low + 2.5, skirt_dbm - index * fall_db - 75)
        return [window.verdict for window in levels.reading().windows]

    for quiet, noisy in zip(verdicts(floor_dbm), verdicts(floor_dbm + more_db), strict=True):
        assert noisy in (quiet, "inconclusive")
