import numpy as np
import pytest

from monitor.complaints.permutation_test import chance_test

HOUR = 3600.0


def minutes(disturbed, judged=60.0):
    start = 60.0 * np.arange(len(disturbed))
    return np.column_stack([start, start + 60, np.broadcast_to(judged, start.shape), 60.0 * np.asarray(disturbed)])


def runs(rng, count):
    """Disturbed a fifth of the time, in runs of about an hour."""
    lengths = rng.geometric(np.tile([1 / 240, 1 / 60], 200))
    return np.repeat(np.tile([0, 1], 200), lengths)[1000 : 1000 + count]


def test_the_only_disturbed_hour_in_a_hundred_has_a_chance_of_one_in_a_hundred():
    found = chance_test(minutes(np.arange(6000) // 60 == 40), [(40 * HOUR, 41 * HOUR)])
    assert (found.outcome, found.comparisons, found.as_bad) == ("more_than_chance", 99, 0)
    assert (found.p_value, found.share_reported, found.share_other) == (pytest.approx(0.01), 1, 0)


def test_a_disturbance_that_never_stops_singles_out_no_time():
    found = chance_test(minutes(np.ones(6000)), [(40 * HOUR, 41 * HOUR)])
    assert (found.outcome, found.p_value) == ("not_more_than_chance", 1)


def test_hours_not_watched_are_no_comparison():
    hour = np.arange(6000) // 60
    found = chance_test(minutes(hour == 4, judged=60.0 * (hour < 10)), [(4 * HOUR, 5 * HOUR)])
    assert (found.outcome, found.comparisons, found.p_value) == ("too_little_other_time", 9, None)


def test_a_period_that_was_not_judged_is_not_tested():
    assert chance_test(minutes(np.ones(600)), [(20 * HOUR, 21 * HOUR)]) is None


def test_other_complaints_are_no_sample_of_ordinary_time():
    evenings = [((24 * day + 20) * HOUR, (24 * day + 22) * HOUR) for day in range(7)]
    rows = minutes(np.isin(np.arange(7 * 1440) // 60 % 24, (20, 21)))
    assert chance_test(rows, evenings[:1]).outcome == "not_more_than_chance"
    assert chance_test(rows, evenings[:1], evenings).outcome == "more_than_chance"
    assert chance_test(rows, evenings).outcome == "more_than_chance"


@pytest.mark.parametrize("count", [1, 4])
def test_long_runs_at_random_times_convict_no_more_often_than_the_stated_level(count):
    rng = np.random.default_rng(count)
    trials, convicted = 200, 0
    for _ in range(trials):
        starts = 60.0 * rng.integers(0, 4200, count)
        found = chance_test(minutes(runs(rng, 4320)), [(start, start + HOUR) for start in starts])
        convicted += found.outcome == "more_than_chance"
    assert convicted <= 0.05 * trials + 2 * np.sqrt(0.05 * 0.95 * trials)
