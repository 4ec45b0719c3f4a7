"""A circular-shift permutation test tells whether disturbances fall in the reported times more than by chance.

Disturbed seconds come in runs, so they are not independent trials, and a binomial test would convict on one
coincidence. The reported times are instead moved, as one pattern, to other places in the station's record. If b of
the m shifts are at least as disturbed as the reported times, then p = (b + 1) / (m + 1).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

SIGNIFICANCE = 0.05
"""The conventional level: the probability of calling a mere coincidence more than chance."""
LEAST_COMPARISONS = math.ceil(1 / SIGNIFICANCE) - 1
"""With fewer shifts even the least p-value, 1 / (m + 1), would not be significant."""
_MOST_SHIFTS = 2000
"""This bounds the work, and still resolves a p-value to a hundredth of `SIGNIFICANCE`."""
_COMPARABLE = 0.5
"""A shift counts if it was judged for this share of the reported times' judged time. It is chosen, not derived."""

Times = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class ShiftTest:
    """The result of the test. Its field names are those of `chance` in JSON."""

    outcome: Literal["more_than_chance", "not_more_than_chance", "too_little_other_time"]
    share_reported: float
    """The share of the judged time that was disturbed, in the reported times."""
    share_other: float | None
    """The same share in the station's other time."""
    comparisons: int
    """How many shifts were judged for long enough to count."""
    as_bad: int
    """How many of the comparisons were at least as disturbed as the reported times."""
    p_value: float | None


def merge_periods(periods: Sequence[tuple[float, float]]) -> Times:
    """Return the union of periods as (start, end) rows in order, shape (n, 2)."""
    joined: list[list[float]] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return np.array(joined, dtype=np.float64).reshape(-1, 2)


def chance_test(
    rows: Times, reported: Sequence[tuple[float, float]], set_aside: Sequence[tuple[float, float]] = ()
) -> ShiftTest | None:
    """Test the reported periods against the rest of the record. Return None if no reported time was judged.

    `rows` has shape (n, 4): start, end, judged seconds and disturbed seconds. All times are POSIX seconds.
    `set_aside` are the times of other complaints, which are no sample of ordinary time.
    """
    periods = merge_periods(reported)
    judged_s, disturbed_s = _seconds_within(rows, periods[np.newaxis])[:, 0]
    if judged_s <= 0:
        return None
    share = float(disturbed_s / judged_s)
    other = rows[~_overlapping(rows, merge_periods([*reported, *set_aside]))]
    share_other = float(other[:, 3].sum() / other[:, 2].sum()) if other[:, 2].any() else None
    judged, disturbed = _seconds_within(other, _shifted(rows, periods))
    comparable = judged >= _COMPARABLE * judged_s
    count = int(comparable.sum())
    as_bad = int((disturbed[comparable] / judged[comparable] >= share - 1e-6).sum())
    if count < LEAST_COMPARISONS:
        return ShiftTest("too_little_other_time", share, share_other, count, as_bad, None)
    p_value = (as_bad + 1) / (count + 1)
    outcome: Literal["more_than_chance", "not_more_than_chance"]
    outcome = "more_than_chance" if p_value <= SIGNIFICANCE else "not_more_than_chance"
    return ShiftTest(outcome, share, share_other, count, as_bad, p_value)


def _shifted(rows: Times, periods: Times) -> Times:
    """Shift the periods circularly through the record in steps of the longest. The shape is (shifts, periods, 2)."""
    first, last = min(rows[:, 0].min(), periods.min()), max(rows[:, 1].max(), periods.max())
    step_s = max(np.diff(periods).max(), (last - first) / _MOST_SHIFTS)
    count = math.ceil((last - first) / step_s)
    shifts = step_s * np.arange(1, count)[:, np.newaxis]
    starts = first + (periods[:, 0] - first + shifts) % (count * step_s)
    return np.stack([starts, starts + np.diff(periods)[:, 0]], axis=-1)


def _overlapping(rows: Times, periods: Times) -> NDArray[np.bool_]:
    """Flag the rows that overlap any of the periods, which must be disjoint and in order."""
    begun = np.searchsorted(periods[:, 0], rows[:, 1], side="left")
    ended = np.searchsorted(periods[:, 1], rows[:, 0], side="right")
    return np.asarray(begun > ended)


def _seconds_within(rows: Times, shifted: Times) -> Times:
    """Sum the judged and the disturbed seconds within each shift of the periods, to shape (2, shifts).

    A row's seconds are spread evenly over it, so each sum is a difference of their piecewise-linear integral.
    """
    if not len(rows):
        return np.zeros((2, len(shifted)))
    order = np.argsort(rows[:, :2].ravel(), kind="stable")
    edges = rows[:, :2].ravel()[order]
    totals = []
    for seconds in rows[:, 2:].T:
        rate = seconds / (rows[:, 1] - rows[:, 0])
        slope = np.cumsum(np.stack([rate, -rate], axis=1).ravel()[order])
        cumulative_s = np.concatenate([[0.0], np.cumsum(slope[:-1] * np.diff(edges))])
        totals.append(np.diff(np.interp(shifted, edges, cumulative_s)).sum(axis=(1, 2)))
    return np.round(np.array(totals), 6)
