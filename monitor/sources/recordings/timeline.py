"""Place a recording's captures in time, and find where one does not follow on from the last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from monitor.records.samples import Tuning
from monitor.sources.recordings.layout import StoredCapture
from monitor.text.codes.sources import RecordingWarning
from monitor.text.message import Message

_JITTER_S = 0.002
"""Recorders stamp captures to the millisecond, so a smaller difference shows no gap."""
_BACKWARDS_S = 1.0
"""A capture that starts this much too early is warned of. Less may come from stamps in whole seconds."""
_LONGEST_GAP_S = 3e9
"""A gap is cut to this, 95 years, so that a damaged stamp cannot overflow a date."""


@dataclass(frozen=True, slots=True)
class TimedCapture:
    """A capture's bytes with its tuning, and its start counted from the recording's first sample."""

    offset: int
    size: int | None
    tuning: Tuning
    start_s: float
    utc_s: float | None
    gap: bool


def place_in_time(captures: Sequence[StoredCapture], sample_bytes: int) -> tuple[list[TimedCapture], list[Message]]:
    """Return the captures with their start times and gaps, and warnings on them. Each needs its rate and centre.

    Time never runs backwards, whatever the stamps say.
    """
    runs: list[TimedCapture] = []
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
        runs.append(TimedCapture(capture.offset, capture.size, tuning, start_s, None, gap and bool(runs)))
        end_s = start_s + (capture.size or 0) // sample_bytes / capture.rate_hz
    warnings = []
    if backwards:
        warnings.append(RecordingWarning.CAPTURE_TIMES_OVERLAP())
    if lost := sum(capture.lost for capture in captures):
        warnings.append(RecordingWarning.SAMPLES_LOST_IN_RECORDING(samples=lost))
    return [_stamped(run, utc_zero) for run in runs], warnings


def _stamped(run: TimedCapture, utc_zero: float | None) -> TimedCapture:
    return run if utc_zero is None else replace(run, utc_s=utc_zero + run.start_s)
