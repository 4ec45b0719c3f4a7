"""Whether disturbances fall in the reported times more than by chance.

Disturbed seconds come in runs, so they are not independent trials, and a binomial test would convict on one
coincidence. The reported times are instead moved, as one pattern, to other places in the station's record.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

SIGNIFICANCE = 0.05
LEAST_COMPARISONS = math.ceil(1 / SIGNIFICANCE) - 1
"""With fewer, not even the worst span of them all would be significant."""
_MOST_PLACES = 2000
_COMPARABLE = 0.5
"""A place counts if it was judged for at least this share of the time that the reported times were."""

Times = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class ShiftTest:
    outcome: Literal["more_than_chance", "not_more_than_chance", "too_little_other_time"]
    share_reported: float
    """The share of the judged time that was disturbed, in the reported times."""
    share_other: float | None
    """The same in the station's other time."""
    comparisons: int
    as_bad: int
    """How many of the comparisons were at least as disturbed as the reported times."""
    p_value: float | None


def merged(spans: Sequence[tuple[float, float]]) -> Times:
    """Shape (n, 2), in order, with overlaps joined."""
    joined: list[list[float]] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return np.array(joined, dtype=np.float64).reshape(-1, 2)


def chance_test(
    rows: Times, reported: Sequence[tuple[float, float]], set_aside: Sequence[tuple[float, float]] = ()
) -> ShiftTest | None:
    """`rows` has columns start, end, judged seconds and disturbed seconds. None if no reported time was judged.

    `set_aside` are the times of other complaints, which are no sample of ordinary time.
    """
    spans = merged(reported)
    judged_s, disturbed_s = _within(rows, spans[np.newaxis])[:, 0]
    if judged_s <= 0:
        return None
    share = float(disturbed_s / judged_s)
    other = rows[~_touching(rows, merged([*reported, *set_aside]))]
    share_other = float(other[:, 3].sum() / other[:, 2].sum()) if other[:, 2].any() else None
    judged, disturbed = _within(other, _places(rows, spans))
    comparable = judged >= _COMPARABLE * judged_s
    count = int(comparable.sum())
    as_bad = int((disturbed[comparable] / judged[comparable] >= share - 1e-6).sum())
    if count < LEAST_COMPARISONS:
        return ShiftTest("too_little_other_time", share, share_other, count, as_bad, None)
    p_value = (as_bad + 1) / (count + 1)
    outcome: Literal["more_than_chance", "not_more_than_chance"]
    outcome = "more_than_chance" if p_value <= SIGNIFICANCE else "not_more_than_chance"
    return ShiftTest(outcome, share, share_other, count, as_bad, p_value)


def _places(rows: Times, spans: Times) -> Times:
    """Shape (places, spans, 2): the pattern moved round the record in steps of its longest span."""
    first, last = min(rows[:, 0].min(), spans.min()), max(rows[:, 1].max(), spans.max())
    step_s = max(np.diff(spans).max(), (last - first) / _MOST_PLACES)
    count = math.ceil((last - first) / step_s)
    shifts = step_s * np.arange(1, count)[:, np.newaxis]
    starts = first + (spans[:, 0] - first + shifts) % (count * step_s)
    return np.stack([starts, starts + np.diff(spans)[:, 0]], axis=-1)


def _touching(rows: Times, spans: Times) -> NDArray[np.bool_]:
    begun = np.searchsorted(spans[:, 0], rows[:, 1], side="left")
    ended = np.searchsorted(spans[:, 1], rows[:, 0], side="right")
    return np.asarray(begun > ended)


def _within(rows: Times, places: Times) -> Times:
    """Shape (2, places): the judged and the disturbed seconds in each. A row cut by an edge counts by its share."""
    if not len(rows):
        return np.zeros((2, len(places)))
    order = np.argsort(rows[:, :2].ravel(), kind="stable")
    edges = rows[:, :2].ravel()[order]
    totals = []
    for seconds in rows[:, 2:].T:
        rate = seconds / (rows[:, 1] - rows[:, 0])
        slope = np.cumsum(np.stack([rate, -rate], axis=1).ravel()[order])
        so_far = np.concatenate([[0.0], np.cumsum(slope[:-1] * np.diff(edges))])
        totals.append(np.diff(np.interp(places, edges, so_far)).sum(axis=(1, 2)))
    return np.round(np.array(totals), 6)
