"""Place a recording's captures in time, and find where one does not follow on from the last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from monitor.records.samples import Tuning
from monitor.sources.recordings.layout import Capture

_JITTER_S = 0.002
"""Recorders stamp captures to the millisecond, so a smaller difference shows no gap."""
_BACKWARDS_S = 1.0
_LONGEST_GAP_S = 3e9


@dataclass(frozen=True, slots=True)
class Run:
    offset: int
    size: int | None
    tuning: Tuning
    start_s: float
    utc_s: float | None
    gap: bool


def place(captures: Sequence[Capture], frame_bytes: int) -> tuple[list[Run], list[str]]:
    """The settled captures as runs, and remarks on them. Time never runs backwards, whatever the stamps say."""
    runs: list[Run] = []
    end_s = 0.0
    utc_zero = clock_zero = None
    backwards = False
    for capture in captures:
        assert capture.center_hz
        assert capture.rate_hz
        tuning = Tuning(capture.center_hz, capture.rate_hz, capture.gain_db, capture.radio, capture.usable)
        late_s = 0.0
        if capture.utc_s is not None and utc_zero is not None:
            late_s = capture.utc_s - utc_zero - end_s
        elif capture.clock_s is not None and clock_zero is not None:
            late_s = capture.clock_s - clock_zero - end_s
        backwards |= late_s < -_BACKWARDS_S
        gap = capture.gap or capture.lost > 0 or abs(late_s) > _JITTER_S or (bool(runs) and tuning != runs[-1].tuning)
        lost_s = capture.lost / capture.rate_hz
        wait_s = late_s if late_s > lost_s + (_JITTER_S if lost_s else 0) else lost_s
        start_s = end_s + (min(wait_s, _LONGEST_GAP_S) if gap else 0)
        if utc_zero is None and capture.utc_s is not None:
            utc_zero = capture.utc_s - start_s
        if clock_zero is None and capture.clock_s is not None:
            clock_zero = capture.clock_s - start_s
        runs.append(Run(capture.offset, capture.size, tuning, start_s, None, gap and bool(runs)))
        end_s = start_s + (capture.size or 0) // frame_bytes / capture.rate_hz
    remarks = []
    if backwards:
        remarks.append("the times of its captures overlap or run backwards; they are placed one after another")
    if lost := sum(capture.lost for capture in captures):
        remarks.append(f"{lost:,} samples were lost while it was recorded")
    return [_stamped(run, utc_zero) for run in runs], remarks


def _stamped(run: Run, utc_zero: float | None) -> Run:
    return run if utc_zero is None else replace(run, utc_s=utc_zero + run.start_s)
