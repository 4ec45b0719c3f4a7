import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.sources.radio.clock import SampleClock

RATE_HZ, BUFFER, QUEUE_S = 20e6, 131072, 0.046


def play(seconds, ppm=0.0, jitter_s=0.0, lost_s=0.0, seed=0):
    """Feed the clock buffers that come late at random, with a hole after 2 s. Return (missing, the final error)."""
    clock, late = SampleClock(RATE_HZ, QUEUE_S, 100.0), random.Random(seed)
    taken_s = arrived_s = 100.0
    missing = 0
    for number in range(int(seconds * RATE_HZ / BUFFER)):
        taken_s += BUFFER / (RATE_HZ * (1 + ppm * 1e-6)) + lost_s * (number == 300)
        arrived_s = max(arrived_s, taken_s + jitter_s * late.random() ** 3)
        missing += clock.advance(BUFFER, arrived_s, arrived_s - 0.001)
    return missing, clock.time_s(clock.count) - taken_s


@given(st.floats(-300, 300), st.floats(0, 0.02), st.integers(0, 99))
def test_drift_and_jitter_are_followed_and_never_counted_as_loss(ppm, jitter_s, seed):
    missing, error_s = play(30, ppm, jitter_s, seed=seed)
    assert missing == 0
    assert abs(error_s) < 0.002


@pytest.mark.parametrize("lost_s", [BUFFER / RATE_HZ, 0.03, 0.5, 20])
def test_a_hole_is_counted_at_its_true_size(lost_s):
    missing, error_s = play(6, ppm=40, jitter_s=0.001, lost_s=lost_s)
    assert missing / RATE_HZ == pytest.approx(lost_s, abs=0.0012)
    assert abs(error_s) < 0.001


def test_a_backlog_that_is_worked_off_is_no_loss():
    clock = SampleClock(RATE_HZ, QUEUE_S, 0.0)
    ends_s = [number * BUFFER / RATE_HZ for number in range(1, 900)]
    stalled = [(3.0, None) if 1 < end_s < 3 else (end_s, end_s) for end_s in ends_s]
    assert sum(clock.advance(BUFFER, *times) for times in stalled) == 0


def test_a_late_first_buffer_leaves_the_time_in_doubt():
    clock = SampleClock(RATE_HZ, QUEUE_S, 5.0)
    clock.advance(BUFFER, 5.02 + BUFFER / RATE_HZ, 5.02)
    assert clock.time_s(0) - clock.uncertainty_s == pytest.approx(5.0)
