"""When a block is named: Fisher's test on its own, its error rate, and `check` on recordings made to mislead it."""

import numpy as np
import pytest
from scipy import stats

from masks.bandplan import block_of
from monitor.analysis.dtt.attribution.suspect import BY_CHANCE, BlockEvidence, block_evidence
from monitor.analysis.dtt.moments import Moments
from monitor.analysis.noise_floor import NoiseFloorTracker
from monitor.records.samples import Tuning
from tests.support import signals
from tests.support.captures import SyntheticCapture, channel
from tests.support.measuring import measurement_of, sample_count

DIGI, TELENET, ORANGE = (703.25, 707.75), (708.25, 712.75), (713.5, 722.5)


@pytest.mark.parametrize("table", [(10, 10, 40, 4), (20, 18, 100, 50), (6, 6, 12, 0), (30, 27, 30, 20)])
def test_the_chance_is_fishers_or_a_little_more(table):
    disturbed, explained, calm, calm_on = table
    exact = stats.fisher_exact([[explained, disturbed - explained], [calm_on, calm - calm_on]], "greater").pvalue
    assert exact * 0.999 <= BlockEvidence(*table).chance <= exact * 1.1


@pytest.mark.parametrize(("burst_ms", "carrier_ms", "busy"), [(1, 1, 0.3), (4, 4, 0.5), (4, 40, 0.5), (20, 2, 0.8)])
def test_an_unrelated_carrier_coincides_no_more_often_than_its_chance_says(burst_ms, carrier_ms, busy):
    steps, rng = 250, np.random.default_rng(0)
    measurement = measurement_of(signals.noise(sample_count(steps), -40), Tuning(705e6, 5.12e6))
    estimate, block, good = NoiseFloorTracker().estimate(measurement), block_of("digi", "uplink"), measurement.good

    def train(on_ms, duty):
        lengths = rng.geometric(
            np.tile([duty / (1 - duty) / on_ms if duty < on_ms / (on_ms + 1) else 1, 1 / on_ms], steps)
        )
        return np.repeat(np.tile([False, True], steps), lengths)[-steps:]

    found = [
        block_evidence(
            estimate,
            block,
            0.4 * train(carrier_ms, busy),
            Moments.of_steps(good, train(burst_ms, 0.15), 1e-3),
            np.ones(steps),
            good,
        )
        for _ in range(2000)
    ]
    assert sum(each.disturbed > 0 for each in found) > 1500
    assert np.mean([each.chance < 0.01 for each in found]) <= 0.015
    assert sum(each.coincides for each in found) <= 1 + len(found) * BY_CHANCE


def wide(folder):
    return SyntheticCapture(folder, 706, 44, 0.15, floor_db=-70)


def named(capture):
    reading = channel(capture.check())
    assert reading["state"] == "at_risk"
    return reading["cause"], (reading["suspect"] or {}).get("holder")


@pytest.mark.parametrize("together", [False, True], ids=["its own timetable", "the leaker's timetable"])
def test_a_clean_phone_on_a_neighbours_skirt_is_not_named(tmp_path, together):
    capture = wide(tmp_path)
    on = capture.bursts(2, 11)
    capture.band(*ORANGE, -15, on).band(685, 713.5, -30, on, slope=1).band(
        *DIGI, -22, on if together else capture.bursts(2, 7)
    )
    assert named(capture) == ("out_of_block", "Orange")


@pytest.mark.parametrize("together", [False, True], ids=["its own timetable", "the leaker's timetable"])
def test_no_one_is_named_while_the_skirt_still_climbs_at_the_edge_of_the_view(tmp_path, together):
    capture = SyntheticCapture(tmp_path, 698, 25, 0.15, floor_db=-70)
    on = capture.bursts(2, 11)
    capture.band(685.5, 710.5, -30, on, slope=1).band(*DIGI, -18, on if together else capture.bursts(2, 7))
    assert named(capture) == ("out_of_block", None)
    assert "no_carrier_in_view" in channel(capture.check())["evidence_codes"]


def test_a_phone_that_is_nearly_always_on_is_not_named_for_that(tmp_path):
    capture = wide(tmp_path)
    capture.band(685, 703, -45, capture.bursts(1, 23, 0.0103)).band(*DIGI, -20, capture.bursts(22, 23, 0.005))
    assert named(capture)[1] is None


def test_bursts_on_a_networks_grid_that_end_within_a_slice_are_no_leakage(tmp_path):
    capture = SyntheticCapture(tmp_path, 691, 2.4, 0.4)
    assert named(capture.band(690.1, 691.5, -35, capture.bursts(2, 13))) == ("other_interference", None)


def test_a_narrow_grant_that_could_be_another_blocks_alias_is_not_named(tmp_path):
    def with_grant(level_db):
        capture = SyntheticCapture(tmp_path, 698, 20, 0.15, floor_db=-75)
        on = capture.bursts(2, 11)
        return capture.band(688, 708, -50, on).band(704, 705, level_db, on)

    assert named(with_grant(-40))[1] is None
    assert named(with_grant(-15))[1] == "Citymesh / Digi"
